namespace Mtlrrc.Tests;

/// <summary>A code for a missing value in many cells at once.</summary>
public sealed class MissingCodeTests
{
    private const int Seeds = 4;

    [Theory]
    [InlineData("plain")]
    [InlineData("rare events")]
    [InlineData("rates")]
    [InlineData("successes")]
    [InlineData("survey weights")]
    public void CodesAllDownAColumnCostOnlyTheirRows(string kind)
    {
        var random = new SeededRandom(1);
        AssertNearOracle(Kinds.Single[kind], draw =>
        {
            foreach (int task in draw.SoundTasks)
            {
                draw.Training[task] =
                    Array.ConvertAll(draw.Training[task], row => random.NextDouble() < 0.03 ? Coded(row) : row);
            }
        });
    }

    [Theory]
    [InlineData(Family.Gaussian, 1)]
    [InlineData(Family.Gaussian, 30)]
    [InlineData(Family.Binomial, 1)]
    [InlineData(Family.Binomial, 100)]
    [InlineData(Family.Poisson, 1)]
    [InlineData(Family.Poisson, 30)]
    public void ATaskWithACodeInEveryRowSpoilsNoOther(Family family, int rows) =>
        AssertNearOracle(Scenario.Of(family) with { FeatureCodes = 1 }, draw =>
            draw.Training[0] = Array.ConvertAll(draw.Training[0][..rows], Coded));

    private static DrawnRow Coded(DrawnRow row) => row with { Numbers = [Scenario.Code, .. row.Numbers[1..]] };

    /// <summary>The oracle is given the rows that have no code.</summary>
    private static void AssertNearOracle(Scenario scenario, Action<Draw> spoil)
    {
        double logRatios = 0;
        for (int seed = 1; seed <= Seeds; seed++)
        {
            Draw draw = scenario.Draw(seed);
            spoil(draw);
            MultiTaskModel model = draw.Fit().Model;
            Assert.Equal(SolveStatus.Converged, model.Status);
            Array.ConvertAll(draw.Training, rows => Array.FindAll(rows, row => row.Numbers[0] != Scenario.Code))
                .CopyTo(draw.Training, 0);
            logRatios += Math.Log(draw.Error(model) / draw.Error(new MixedOracle(draw).Predict));
        }

        Assert.InRange(Math.Exp(logRatios / Seeds), 0, 1.25);
    }
}
