using Mtlrrc.Kernels;

namespace Mtlrrc.Tests;

public class BaselineTests
{
    [Theory]
    [InlineData(10, 18.307038)]
    [InlineData(100, 124.342113)]
    public void TheChiSquaredCutoffMatchesTables(int degrees, double expected) => Assert.Equal(expected, HotellingScreen.ChiSquaredQuantile(degrees), 1e-3 * expected);

    [Fact]
    public void MahalanobisDistancesIgnoreLinearMapsAndConstantColumns()
    {
        (double A, double B)[] plain = [(1, 0), (-1, 0), (0, 2), (0, -2), (0, 0)];
        var mapped = new Matrix([.. plain.SelectMany(point => (double[])[(3 * point.A) + point.B + 5, 0, point.A - point.B])], 0, 5, 3);
        Assert.All(HotellingScreen.SquaredDistances(mapped).Zip([2.0, 2, 2, 2, 0]), pair => Assert.Equal(pair.Second, pair.First, 1e-8));
    }

    [Fact]
    public void KMeansFindsSeparateGroupsAndSurvivesRepeatedPoints()
    {
        int[] labels = KMeans.Cluster(new([0, 10, 1, 20, 11, 21], 0, 6, 1), 3, new(0));
        Assert.Equal([labels[0], labels[1], labels[3]], (int[])[labels[2], labels[4], labels[5]]);
        Assert.Equal(3, labels.Distinct().Count());
        Assert.Equal([0, 0, 0], KMeans.Cluster(new([4, 4, 4], 0, 3, 1), 5, new(0)));
    }

    [Fact]
    public void TheOracleLosesTheHalfOfAnUnrelatedTaskThatItsRowsCannotSee()
    {
        Simulation truth = Simulation.Generate(new() { TaskCount = 100, FeatureCount = 40, TrainingRows = 20, ValidationRows = 1, OutlierShare = 1 });
        Assert.Equal(0.5, Oracle.Fit(truth).Evaluate(truth.Test, Family.Gaussian).Nmse!.Value, 0.06);
    }
}
