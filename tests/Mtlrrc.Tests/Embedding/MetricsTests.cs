using System.Diagnostics.Metrics;

namespace Mtlrrc.Tests;

[Collection(nameof(WholeProcess))]
public sealed class MetricsTests : IDisposable
{
    private readonly Measurements _measurements = new();

    public void Dispose() => _measurements.Dispose();

    [Fact]
    public void EachSolveReportsItsCountIterationsAndDurationByStatus()
    {
        using MultiTaskSolver solver = new ClusteredTasks(Family.Gaussian, 5).Solver(10, 20);
        solver.Solve(ClusteredTasks.Strengths, TimeSpan.Zero);
        int iterations = solver.Solve(ClusteredTasks.Strengths).Iterations;

        Assert.Equal(["mtlrrc.operation", "mtlrrc.status"], _measurements.TagNames("mtlrrc.fit.count"));
        Assert.Equal([(1, "solve time_limit"), (1, "solve converged")], _measurements.Of("mtlrrc.fit.count"));
        Assert.Equal([(1, "solve time_limit"), (iterations, "solve converged")], _measurements.Of("mtlrrc.fit.iterations"));
        Assert.Equal([true, true], _measurements.Of("mtlrrc.fit.duration").Select(entry => entry.Value > 0));
    }

    [Fact]
    public void ATrainingIsCountedOnceHoweverItEnds()
    {
        TaskSet tasks = new ClusteredTasks(Family.Gaussian, 3).Build(8, 12);
        MultiTaskTrainer.Fit(tasks);
        Assert.Throws<OperationCanceledException>(() => MultiTaskTrainer.Fit(tasks, cancellationToken: new(canceled: true)));
        Assert.Throws<ArgumentException>(() => MultiTaskTrainer.Fit(tasks, new() { Family = Family.Binomial }));

        string[] endings = ["train converged", "train cancelled", "train failed System.ArgumentException"];
        Assert.Equal(endings, _measurements.Of("mtlrrc.fit.count").Select(entry => entry.Tags));
        Assert.Equal(endings, _measurements.Of("mtlrrc.fit.duration").Select(entry => entry.Tags));
    }

    [Fact]
    public void TheAdvisedBucketsTellARefitFromAColdFitFromATraining()
    {
        using MultiTaskSolver solver = new ClusteredTasks(Family.Gaussian, 5).Solver(10, 20);
        solver.Solve(ClusteredTasks.Strengths);

        IReadOnlyList<double>? bounds = _measurements.Instrument<Histogram<double>>("mtlrrc.fit.duration").Advice?.HistogramBucketBoundaries;
        Assert.NotNull(bounds);
        double[] seconds = [0.00003, 0.0003, 0.003, 0.03, 0.3, 3, 30, 300];
        Assert.Distinct(seconds.Select(time => bounds.Count(bound => bound < time)));
    }

    [Fact]
    public void LiveInstrumentsCountRowsTasksAndOperations()
    {
        LiveMetrics.RowGiven(isLearned: true);
        LiveMetrics.RowSetAside();
        LiveMetrics.TaskChanged();
        LiveMetrics.RowGiven(isLearned: false);
        LiveMetrics.TaskAdded();
        LiveMetrics.TaskRemoved();
        LiveMetrics.RecordCompleted(LiveMetrics.Refresh, LiveMetrics.Start());
        LiveMetrics.RecordThrown(LiveMetrics.Refresh, LiveMetrics.Start(), new OperationCanceledException());
        LiveMetrics.RecordThrown(LiveMetrics.Checkpoint, LiveMetrics.Start(), new IOException());

        string[] counters = ["rows.observed", "rows.refused", "rows.set_aside", "tasks.added", "tasks.removed", "tasks.changed"];
        Assert.All(counters, name => Assert.Equal([(1, "")], _measurements.Of($"mtlrrc.live.{name}")));
        string[] endings = ["refresh completed", "refresh cancelled", "checkpoint failed System.IO.IOException"];
        Assert.Equal(endings, _measurements.Of("mtlrrc.live.operation.count").Select(entry => entry.Tags));
        Assert.Equal(endings, _measurements.Of("mtlrrc.live.operation.duration").Select(entry => entry.Tags));
    }

    [Fact]
    public void RecordingForAListenerAllocatesNothing()
    {
        static void Record()
        {
            LiveMetrics.RowGiven(isLearned: true);
            LiveMetrics.RowGiven(isLearned: false);
            LiveMetrics.RecordCompleted(LiveMetrics.Refresh, LiveMetrics.Start());
            SolverMetrics.Record(default, SolverMetrics.Start());
        }

        _measurements.Discards = true;
        Record();
        long before = GC.GetAllocatedBytesForCurrentThread();
        Record();
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
    }
}
