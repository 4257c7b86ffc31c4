using Mtlrrc.Kernels;

namespace Mtlrrc.Tests;

public sealed class AutomaticAccuracyTests
{
    [Fact]
    public void FindsTheClustersAndOutliersOfThePapersSimulation()
    {
        (SimulationCase Case, double Share)[] settings = [(SimulationCase.Shifted, 0.1), (SimulationCase.ShiftedInCluster, 0.3), (SimulationCase.Unrelated, 0.4)];
        Recovery[] recoveries = [.. Enumerable.Range(0, 9).Select(index =>
        {
            (SimulationCase Case, double Share) setting = settings[index % settings.Length];
            var simulation = Simulation.Generate(new() { Case = setting.Case, OutlierShare = setting.Share, Seed = 11 + index });
            FitResult result = MultiTaskTrainer.Fit(simulation.Training, new() { Threads = 1 });
            MultiTaskModel model = result.Model;

            Assert.Equal((SolveStatus.Converged, 3), (result.Solve.Status, model.ClusterCount));
            Assert.InRange(model.Evaluate(simulation.Test).Nmse!.Value / Oracle.Fit(simulation).Evaluate(simulation.Test, Family.Gaussian).Nmse!.Value, 0.9, 1.05);
            Assert.Equal(Enumerable.Range(0, model.TaskCount).Select(model.IsOutlier), result.OutlierScores.Select(score => score > result.OutlierThreshold));
            Assert.True(result.HeldOut is { } loss && loss.Chosen < 0.5 * Math.Min(loss.Separate, loss.Pooled));
            return simulation.Compare(model);
        })];

        Assert.InRange(recoveries.Average(recovery => recovery.TruePositiveRate!.Value), 0.98, 1);
        Assert.InRange(recoveries.Average(recovery => recovery.FalsePositiveRate!.Value), 0, 0.005);
    }

    [Fact]
    public void FlagsAlmostNoneWhenSizesRunFrom5To500Rows()
    {
        var simulation = Simulation.Generate(
            new() { OutlierShare = 0, FeatureCount = 30, ValidationRows = 1, TestRows = 1, Seed = 12 }, task => (int)Math.Round(5 * Math.Pow(100, task * 37 % 150 / 149.0)));

        Assert.InRange(simulation.Compare(MultiTaskTrainer.Fit(simulation.Training, new() { Threads = 1 }).Model).FalsePositiveRate!.Value, 0, 0.01);
    }

    [Theory]
    [InlineData(Family.Gaussian, 1, 1.01)]
    [InlineData(Family.Binomial, 1, 1.01)]
    [InlineData(Family.Gaussian, 3, 0.5)]
    [InlineData(Family.Binomial, 3, 0.95)]
    public void MatchesARandomInterceptModelOnTinyTasksAndBeatsItOnClusters(Family family, int clusters, double ratio)
    {
        var data = new GroupedRows(family, Tasks: 1000, Features: 4, clusters, Seed: 13) { RowCount = task => 2 + (task % 13) };
        (RowsOfTask[] training, TaskSet test) = (data.Rows(), data.Build(draw: 1));
        MultiTaskModel model = MultiTaskTrainer.Fit(GroupedRows.Build(training), new() { Family = family, Threads = 1 }).Model;

        // The rival is told the true spread of the intercepts and the true mean slopes.
        double[] slopes = [.. Enumerable.Range(0, data.Features).Select(j => Enumerable.Range(0, clusters).Average(cluster => data.Slopes(cluster)[j]))];
        double[] intercepts = [.. training.Select(task => ShrunkIntercept(family, task, slopes))];
        double rival = Evaluation.Of(test, Likelihood.Of(family), (task, x) => intercepts[task] + Vectors.Dot(slopes, x)).Deviance;

        Assert.InRange(model.Evaluate(test).Deviance / rival, 0, ratio);
    }

    [Fact]
    public void StretchesOnlyTheFeatureInWhichTasksDiffer()
    {
        var random = new SeededRandom(14);
        IEnumerable<RowsOfTask> rows = new GroupedRows(Tasks: 80, Features: 5, Clusters: 1).Rows().Select(task =>
            random.NextNormal() is var slope ? task with { Y = [.. task.Y.Select((y, row) => y + (slope * task.X[row][2]))] } : task);
        FitResult result = MultiTaskTrainer.Fit(GroupedRows.Build([.. rows]));

        Assert.Equal(TaskStructure.OneCentroid, result.Structure);
        Assert.All(result.FeatureScales.Where((_, feature) => feature != 2), scale => Assert.InRange(scale, 0, result.FeatureScales[2] / 4));
    }

    [Fact]
    public void DoesNotSliceClustersThatSpreadInFewDirections()
    {
        var simulation = Simulation.Generate(new() { TaskCount = 500, FeatureCount = 16, TrainingRows = 30, ClusterCount = 4, OutlierShare = 0, ValidationRows = 1, TestRows = 1, Seed = 15 });

        Assert.Equal(4, MultiTaskTrainer.Fit(simulation.Training, new() { Threads = 1 }).Model.ClusterCount);
    }

    [Fact]
    public void ScoresAChosenCandidateAsItsModelScoresTheValidationRows()
    {
        var data = new GroupedRows();
        FitResult result = MultiTaskTrainer.Fit(data.Build(), new() { Validation = data.Build(draw: 1) });

        Assert.Equal(result.Model.Evaluate(data.Build(draw: 1)).Deviance, result.HeldOut!.Value.Chosen, 0.005);
    }

    [Fact]
    public void TheMarginalLikelihoodRecoversBothVariances()
    {
        FitResult result = MultiTaskTrainer.Fit(new GroupedRows(Tasks: 400, Clusters: 1).Build(), new() { Penalty = PenaltyKind.None });
        TuningCandidate proposed = result.Candidates[0];

        // A coefficient has variance φ / (λ1 n), and the intercept is its coefficient times the scale.
        Assert.InRange(result.InterceptScale / Math.Sqrt(proposed.Lambda1 * 20) / GroupedRows.InterceptSpread, 0.88, 1.12);
        Assert.InRange(1 / Math.Sqrt(proposed.Lambda1 * 20), 0, 0.08);
    }

    private static double ShrunkIntercept(Family family, RowsOfTask task, double[] slopes)
    {
        double intercept = 0, precision = 1 / (GroupedRows.InterceptSpread * GroupedRows.InterceptSpread);
        for (int step = 0; step < 20; step++)
        {
            double[] means = [.. task.X.Select(x => Likelihood.Of(family).Mean(intercept + Vectors.Dot(slopes, x)))];
            intercept += (task.Y.Sum() - means.Sum() - (precision * intercept)) / (precision + means.Sum(mean => family == Family.Gaussian ? 1 : mean * (1 - mean)));
        }

        return intercept;
    }
}
