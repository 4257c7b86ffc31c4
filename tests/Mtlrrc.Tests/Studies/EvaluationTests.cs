using FsCheck.Xunit;

namespace Mtlrrc.Tests;

public class EvaluationTests
{
    [Fact]
    public void NmseIsAMeanOverTasksAndRmseOverRows()
    {
        var builder = new TaskSetBuilder(1);
        builder.Add("plain", [1, 2, 5], [1, 2, 3]);
        builder.Add("weighted", [0, 0, 9], [0, 4, 100], [3, 1, 0], [1, 1, 1]);
        builder.Add("constant", [0.1, 0.1, 0.1], [0.1, 0.1, 0.1]);
        Evaluation result = Score(builder, Family.Gaussian);
        Assert.Equal(2, result.Tasks[0].Nmse!.Value, 1e-12);
        Assert.Equal(1, result.Tasks[1].Nmse!.Value, 1e-12);
        Assert.Null(result.Tasks[2].Nmse);
        Assert.Equal(1.5, result.Nmse!.Value, 1e-12);
        Assert.Equal(1.6, result.Deviance, 1e-12);
        Assert.Equal(Math.Sqrt(1.6), result.Rmse, 1e-12);
        Assert.Null(result.Auc);
    }

    [Fact]
    public void AOneClassTaskHasNoAucAndTheRestStand()
    {
        var builder = new TaskSetBuilder(1);
        builder.Add("one class", [0, 0], [1, 1]);
        builder.Add("saturated", [50, 60, 70], [0, 1, 1]);
        Evaluation result = Score(builder, Family.Binomial);
        Assert.Null(result.Tasks[0].Auc);
        Assert.Equal(2 * Math.Log(2), result.Tasks[0].Deviance, 1e-12);
        Assert.Equal(1, result.Auc!.Value, 1e-12);
    }

    [Property(Replay = "3,5", MaxTest = 40)]
    public void AucIsTheWeightedShareOfPairsInOrder(int seed)
    {
        var random = new SeededRandom(seed);
        (double Score, double Label, double Weight)[] rows =
            [.. Enumerable.Range(0, 2 + random.Next(30)).Select(row => (random.Next(5), row < 2 ? row : random.Next(2), 0.1 + random.NextDouble()))];
        var builder = new TaskSetBuilder(1);
        builder.Add("a", [.. rows.Select(row => row.Score)], [.. rows.Select(row => row.Label)], [.. rows.Select(row => row.Weight)]);
        (double Weight, double Credit)[] pairs =
            [.. from high in rows from low in rows where high.Label > low.Label select (high.Weight * low.Weight, (1 + Math.Sign(high.Score - low.Score)) / 2.0)];
        Assert.Equal(pairs.Sum(pair => pair.Weight * pair.Credit) / pairs.Sum(pair => pair.Weight), Score(builder, Family.Binomial).Auc!.Value, 1e-12);
    }

    [Fact]
    public void RecoveryFollowsThePapersDefinitions()
    {
        SimulationOptions options = new() { TaskCount = 16, FeatureCount = 4, OutlierShare = 0.5 };
        Simulation truth = Simulation.Generate(options);
        int[] outliers = [.. Enumerable.Range(0, 16).Where(truth.IsOutlier)], others = [.. Enumerable.Range(0, 16).Except(outliers)];
        Recovery result = Recovery.Of(
            truth, task => truth.GetCoefficients(task).ToArray().Select(w => w + 1).ToArray(), task => task == outliers[0] || task == outliers[1] || task == others[0]);
        Assert.Equal(8.0 / 16, result.CoefficientRmse, 1e-12);
        Assert.Equal((2.0 / outliers.Length, 1.0 / others.Length), (result.TruePositiveRate, result.FalsePositiveRate));

        Simulation clean = Simulation.Generate(options with { OutlierShare = 0 });
        Assert.Null(Recovery.Of(clean, clean.GetCoefficients, _ => true).TruePositiveRate);
    }

    [Fact]
    public void AModelIsScoredOnTasksMatchedById()
    {
        Simulation truth = Simulation.Generate(new() { TaskCount = 4, FeatureCount = 3, NoiseVariance = 0 });
        using var solver = new MultiTaskSolver(truth.Training, TaskGraph.FromEdges(4, []), new() { Tolerance = 1e-9 });
        solver.Solve(new(1, 0, OutlierPenalty.None));
        MultiTaskModel model = solver.ToModel();
        Assert.Equal(0, truth.Compare(model).CoefficientRmse, 1e-5);

        var builder = new TaskSetBuilder(3);
        builder.Add("3", [1, 2, 3], [model.Predict(2, [1, 2, 3]) + 7], offsets: [5]);
        Assert.Equal(2, model.Evaluate(builder.Build()).Rmse, 1e-12);
        builder.Add("stranger", [1, 2, 3], [0]);
        Assert.Contains("stranger", Assert.Throws<KeyNotFoundException>(() => model.Evaluate(builder.Build())).Message);

        Simulation wider = Simulation.Generate(truth.Options with { FeatureCount = 5 });
        Assert.Contains("5 features", Assert.Throws<ArgumentException>(() => model.Evaluate(wider.Test)).Message);
        Assert.Contains("3 features", Assert.Throws<ArgumentException>(() => wider.Compare(model)).Message);
    }

    private static Evaluation Score(TaskSetBuilder builder, Family family) => Evaluation.Of(builder.Build(), Likelihood.Of(family), (_, features) => features[0]);
}
