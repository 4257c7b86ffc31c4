namespace Mtlrrc.Tests;

/// <summary>The solver of an automatic fit judges new rows as a fresh fit would.</summary>
public sealed class RefitJudgementTests
{
    [Theory]
    [MemberData(nameof(Refit.Ways), MemberType = typeof(Refit))]
    public void OneBadRowFlagsNoOtherTask(Family family, bool onGraph)
    {
        using var refit = new Refit(Refit.TwoClusters(family, 1, outliers: 2), onGraph);
        DrawnRow[] rows = refit.Draw.Training[9];
        foreach (double code in (double[])[30, 9999, 1e12])
        {
            DrawnRow badFeature = rows[0] with { Numbers = [0, code, 0] };
            foreach (DrawnRow bad in (DrawnRow[])[badFeature,
                family == Family.Binomial ? badFeature with { Response = 1 } : rows[0] with { Response = code }])
            {
                refit.Replace(9, [bad, .. rows[1..]]);
                MultiTaskModel model = refit.Solve();
                Assert.All(refit.Draw.SoundTasks.Except([9]), task =>
                    Assert.Equal(refit.Trained.IsOutlier(task), model.IsOutlier(task)));

                // The others move by less than tasks differ.
                Assert.InRange(refit.Gap(model, except: 9), 0, 2 * refit.Draw.Scenario.SlopeSpread);
            }
        }
    }

    [Theory]
    [MemberData(nameof(Refit.Ways), MemberType = typeof(Refit))]
    public void ATaskThatOnlyGrowsIsNotFlagged(Family family, bool onGraph)
    {
        const int Grown = 15;
        Draw draw = (Scenario.Of(family) with { Clusters = 2, Outliers = 2 }).Draw(1);
        int[] growing = [.. draw.SoundTasks.Take(Grown)];
        Array.ForEach(growing, task => draw.Training[task] = draw.Training[task][..3]);
        using var refit = new Refit(draw, onGraph);
        int flagged = 0;
        double misses = 0;
        foreach (int task in growing)
        {
            refit.Replace(task, draw.MoreRows(task, 3000));
            MultiTaskModel model = refit.Solve();
            flagged += model.IsOutlier(task) ? 1 : 0;
            misses += Plain.Distance([.. model.GetCoefficients(task), model.GetIntercept(task)], draw.Coefficients[task]);
        }

        Assert.InRange(flagged, 0, 1);

        // So many rows leave each of the four coefficients a standard error of at most 0.07.
        Assert.InRange(misses / Grown, 0, 2 * 0.07);
    }

    [Theory]
    [InlineData(Family.Gaussian, 0.05)]
    [InlineData(Family.Binomial, 0.1)]
    [InlineData(Family.Poisson, 0.03)]
    public void ALargeTaskIsNotFlaggedForASpreadThatTrainingCouldNotMeasure(Family family, double slopeSpread)
    {
        const int Seeds = 5, Large = 6;
        int flagged = 0;
        for (int seed = 1; seed <= Seeds; seed++)
        {
            Draw draw = (Scenario.Of(family) with { Rows = 15, SlopeSpread = slopeSpread }).Draw(seed);
            MultiTaskModel model = draw.Fit().Model;
            flagged += Enumerable.Range(0, Large).Select(task => draw.MoreRows(task, 3000))
                .Count(rows => model.FitNewTask(draw.X(rows), Draw.Y(rows)).IsOutlier);
        }

        Assert.InRange(flagged, 0, 1);
    }

    [Theory]
    [MemberData(nameof(Refit.Ways), MemberType = typeof(Refit))]
    public void ATaskThatDriftsAfterCleanTrainingIsFittedAsWellAsAfresh(Family family, bool onGraph)
    {
        double refitted = 0;
        double afresh = 0;
        for (int seed = 1; seed <= 4; seed++)
        {
            using var refit = new Refit(Refit.TwoClusters(family, seed), onGraph);
            Draw draw = refit.Draw;
            draw.Training[9] = refit.Drift(9);
            refit.Replace(9, draw.Training[9]);
            MultiTaskModel model = refit.Solve();
            Assert.True(model.IsOutlier(9));
            refitted += Miss(model);
            afresh += Miss(MultiTaskTrainer.Fit(draw.Build(), refit.Options).Model);

            double Miss(MultiTaskModel fit) =>
                Math.Pow(Plain.Distance([.. fit.GetCoefficients(9), fit.GetIntercept(9)], draw.Coefficients[9]), 2);
        }

        Assert.InRange(refitted / afresh, 0, 1.25);
    }

    [Theory]
    [MemberData(nameof(Refit.Ways), MemberType = typeof(Refit))]
    public void RestoringATasksRowsRestoresTheModel(Family family, bool onGraph)
    {
        using var refit = new Refit(Refit.TwoClusters(family, 1, outliers: 2), onGraph);
        foreach (int task in refit.Draw.SoundTasks)
        {
            refit.Replace(task, refit.Drift(task));
            Assert.True(refit.Solve().IsOutlier(task));
            refit.Replace(task, refit.Draw.Training[task]);
            refit.AssertTrained(refit.Solve());
        }
    }

    [Theory]
    [InlineData(Family.Gaussian)]
    [InlineData(Family.Binomial)]
    [InlineData(Family.Poisson)]
    public void ATaskThatTakesAnotherClustersRowsJoinsIt(Family family)
    {
        using var refit = new Refit(Refit.TwoClusters(family, 1));
        refit.Replace(0, refit.Draw.Training[1]);
        MultiTaskModel model = refit.Solve();
        Assert.Equal([0, 0, 1, 0], Enumerable.Range(0, 4).Select(model.GetCluster));
        Assert.False(model.IsOutlier(0));

        // The model numbers its clusters afresh, and new tasks must follow.
        Assert.Equal(1, model.FitNewTask(refit.Draw.X(refit.Draw.Training[2]), Draw.Y(refit.Draw.Training[2])).Cluster);
    }
}
