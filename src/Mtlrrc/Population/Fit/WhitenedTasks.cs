using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>A summary whose root has given way to its W. It stands for the task under that one Σ, t and φ, at any centre.</summary>
internal sealed class WhitenedSummary(int stride) : TaskSummary(stride)
{
    /// <inheritdoc cref="Posterior.LogVolume"/>
    public double LogVolume { get; set; }

    /// <inheritdoc cref="Posterior.FittedCount"/>
    public double FittedCount { get; set; }
}

/// <summary>
/// Each task's W, which intervals need. Moving a centroid leaves a Gaussian inlier's W as it is, so they also spare the
/// last passes of a fit from reading and factoring every task again.
/// </summary>
internal sealed class WhitenedTasks : ITaskSource
{
    private readonly Matrix[] _rooms;
    private readonly WhitenedSummary[] _summaries;

    public WhitenedTasks(TaskSet tasks, Design design)
    {
        _rooms = RootRooms.For(tasks, design);
        _summaries = new WhitenedSummary[tasks.Count];
        MostRootRows = _rooms.Max(room => room.Rows);
    }

    public int Count => _summaries.Length;

    public int MostRootRows { get; }

    public TaskSummary Load(int task, int worker) => _summaries[task];

    /// <summary>Copies the W of a posterior that was made from this summary. Threads may keep different tasks at once.</summary>
    public void Keep(int task, TaskSummary summary, Posterior posterior)
    {
        WhitenedSummary kept = _summaries[task] ??= new(summary.Context.Length);
        kept.Root = Dense.CopyInto(ref _rooms[task], posterior.Whitened);
        kept.IsTriangular = posterior.IsTriangular;
        kept.Leftover = summary.Leftover;
        kept.LogDeterminant = summary.LogDeterminant;
        kept.Rows = summary.Rows;
        kept.LogVolume = posterior.LogVolume;
        kept.FittedCount = posterior.FittedCount;
        summary.Context.CopyTo(kept.Context, 0);
    }

    public Matrix[] ToMatrices() => Array.ConvertAll(_summaries, summary => summary.Root);
}
