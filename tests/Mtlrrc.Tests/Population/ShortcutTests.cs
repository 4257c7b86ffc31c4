namespace Mtlrrc.Tests;

/// <summary>Each way in which a fit saves work gives what the long way does.</summary>
[Trait("Category", "Numerical")]
public sealed class ShortcutTests
{
    [Theory]
    [InlineData(12, 18)]
    [InlineData(13, 40)]
    [InlineData(30, 61)]
    public void APosteriorThatDefersItsWAndIsRescaledEqualsOneFactoredAfresh(int rows, int width)
    {
        using var memory = new FencedMemory(rows);
        int stride = Design.StrideFor(width);
        double[] Padded(double low) => [.. memory.Values(width, low), .. new double[stride - width]];
        var summary = new TaskSummary(stride) { Root = memory.Matrix(rows, width + 1, stride), Rows = rows };
        var spread = new Covariance(Padded(0), default, Padded(-1));
        double[] center = Padded(-1);
        Posterior plain = new(width, rows), deferred = new(width, rows);
        plain.Factor(summary, spread, 1.7, 0.3);
        deferred.Factor(summary, spread, 5, 2, mayDefer: true);
        deferred.Rescale(summary, 1.7, 0.3);

        // A classifier loads other rows into a summary while it still holds a posterior of these.
        summary.Root.Span.Fill(double.NaN);
        plain.CenterAt(center);
        deferred.CenterAt(center);
        Plain.Close(plain.LogLikelihood, deferred.LogLikelihood, 1e-11);
        Plain.Close(plain.EffectiveFreedom, deferred.EffectiveFreedom, 1e-11);
        Plain.Close(plain.SquaredDistance, deferred.SquaredDistance, 1e-11);
        Plain.Close(j => plain.Mode[j], deferred.Mode, 1e-11);
        Plain.Close((i, j) => plain.Whitened[i][j], deferred.Whitened, 0);
        Plain.Close(plain.Mahalanobis, deferred.MahalanobisAt(center), 1e-11);
    }

    [Fact]
    public void ACountsFitSettlesFromAStartThatIsFarUpTheExponential()
    {
        using var tasks = new RawTasks(Scenario.Of(Family.Poisson), 1);
        Estimate start = tasks.Start(new(tasks.Padded(1, 1, 1, 1)), NoisePrior.Fixed(1));
        TaskClassifier near = new(4, 4), far = new(4, 4);
        near.Refit(start.Population, tasks.Source.Load(0, 0), start.Assignments[0]);
        far.Refit(start.Population, tasks.Source.Load(0, 0), start.Assignments[0], tasks.Padded(90, 0, 0, 0));
        Assert.True(far.HasSettled);
        Plain.Close(j => near.Posterior.Mode[j], far.Posterior.Mode, 1e-3);
    }

    [Theory]
    [InlineData(3)]
    [InlineData(40)]
    public void KeepingWhatIntervalsNeedChangesNoPrediction(int rows)
    {
        TaskSet tasks = new Scenario(Tasks: 60, Rows: rows) { Clusters = 2 }.Draw(rows).Build();
        MultiTaskModel kept = MultiTaskTrainer.Fit(tasks, new() { KeepIntervals = true }).Model;
        MultiTaskModel reread = MultiTaskTrainer.Fit(tasks, new() { KeepIntervals = false }).Model;
        for (int task = 0; task < tasks.Count; task++)
        {
            ReadOnlySpan<double> row = tasks.Rows(task).Features(0);
            Plain.Close(reread.Predict(task, row), kept.Predict(task, row), 1e-11);
        }
    }
}
