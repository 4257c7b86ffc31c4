using System.Collections.Concurrent;

namespace Mtlrrc.Samples;

/// <summary>Owns the solver. One thread refits, and publishes each result by swapping a reference.</summary>
internal sealed class Refitter : BackgroundService
{
    private static readonly TimeSpan TimeLimit = TimeSpan.FromSeconds(1);

    private readonly BlockingCollection<Job> _jobs = new(boundedCapacity: 64);
    private readonly MultiTaskSolver _solver;
    private volatile Snapshot _current;

    public Refitter(TaskSet tasks)
    {
        // One thread, which leaves the other cores to the requests.
        FitResult fit = MultiTaskTrainer.Fit(tasks, new FitOptions { Threads = 1 });
        _solver = fit.CreateSolver(tasks);
        _current = new(0, fit.Model, []);
    }

    public Snapshot Current => _current;

    /// <summary>Completes once the rows are being served; null if too many are waiting already.</summary>
    public Task<Refit>? TrySubmit(string id, NewRows rows)
    {
        var job = new Job(id, rows, new(TaskCreationOptions.RunContinuationsAsynchronously));
        return _jobs.TryAdd(job) ? job.Done.Task : null;
    }

    public override void Dispose()
    {
        base.Dispose();
        _solver.Dispose();
        _jobs.Dispose();
    }

    protected override Task ExecuteAsync(CancellationToken stoppingToken) =>
        Task.Factory.StartNew(() => Serve(stoppingToken), stoppingToken, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    private void Serve(CancellationToken stoppingToken)
    {
        foreach ((string id, NewRows rows, TaskCompletionSource<Refit> done) in _jobs.GetConsumingEnumerable(stoppingToken))
        {
            try
            {
                done.SetResult(_current.Model.TryGetIndex(id, out int task) ? Replace(task, rows, stoppingToken) : Welcome(id, rows));
            }
            catch (Exception error) when (error is ArgumentException or InvalidOperationException)
            {
                // Refused rows or a failed fit: the last model stays in service.
                done.SetException(error);
            }
        }
    }

    private Refit Replace(int task, NewRows rows, CancellationToken stoppingToken)
    {
        _solver.ReplaceTask(task, rows.X, rows.Y);
        _solver.Solve(_current.Model.Regularization, TimeLimit, stoppingToken);
        MultiTaskModel model = _solver.ToModel();
        _current = _current with { Version = _current.Version + 1, Model = model };
        return new(_current.Version, $"{model.Status}", model.GetCluster(task), model.IsOutlier(task));
    }

    private Refit Welcome(string id, NewRows rows)
    {
        NewTaskFit fit = _current.Model.FitNewTask(rows.X, rows.Y);
        _current = _current with { Version = _current.Version + 1, Newcomers = _current.Newcomers.SetItem(id, fit) };
        return new(_current.Version, $"{fit.Status}", fit.Cluster, fit.IsOutlier);
    }

    private sealed record Job(string Id, NewRows Rows, TaskCompletionSource<Refit> Done);
}
