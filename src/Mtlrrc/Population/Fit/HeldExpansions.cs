using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Quadratic copies of inliers that are not quadratic, expanded at their modes. The optimiser holds them while it tries
/// a step, so that it compares two values of one function.
/// </summary>
internal sealed class HeldExpansions(ITaskSource source, int stride) : ITaskSource
{
    private readonly TaskSummary[] _summaries =
        [.. Enumerable.Range(0, source.Count).Select(_ => new TaskSummary(stride))];
    private readonly Matrix[] _rooms = new Matrix[source.Count];
    private readonly Matrix _points = Dense.Zeros(source.Count, stride);
    private readonly double[] _unsettled = new double[source.Count];

    public int Count => source.Count;

    public int MostRootRows => source.MostRootRows;

    public TaskSummary Load(int task, int worker) => _summaries[task];

    /// <summary>Expands every inlier at its mode.</summary>
    public void Expand(TaskPass pass, Estimate estimate) => pass.ForEach(null, (task, worker) =>
    {
        if (!estimate.Assignments[task].IsOutlier)
        {
            TaskSummary summary = source.Load(task, worker);
            summary.ExpandAt(estimate.Modes[task]);
            estimate.Modes[task].CopyTo(_points[task]);
            _summaries[task].CopyFrom(summary, ref _rooms[task]);
        }
    });

    /// <summary>
    /// Fits again each task that has moved further than its expansion can be trusted, and returns about what is left to
    /// gain.
    /// </summary>
    public double Restrain(TaskPass pass, Estimate estimate)
    {
        pass.ForEach(null, (task, worker) =>
        {
            Span<double> mode = estimate.Modes[task];
            double movement = estimate.Assignments[task].IsOutlier
                ? 0
                : source.Load(task, worker).Movement(_points[task], mode);
            _unsettled[task] = TaskClassifier.Unsettled(Math.Min(movement, TaskSummary.LongestMove));
            if (movement > TaskSummary.LongestMove)
            {
                TaskClassifier classifier = pass.ClassifierOf(worker);
                classifier.Refit(
                    estimate.Population, source.Load(task, worker), estimate.Assignments[task], _points[task]);
                (classifier.HasSettled ? classifier.Posterior.Mode : _points[task]).CopyTo(mode);
            }
        });
        return Vectors.Sum(_unsettled);
    }
}
