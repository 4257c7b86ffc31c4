namespace Mtlrrc.Tests;

/// <summary>The paper's tasks have fewer rows than coefficients, so a task's distance from its centroid can pass for noise.</summary>
public sealed class WideSimulationTests
{
    [Theory]
    [InlineData(SimulationCase.Shifted, 0, 7017)]
    [InlineData(SimulationCase.Shifted, 0.4, 7004)]
    [InlineData(SimulationCase.Unrelated, 0.1, 7004)]
    [InlineData(SimulationCase.Unrelated, 0.1, 7031)]
    [InlineData(SimulationCase.Unrelated, 0.4, 9001)]
    public void NoClusterIsTakenForOutliersNorOutliersForACluster(SimulationCase kind, double outlierShare, int seed)
    {
        var truth = Simulation.Generate(new() { Case = kind, OutlierShare = outlierShare, Seed = seed, ValidationRows = 1 });

        MultiTaskModel model = MultiTaskTrainer.Fit(truth.Training, new()).Model;

        int[] tasks = [.. Enumerable.Range(0, model.TaskCount)];
        Assert.Equal(3, model.ClusterCount);
        Assert.Equal(tasks.Where(truth.IsOutlier), tasks.Where(model.IsOutlier));
    }
}
