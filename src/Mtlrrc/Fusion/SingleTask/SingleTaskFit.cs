using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Every task fitted on its own rows alone: a start from which to build a graph, and a baseline to beat.</summary>
/// <example><c>TaskGraph.FromNearestNeighbors(SingleTaskFit.Fit(tasks).Coefficients, tasks.FeatureCount)</c></example>
public sealed class SingleTaskFit
{
    private readonly Matrix _coefficients;
    private readonly double[] _intercepts, _lambdas;

    private SingleTaskFit(TaskSet tasks, SingleTaskOptions options, CancellationToken cancellationToken)
    {
        _coefficients = new(new double[tasks.Count * tasks.FeatureCount], 0, tasks.Count, tasks.FeatureCount);
        (_intercepts, _lambdas) = (new double[tasks.Count], new double[tasks.Count]);
        string?[] warnings = new string?[tasks.Count];
        using var workers = WorkerPool.For(options.Threads, tasks.RowCount * tasks.FeatureCount * options.FoldCount);
        workers.Run(tasks.Count, (task, _) =>
        {
            var path = new SingleTaskPath(tasks.Rows(task), options, cancellationToken);
            _lambdas[task] = path.Fit(new SeededRandom(options.Seed, task));
            _intercepts[task] = path.CopyResult(_coefficients[task]);
            warnings[task] = path.Trouble is { } trouble ? $"Task '{tasks.TaskIds[task]}' {trouble}." : null;
        });
        Warnings = [.. warnings.OfType<string>()];
    }

    /// <summary>The coefficients of every task, one task after another.</summary>
    public ReadOnlySpan<double> Coefficients => _coefficients.Span;

    /// <summary>Each task's intercept.</summary>
    public ReadOnlySpan<double> Intercepts => _intercepts;

    /// <summary>Each task's λ.</summary>
    public ReadOnlySpan<double> Lambdas => _lambdas;

    /// <summary>A sentence for each task that has no finite optimum or did not converge. Its coefficients are still finite.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>Fits each task.</summary>
    /// <param name="tasks">The rows, with any weights and offsets.</param>
    /// <param name="options">The family and penalty; null for cross-validated Gaussian ridge.</param>
    /// <param name="cancellationToken">Stops the work with an <see cref="OperationCanceledException"/>.</param>
    /// <exception cref="ArgumentException">A response does not suit the family, or features are missing.</exception>
    public static SingleTaskFit Fit(TaskSet tasks, SingleTaskOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(tasks);
        options ??= new();
        if (tasks.HasMissing || tasks.FeatureCount == 0)
        {
            string fault = tasks.HasMissing ? "cannot take missing features" : "need at least one feature";
            throw Errors.Argument($"Single-task fits {fault}.", nameof(tasks));
        }

        tasks.CheckResponses(options.Likelihood, nameof(tasks));
        Limits.CheckArray((long)tasks.Count * tasks.FeatureCount, "The coefficients");
        return new(tasks, options, cancellationToken);
    }
}
