namespace Mtlrrc.Tests;

/// <summary>The solver of an automatic fit keeps the promises of any solver.</summary>
[Trait("Category", "Numerical")]
public sealed class RefitSolverTests
{
    [Theory]
    [MemberData(nameof(AssignmentTests.Samples), MemberType = typeof(AssignmentTests))]
    [InlineData("40 one-hot levels")]
    [InlineData("growth curves, codes")]
    [InlineData("rare events, levels")]
    [InlineData("wide")]
    public void ResumingReproducesTheModel(string kind)
    {
        using var refit = new Refit(Kinds.Named(kind).Draw(1));
        MultiTaskModel model = refit.Solve();
        Assert.Equal(refit.Trained.State.Clusters, model.State.Clusters);
        Assert.Equal(refit.Trained.State.Outliers, model.State.Outliers);
        double[] expected = refit.Draw.Predictions(refit.Trained);
        Assert.InRange(Plain.Distance(expected, refit.Draw.Predictions(model)) / Plain.Norm(expected), 0, 1e-3);
        for (int task = 0; task < model.TaskCount; task++)
        {
            Plain.Close(j => model.GetCoefficients(task)[j], refit.Solver.GetCoefficients(task), 1e-10);
            Plain.Close(j => model.GetCentroid(task)[j], refit.Solver.GetCentroid(task), 1e-10);
            Plain.Close(j => model.GetOutlierVector(task)[j], refit.Solver.GetOutlierVector(task), 1e-10);
            Plain.Close(model.GetIntercept(task), refit.Solver.GetIntercept(task), 1e-10);
        }
    }

    [Theory]
    [MemberData(nameof(Refit.Ways), MemberType = typeof(Refit))]
    public void RefittingAllocatesNothing(Family family, bool onGraph)
    {
        long Allocated()
        {
            using var refit = new Refit((Scenario.Of(family) with { Tasks = 30, Clusters = 2, Outliers = 2, Categories = [new(30, 0.3)] }).Draw(1), onGraph);
            DrawnRow[] own = refit.Draw.Training[9];
            DrawnRow[][] versions = [refit.Drift(9), own[..2], [own[0] with { Numbers = [9999, 0, 0] }, .. own[1..]],
                refit.Draw.Training[8], own];
            (double[] X, double[] Y)[] rows = Array.ConvertAll(versions, version =>
                (refit.Draw.X(version), Draw.Y(version)));
            long before = GC.GetAllocatedBytesForCurrentThread();
            foreach ((double[] x, double[] y) in rows)
            {
                refit.Solver.ReplaceTask(9, x, y);
                refit.Solver.Solve(refit.Trained.Regularization);
                refit.Solver.GetCoefficients(9);
            }

            refit.Solver.Reset();
            refit.Solver.Solve(new(1, 0.1, OutlierPenalty.Mcp(0.5)));
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        // The first round pays for the process's static state.
        Allocated();
        Assert.Equal(0, Allocated());
    }

    [Theory]
    [MemberData(nameof(Refit.Ways), MemberType = typeof(Refit))]
    public void OtherStrengthsDoWhatTheySayAndLeaveNoTrace(Family family, bool onGraph)
    {
        using var refit = new Refit(Refit.TwoClusters(family, 1, outliers: 2), onGraph);
        Regularization own = refit.Trained.Regularization;
        int[] inliers = [.. refit.Draw.SoundTasks.Where(task => !refit.Trained.IsOutlier(task))];
        refit.AssertTrained(refit.Solve());

        // With no λ2 nothing is fused, and each task is fitted to its own rows.
        MultiTaskModel apart = refit.Solve(new(own.Lambda1, 0, own.Penalty));
        Assert.Equal(inliers.Length, inliers.Select(apart.GetCluster).Distinct().Count());
        Assert.All(inliers, task => Assert.InRange(Slope(refit.Draw, apart, task), 0, 0.05));
        refit.AssertTrained(refit.Solve());

        // A large λ1 and λ2 leave a task no room about its centroid.
        MultiTaskModel tight = refit.Solve(new(1e4 * own.Lambda1, 1e4 * own.Lambda2, own.Penalty));
        Assert.All(inliers, task =>
            Assert.InRange(Plain.Distance([.. tight.GetCoefficients(task)], [.. tight.GetCentroid(task)]), 0, 0.01));
        refit.AssertTrained(refit.Solve());

        // A low threshold of the caller's own flags more tasks.
        MultiTaskModel strict =
            refit.Solve(new(own.Lambda1, own.Lambda2, OutlierPenalty.Lasso(own.Penalty.Lambda3 / 200)));
        Assert.InRange(inliers.Count(strict.IsOutlier), inliers.Length / 2, inliers.Length);
        refit.Solver.Reset();
        refit.AssertTrained(refit.Solve());
    }

    [Theory]
    [MemberData(nameof(Refit.Ways), MemberType = typeof(Refit))]
    public void SolvesThatAreCutShortSaySoAndAddUp(Family family, bool onGraph)
    {
        using var refit = new Refit(Refit.TwoClusters(family, 1, outliers: 2), onGraph);
        using var whole = new Refit(refit.Draw, onGraph);
        Regularization own = refit.Trained.Regularization;
        var other = new Regularization(own.Lambda1, own.Penalty.Lambda3 / 10, OutlierPenalty.None);
        Assert.Equal(SolveStatus.Cancelled, refit.Solver.Solve(other, new CancellationToken(canceled: true)).Status);
        Assert.Equal(SolveStatus.TimeLimit, refit.Solver.Solve(other, TimeSpan.Zero).Status);
        Assert.Equal(SolveStatus.TimeLimit, refit.Solver.ToModel().Status);
        for (int solves = 0; refit.Solver.Solve(other, TimeSpan.Zero).Status != SolveStatus.Converged; solves++)
        {
            Assert.InRange(solves, 0, 2000);
        }

        double[] expected = refit.Draw.Predictions(whole.Solve(other));
        Plain.Close(row => expected[row], refit.Draw.Predictions(refit.Solver.ToModel()), 0.01);
    }

    [Theory]
    [MemberData(nameof(Refit.Ways), MemberType = typeof(Refit))]
    public void TheIterationLimitOfTheFitHoldsForItsSolver(Family family, bool onGraph)
    {
        Draw draw = Refit.TwoClusters(family, 1);
        using var refit = new Refit(draw, onGraph, draw.Scenario.Options with { MaxIterations = 2 });
        Regularization own = refit.Trained.Regularization;
        SolveResult result = refit.Solver.Solve(new(own.Lambda1, own.Penalty.Lambda3 / 10, OutlierPenalty.None));
        Assert.Equal((SolveStatus.IterationLimit, 2), (result.Status, result.Iterations));
    }

    [Theory]
    [MemberData(nameof(Refit.Ways), MemberType = typeof(Refit))]
    public void RefusedRowsAndLaterSolvesChangeNoModel(Family family, bool onGraph)
    {
        using var refit = new Refit(Refit.TwoClusters(family, 1), onGraph);
        byte[] trained = refit.Trained.ToBytes();
        Assert.Throws<ArgumentException>(() => refit.Solver.ReplaceTask(0, [0, double.NaN, 0], [1]));
        MultiTaskModel first = refit.Solve();
        refit.AssertTrained(first);
        byte[] saved = first.ToBytes();
        refit.Replace(0, refit.Drift(0));
        refit.Solve();
        Assert.Equal(trained, refit.Trained.ToBytes());
        Assert.Equal(saved, first.ToBytes());
    }

    /// <summary>The norm of the gradient of a task's mean loss in its slopes.</summary>
    private static double Slope(Draw draw, MultiTaskModel model, int task) => Plain.Norm(
        [.. Enumerable.Range(0, model.FeatureCount).Select(j =>
            draw.Training[task].Average(row => row.Numbers[j] * (row.Response - model.Predict(task, row.Numbers))))]);
}
