namespace Mtlrrc;

/// <summary>Which tasks may fuse with which. Immutable and safe to share.</summary>
public sealed partial class TaskGraph
{
    private readonly TaskEdge[] _edges;

    private TaskGraph(int taskCount, TaskEdge[] edges)
    {
        (TaskCount, _edges) = (taskCount, edges);
        (From, To, Weights) = (new int[edges.Length], new int[edges.Length], new double[edges.Length]);
        (Starts, Neighbors, IncidentEdges) = (new int[taskCount + 1], new int[2 * edges.Length], new int[2 * edges.Length]);
        Degrees = new double[taskCount];
        for (int e = 0; e < edges.Length; e++)
        {
            (From[e], To[e], Weights[e]) = edges[e];
            foreach (int end in (ReadOnlySpan<int>)[From[e], To[e]])
            {
                Starts[end]++;
                Degrees[end] += Weights[e];
            }
        }

        for (int task = 0; task < taskCount; task++)
        {
            Starts[task + 1] += Starts[task];
        }

        for (int e = edges.Length - 1; e >= 0; e--)
        {
            int head = --Starts[From[e]], tail = --Starts[To[e]];
            (Neighbors[head], IncidentEdges[head], Neighbors[tail], IncidentEdges[tail]) = (To[e], e, From[e], e);
        }
    }

    /// <summary>The number of tasks, joined or not.</summary>
    public int TaskCount { get; }

    /// <summary>Each edge once, in order, with <see cref="TaskEdge.From"/> below <see cref="TaskEdge.To"/>.</summary>
    public ReadOnlySpan<TaskEdge> Edges => _edges;

    internal int EdgeCount => _edges.Length;

    internal int[] From { get; }

    internal int[] To { get; }

    internal double[] Weights { get; }

    /// <summary>Task m's entries in <see cref="Neighbors"/> and <see cref="IncidentEdges"/> run from Starts[m] to Starts[m + 1].</summary>
    internal int[] Starts { get; }

    internal int[] Neighbors { get; }

    internal int[] IncidentEdges { get; }

    /// <summary>The sum of each task's edge weights.</summary>
    internal double[] Degrees { get; }

    /// <summary>Makes a graph from your own edges. A pair listed twice with the same weight counts once, and a weight of zero is no edge.</summary>
    /// <param name="taskCount">The number of tasks.</param>
    /// <param name="edges">The edges, in any order and direction.</param>
    /// <exception cref="ArgumentException">An edge names no task, joins a task to itself, or has a bad or conflicting weight.</exception>
    public static TaskGraph FromEdges(int taskCount, ReadOnlySpan<TaskEdge> edges)
    {
        if (taskCount is < 1 or > Limits.Tasks)
        {
            throw Errors.Range($"taskCount is {taskCount}; the limits are 1 and {Limits.Tasks:N0}.", nameof(taskCount));
        }

        Limits.CheckArray(2L * edges.Length, "The graph");
        for (int e = 0; e < edges.Length; e++)
        {
            (int from, int to, double weight) = edges[e];
            string? fault = (uint)from >= (uint)taskCount || (uint)to >= (uint)taskCount ? $"tasks are numbered 0 to {taskCount - 1}"
                : from == to ? "a task cannot be joined to itself"
                : weight is not (>= 0 and <= Limits.LargestValue) ? "a weight must be finite and not negative"
                : null;
            if (fault is not null)
            {
                throw Errors.Argument($"Edge {e} joins {from} and {to} with weight {weight}, but {fault}.", nameof(edges));
            }
        }

        return Merge(taskCount, edges, (first, second) => first.Weight == second.Weight ? first.Weight : throw Errors.Argument(
            $"Tasks {first.From} and {first.To} are joined twice, with weights {first.Weight} and {second.Weight}.", nameof(edges)));
    }

    /// <summary>Makes a graph from valid edges, adding up the weights of a repeated pair.</summary>
    internal static TaskGraph FromSummedEdges(int taskCount, ReadOnlySpan<TaskEdge> edges) =>
        Merge(taskCount, edges, (first, second) => first.Weight + second.Weight);

    private static TaskGraph Merge(int taskCount, ReadOnlySpan<TaskEdge> edges, Func<TaskEdge, TaskEdge, double> repeatedWeight)
    {
        var ordered = new TaskEdge[edges.Length];
        for (int e = 0; e < edges.Length; e++)
        {
            ordered[e] = new(Math.Min(edges[e].From, edges[e].To), Math.Max(edges[e].From, edges[e].To), edges[e].Weight);
        }

        var byTail = new TaskEdge[edges.Length];
        CountingSort(taskCount, ordered, byTail, byHead: false);
        CountingSort(taskCount, byTail, ordered, byHead: true);
        int count = 0;
        foreach (TaskEdge edge in ordered)
        {
            if (count > 0 && (ordered[count - 1].From, ordered[count - 1].To) == (edge.From, edge.To))
            {
                ordered[count - 1] = edge with { Weight = repeatedWeight(ordered[count - 1], edge) };
            }
            else if (edge.Weight > 0)
            {
                ordered[count++] = edge;
            }
        }

        return new(taskCount, count == ordered.Length ? ordered : ordered[..count]);
    }

    private static void CountingSort(int taskCount, TaskEdge[] edges, TaskEdge[] sorted, bool byHead)
    {
        int[] next = new int[taskCount + 1];
        foreach (TaskEdge edge in edges)
        {
            next[(byHead ? edge.From : edge.To) + 1]++;
        }

        for (int task = 0; task < taskCount; task++)
        {
            next[task + 1] += next[task];
        }

        foreach (TaskEdge edge in edges)
        {
            sorted[next[byHead ? edge.From : edge.To]++] = edge;
        }
    }
}
