namespace Mtlrrc.Tests;

/// <summary>Flags, scores and new tasks in an automatic fit.</summary>
public sealed class AssignmentTests
{
    public static TheoryData<string> Samples =>
    [
        "levels, clusters, outliers", "labels, clusters, outliers", "counts, clusters, outliers, codes",
        "successes, clusters, outliers",
        "rates, codes", "survey weights, clusters, outliers", "unequal noise, clusters, outliers", "store sizes, codes",
    ];

    [Theory]
    [MemberData(nameof(Samples))]
    public void FlagsAgreeWithScores(string kind)
    {
        for (int seed = 1; seed <= 3; seed++)
        {
            FitResult result = Kinds.Named(kind).Draw(seed).Fit();
            Assert.Equal(
                result.OutlierScores.Select(score => score > result.OutlierThreshold), result.Model.State.Outliers);
            Assert.All(result.OutlierScores, score => Assert.True(double.IsFinite(score)));
        }
    }

    [Theory]
    [MemberData(nameof(Samples))]
    public void ATrainedTaskIsJudgedAlikeAsANewOne(string kind)
    {
        Draw draw = Kinds.Named(kind).Draw(1);
        FitResult result = draw.Fit();
        foreach ((int task, DrawnRow[] rows) in draw.Training.Index())
        {
            NewTaskFit fit = result.Model.FitNewTask(draw.X(rows), Draw.Y(rows), draw.Weights(rows));
            Assert.Equal(SolveStatus.Converged, fit.Status);
            Assert.Equal(
                (task, result.Model.IsOutlier(task), result.Model.GetCluster(task)), (task, fit.IsOutlier, fit.Cluster));

            // Each fit finds its own noise to within a few per cent.
            double[] trained = [.. result.Model.GetCoefficients(task), result.Model.GetIntercept(task)];
            Assert.InRange(Plain.Distance(trained, [.. fit.Coefficients, fit.Intercept]), 0, 0.02 * Plain.Norm(trained));
        }
    }

    [Theory]
    [InlineData(Family.Gaussian)]
    [InlineData(Family.Binomial)]
    [InlineData(Family.Poisson)]
    public void PlantedOutliersAreFoundWhetherTrainedOrNew(Family family)
    {
        const int Seeds = 5, Planted = 6;
        int trained = 0;
        int unseen = 0;
        int falseAlarms = 0;
        for (int seed = 1; seed <= Seeds; seed++)
        {
            Draw draw = (Scenario.Of(family) with { Outliers = Planted }).Draw(seed);
            Draw other = draw.Scenario.Draw(100 + seed);
            MultiTaskModel model = draw.Fit().Model;
            bool[] flags =
                Array.ConvertAll(other.Training, rows => model.FitNewTask(other.X(rows), Draw.Y(rows)).IsOutlier);
            trained += Enumerable.Range(0, Planted).Count(model.IsOutlier);
            unseen += flags[..Planted].Count(flag => flag);
            falseAlarms += flags[Planted..].Count(flag => flag);
        }

        Assert.InRange(trained, 0.9 * Seeds * Planted, Seeds * Planted);
        Assert.InRange(unseen, 0.9 * Seeds * Planted, Seeds * Planted);
        Assert.InRange(falseAlarms, 0, 0.01 * Seeds * Scenario.Of(family).Tasks);
    }

    [Fact]
    public void ATaskWithFrequentEventsStandsOutAmongRareOnes()
    {
        int found = 0;
        for (int seed = 1; seed <= 10; seed++)
        {
            Draw draw = Kinds.Single["rare events"].Draw(seed);
            draw.Coefficients[0][^1] = 0.5;
            draw.Training[0] = draw.MoreRows(0, draw.Scenario.Rows);
            MultiTaskModel model = draw.Fit().Model;
            found += draw.SoundTasks.Where(model.IsOutlier).SequenceEqual([0]) ? 1 : 0;
        }

        Assert.InRange(found, 8, 10);
    }

    [Theory]
    [InlineData(10)]
    [InlineData(1e3)]
    [InlineData(1e8)]
    public void AnOutlierNeverPullsItsCentroidHoweverFarItLies(double distance)
    {
        Draw draw = (Scenario.Of(Family.Gaussian) with { Outliers = 1 }).Draw(1);
        draw.Coefficients[0][0] = distance;
        draw.Training[0] = draw.MoreRows(0, draw.Scenario.Rows);
        MultiTaskModel model = draw.Fit().Model;
        Assert.Equal([0], Enumerable.Range(0, model.TaskCount).Where(model.IsOutlier));
        Assert.InRange(draw.Error(model) / draw.Error(new MixedOracle(draw).Predict), 0, 1.25);
        Assert.InRange(model.GetCoefficients(0)[0], distance - 1, distance + 1);
    }
}
