namespace Mtlrrc.Tests;

public class SimulationTests
{
    private static readonly SimulationOptions Small = new() { TaskCount = 300, FeatureCount = 30, TrainingRows = 8, ValidationRows = 2, TestRows = 3 };

    [Fact]
    public void TheGeneratorIsXoshiro256PlusPlus()
    {
        var random = new SeededRandom(0);
        Assert.Equal([5987356902031041503, 7051070477665621255, 6633766593972829180], (ulong[])[random.NextBits(), random.NextBits(), random.NextBits()]);
    }

    [Fact]
    public void NormalDrawsHaveTheRightMoments()
    {
        double[] values = new double[100_000];
        new SeededRandom(3, 4).FillNormal(values);
        Assert.Equal(0, values.Average(), 0.015);
        Assert.Equal(1, values.Average(value => value * value), 0.02);
        Assert.Equal(3, values.Average(value => Math.Pow(value, 4)), 0.15);
    }

    [Fact]
    public void ResponsesFollowTheTrueCoefficients()
    {
        Simulation data = Simulation.Generate(Small);
        Assert.Equal([2400, 600, 900], (long[])[data.Training.RowCount, data.Validation.RowCount, data.Test.RowCount]);
        double variance = Enumerable.Range(0, 300).SelectMany(task => Enumerable.Range(0, 8).Select(row =>
        {
            TaskRows rows = data.Training.Rows(task);
            return Math.Pow(rows.Y[row] - Kernels.Vectors.Dot(rows.Features(row), data.GetCoefficients(task)), 2);
        })).Average();
        Assert.Equal(5, variance, 0.6);
        Assert.NotEqual(data.Training.GetFeatures(0)[0], data.Test.GetFeatures(0)[0]);
    }

    [Theory]
    [InlineData(SimulationCase.Shifted)]
    [InlineData(SimulationCase.ShiftedInCluster)]
    [InlineData(SimulationCase.Unrelated)]
    public void OutliersDifferAsTheirCaseSays(SimulationCase kind)
    {
        Simulation clean = Simulation.Generate(Small with { OutlierShare = 0 }), data = Simulation.Generate(Small with { Case = kind, OutlierShare = 0.4 });
        Assert.InRange(Enumerable.Range(0, 300).Count(data.IsOutlier), 90, 150);
        List<double> sizes = [];
        for (int task = 0; task < 300; task++)
        {
            for (int j = 0; j < 30; j++)
            {
                double w = data.GetCoefficients(task)[j], shift = w - clean.GetCoefficients(task)[j];
                if (!data.IsOutlier(task) || (kind == SimulationCase.ShiftedInCluster && data.GetCentroid(task)[j] == 0))
                {
                    Assert.Equal(0, shift);
                }
                else
                {
                    sizes.Add(Math.Abs(kind == SimulationCase.Unrelated ? w : shift));
                }
            }
        }

        Assert.True(kind == SimulationCase.Unrelated ? sizes.Max() <= 10 : sizes.Min() >= 3);
        Assert.Equal(kind == SimulationCase.Unrelated ? 5 : 3 + Math.Sqrt(10 / Math.PI), sizes.Average(), 0.2);
    }

    [Fact]
    public void EachFeatureBelongsToOneCluster()
    {
        Simulation data = Simulation.Generate(Small with { OutlierShare = 0 });
        Assert.Equal([100, 100, 100], Enumerable.Range(0, 300).CountBy(data.GetCluster).Select(pair => pair.Value));
        Assert.All(Enumerable.Range(0, 30), j => Assert.Single([5, 105, 205], task => data.GetCoefficients(task)[j] != 0));
    }

    [Fact]
    public void TheSeedDecidesTheData()
    {
        double[] Draw(int seed) => [.. Simulation.Generate(Small with { TaskCount = 3, Seed = seed }).Test.GetResponses(2)];
        Assert.Equal(Draw(1), Draw(1));
        Assert.NotEqual(Draw(1), Draw(2));
    }

    [Fact]
    public void BadOptionsAreNamed()
    {
        Assert.Equal("OutlierShare", Assert.Throws<ArgumentOutOfRangeException>(() => Small with { OutlierShare = double.NaN }).ParamName);
        Assert.Contains("31 clusters", Assert.Throws<ArgumentException>(() => Simulation.Generate(Small with { ClusterCount = 31 })).Message);
        Assert.Contains("limit", Assert.Throws<ArgumentException>(() => Simulation.Generate(Small with { TestRows = int.MaxValue })).Message);
        Assert.Throws<InsufficientMemoryException>(() => Simulation.Generate(Small with { TaskCount = 5_000_000, TestRows = 1_000_000 }));
    }
}
