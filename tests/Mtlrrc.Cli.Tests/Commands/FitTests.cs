using System.Text.Json;

namespace Mtlrrc.Cli.Tests;

public sealed class FitTests : CommandTest
{
    // Two tasks with y = 0 and y = 4 at x = 1 and one edge of weight r: w = λ2·r and 4 − λ2·r, and u lies λ2·r/λ1 further in.
    [Theory]
    [InlineData("fast")]
    [InlineData("paper-admm")]
    [InlineData("bcd")]
    public void GivenStrengthsSolveThatProblem(string solver)
    {
        Write("task,y,x\na,0,1\nb,4,1\n");
        Write("from,to,weight\nb,a,0.5\n", "edges.csv");
        JsonElement fit = Json($"fit data.csv --graph edges.csv --penalty none --lambda1 2 --lambda2 1 --intercept none --no-standardize --tolerance 1e-9 --solver {solver}");
        JsonElement[] tasks = [.. fit.GetProperty("tasks").EnumerateArray()];

        Assert.Equal("converged", fit.GetProperty("status").GetString());

        // The fast solver has no use for LAPACK on Gaussian tasks, so it only loads one that was asked for.
        bool loads = solver != "fast" || Environment.GetEnvironmentVariable("MTLRRC_LAPACK") is not null;
        Assert.Equal(loads ? Backend.Load().Name : "managed", fit.GetProperty("backend").GetString());
        Assert.Equal((2, 1), (fit.GetProperty("lambda1").GetDouble(), fit.GetProperty("lambda2").GetDouble()));
        Assert.Equal(0.25 + 0.125 + 1.25, fit.GetProperty("objective").GetDouble(), 1e-6);
        Assert.Equal(["a", "b"], tasks.Select(task => task.GetProperty("id").GetString()));
        Assert.Equal([0.5, 3.5], tasks.Select(task => Math.Round(Numbers(task.GetProperty("coefficients"))[0], 5)));
        Assert.Equal([0.75, 3.25], tasks.Select(task => Math.Round(Numbers(task.GetProperty("centroid"))[0], 5)));
        Assert.Equal([0, 1], tasks.Select(task => task.GetProperty("cluster").GetInt32()));
        Assert.DoesNotContain(tasks, task => task.GetProperty("isOutlier").GetBoolean());
    }

    [Fact]
    public void NotConvergingIsNeverSilent()
    {
        Simulate();
        (_, string summary, string errors) = Run($"fit data.csv {Strengths} --max-iterations 1 --model model.json");

        AssertContains(summary, "NOT CONVERGED");
        AssertContains(errors, "warning: ", "without converging", "--max-iterations");
        AssertContains(Run("predict model.json data.csv").Errors, "warning: ", "not converged");
        Assert.Equal("iteration-limit", Json($"fit data.csv {Strengths} --max-iterations 1").GetProperty("status").GetString());
    }

    [Fact]
    public void TheCoefficientTableMatchesTheJson()
    {
        Simulate();
        JsonElement last = Json($"fit data.csv {Strengths} --coefficients table.csv").GetProperty("tasks")[11];
        string[][] table = Cells(File.ReadAllText(PathOf("table.csv")));

        Assert.Equal(["task", "cluster", "isOutlier", "outlierScore", "intercept", "x1", "x2", "x3", "x4"], table[0]);
        Assert.Equal([last.GetProperty("intercept").GetDouble(), .. Numbers(last.GetProperty("coefficients"))], table[12][4..].Select(Number));
    }

    [Fact]
    public void SimulatedFilesHoldTheLibrarysNumbers()
    {
        Simulate("--seed 3 --test test.csv --test-rows 2 --truth truth.csv");
        var expected = Simulation.Generate(new() { TaskCount = 12, FeatureCount = 4, TrainingRows = 20, TestRows = 2, ClusterCount = 2, NoiseVariance = 0.5, Seed = 3 });
        TaskSet Read(string file) => DataFile.ReadTraining(PathOf(file), new(), new()).Tasks;

        Assert.Equal(expected.Training.GetFeatures(11), Read("data.csv").GetFeatures(11));
        Assert.Equal(expected.Test.GetResponses(11), Read("test.csv").GetResponses(11));
        Assert.Equal(expected.GetCoefficients(11).ToArray(), Cells(File.ReadAllText(PathOf("truth.csv")))[12][3..].Select(Number));
    }
}
