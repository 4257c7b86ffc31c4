using System.Text.Json;

namespace Mtlrrc.Cli.Tests;

public sealed class TunedFitTests : CommandTest
{
    [Fact]
    public void TheDemoFindsTheTruth()
    {
        var truth = Simulation.Generate(new() { TaskCount = 45, FeatureCount = 12, TrainingRows = 30 });
        int outliers = Enumerable.Range(0, 45).Count(truth.IsOutlier);
        string output = Succeed("demo --tasks 45 --features 12 --rows 30 --report demo.html");

        AssertContains(output, $"{outliers} of {outliers} true outliers flagged, with 0 false alarms", "Clusters      3\n", "for separate fits", "for one pooled fit");
        AssertContains(File.ReadAllText(PathOf("demo.html")), "Coefficients by cluster", "Held-out responses against their predictions");
    }

    [Fact]
    public void ValidationRowsScoreTheCandidates()
    {
        Simulate("--validation later.csv");
        JsonElement fit = Json("fit data.csv --validation later.csv --lambda1 0.5 --model model.json");

        Assert.Equal(0.5, fit.GetProperty("lambda1").GetDouble());
        Assert.Single(fit.GetProperty("candidates").EnumerateArray(), candidate => candidate.GetProperty("isChosen").GetBoolean());
        double scored = Json("evaluate model.json later.csv").GetProperty("deviance").GetDouble();
        Assert.Equal(scored, fit.GetProperty("heldOut").GetProperty("chosen").GetDouble(), 0.05 * scored);
    }
}
