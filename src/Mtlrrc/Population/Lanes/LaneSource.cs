using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>A source whose rows are read in lanes.</summary>
/// <param name="Rows">The rows.</param>
/// <param name="Lengths">The number that each task has.</param>
internal sealed record LaneSource(RowSource Rows, int[] Lengths)
{
    /// <summary>
    /// Null unless it has rows, more tasks than a sample, and columns that need only centring and scaling.
    /// </summary>
    public static LaneSource? Of(ITaskSource source) =>
        source is RowSource { Count: > Policy.SampleSize, Design: var design } rows
        && design is { Width: <= TaskLanes.WidestTask, HasSharedTerms: false, Map.Scales: null }
        && design.Map.Kept?.Length == design.SlopeCount
            ? new(rows, [.. Enumerable.Range(0, rows.Count).Select(task => rows.Tasks.LengthOf(task))])
            : null;

    public bool Takes(int task) => Lengths[task] <= RowLanes.MostRows;
}
