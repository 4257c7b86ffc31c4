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

    [Fact]
    public void MtlkRecoversTheClustersAndMeetsItsOptimalityConditions()
    {
        (Simulation truth, KMeansLearning learning, _) = Prepare(0);
        LinearFits fits = learning.Fit(3, [0.3]).Single();
        Assert.True(fits.Converged);
        foreach (IGrouping<int, int> cluster in Enumerable.Range(0, 45).GroupBy(truth.GetCluster))
        {
            foreach (int task in cluster)
            {
                TaskSet tasks = truth.Training;
                double[] residuals = [.. Enumerable.Range(0, 20).Select(row => Vectors.Dot(tasks.Rows(task).Features(row), fits.Coefficients[task]) - tasks.Rows(task).Y[row])];
                for (int j = 0; j < 9; j++)
                {
                    double slope = residuals.Select((residual, row) => residual * tasks.Rows(task).Features(row)[j]).Average();
                    Assert.Equal(-slope, 0.3 * (fits.Coefficients[task][j] - cluster.Average(member => fits.Coefficients[member][j])), 1e-5);
                }
            }
        }
    }

    [Fact]
    public void HmtlkLeavesScreenedTasksAtTheirStarts()
    {
        (Simulation truth, KMeansLearning learning, LinearFits starts) = Prepare(0.1);
        LinearFits fits = learning.FitScreened(3, [0.3]).Single();
        Assert.InRange(fits.Compare(truth).TruePositiveRate!.Value, 0.5, 1);
        Assert.All(Enumerable.Range(0, 45), task => Assert.Equal(fits.Outliers[task], fits.Coefficients[task].SequenceEqual(starts.Coefficients[task])));
    }

    private static (Simulation Truth, KMeansLearning Learning, LinearFits Starts) Prepare(double outlierShare)
    {
        Simulation truth = Simulation.Generate(new() { TaskCount = 45, FeatureCount = 9, TrainingRows = 20, OutlierShare = outlierShare });
        var starts = new LinearFits(45, 9);
        SingleTaskFit.Fit(truth.Training, new() { Method = SingleTaskMethod.Ordinary, FitIntercept = false }).Coefficients.CopyTo(starts.Coefficients.Span);
        return (truth, new(truth.Training, starts, new() { Intercept = InterceptMode.None, Tolerance = 1e-9 }), starts);
    }
}
