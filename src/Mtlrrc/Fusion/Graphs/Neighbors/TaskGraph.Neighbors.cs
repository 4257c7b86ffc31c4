using Mtlrrc.Kernels;

namespace Mtlrrc;

public sealed partial class TaskGraph
{
    /// <summary>
    /// Makes the paper's graph: each task is joined to those whose coefficients are nearest its own. An edge weighs 1 if both ends
    /// chose it, and ½ if one did. Ties go to the earlier task.
    /// </summary>
    /// <remarks>
    /// The search is exact for up to 6 features, for up to 10 features and 32,768 tasks, and for up to 4,096 tasks.
    /// Beyond that it is approximate, which keeps its time near linear, and still the same on every run.
    /// </remarks>
    /// <param name="coefficients">A rough fit of each task, one after another, with features on comparable scales.</param>
    /// <param name="featureCount">The number of coefficients for each task.</param>
    /// <param name="neighbors">k, the number of tasks that each task chooses; all the others if there are fewer.</param>
    /// <exception cref="ArgumentException">The lengths disagree, or a value is not finite.</exception>
    public static TaskGraph FromNearestNeighbors(ReadOnlySpan<double> coefficients, int featureCount, int neighbors = 5)
    {
        Errors.AtLeast(0, neighbors);
        int taskCount = coefficients.Length / Errors.AtLeast(1, featureCount);
        if (taskCount is < 1 or > Limits.Tasks || taskCount * featureCount != coefficients.Length)
        {
            throw Errors.Argument(
                $"There are {coefficients.Length} coefficients, but there must be {featureCount} for each of 1 to {Limits.Tasks:N0} tasks.", nameof(coefficients));
        }

        if (TaskRows.FindUnusable(coefficients) is >= 0 and int at)
        {
            throw Errors.Argument(
                $"Task {at / featureCount}, coefficient {at % featureCount} is {coefficients[at]}, but must be finite and within ±{Limits.LargestValue}.", nameof(coefficients));
        }

        return FromNeighbors(new Matrix(coefficients.ToArray(), 0, taskCount, featureCount), neighbors);
    }

    /// <summary>R = (S + Sᵀ) / 2, where S marks each row's k nearest rows.</summary>
    internal static TaskGraph FromNeighbors(Matrix points, int k, int threads = 1) => FromNeighbors(NearestNeighbors.Find(points, k, threads: threads));

    /// <summary>Joins each task to the neighbours in its list. Where two tasks chose each other, their weights add up.</summary>
    /// <param name="lists">Each task's neighbours.</param>
    /// <param name="weightOf">The weight of a task's choice, from the task and the choice's rank; null for ½.</param>
    /// <param name="soleEdgeOf">For a task that must not bridge two clusters, the one edge that replaces its choices.</param>
    internal static TaskGraph FromNeighbors(
        NearestNeighbors lists, Func<int, int, double>? weightOf = null, Func<int, TaskEdge?>? soleEdgeOf = null)
    {
        var edges = new TaskEdge[Enumerable.Range(0, lists.PointCount).Sum(task => Math.Max(1, lists.Indices(task).Length))];
        int count = 0;
        for (int task = 0; task < lists.PointCount; task++)
        {
            if (soleEdgeOf?.Invoke(task) is { } soleEdge)
            {
                edges[count++] = soleEdge;
                continue;
            }

            ReadOnlySpan<int> neighbors = lists.Indices(task);
            for (int rank = 0; rank < neighbors.Length; rank++)
            {
                edges[count++] = new(task, neighbors[rank], weightOf?.Invoke(task, rank) ?? 0.5);
            }
        }

        return FromSummedEdges(lists.PointCount, edges.AsSpan(0, count));
    }
}
