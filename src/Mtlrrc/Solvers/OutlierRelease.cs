namespace Mtlrrc;

/// <summary>
/// Escapes one kind of local optimum. A task that its link has let go no longer pulls its centroid, so where the edges are weak
/// it can pay the link's whole cost though its centroid could follow it for less.
/// </summary>
internal static class OutlierRelease
{
    // Less than this share of the objective is not worth another solve.
    private const double LeastGain = 1e-2;

    /// <summary>Whether <see cref="Apply"/> would lower a finished solution's objective by much, and the last time did so too.</summary>
    public static bool IsWorthwhile(SolveState state, double objective, double objectiveBeforeLast)
    {
        double total = 0;
        for (int task = 0; task < state.Terms.Count; task++)
        {
            total += Math.Max(0, GainOf(state, task));
        }

        return Math.Min(total, objectiveBeforeLast - objective) > LeastGain * Math.Abs(objective);
    }

    /// <summary>Moves each centroid to its task wherever that is sure to lower the objective.</summary>
    public static void Apply(SolveState state)
    {
        Solution solution = state.Solution;
        for (int task = 0; task < state.Terms.Count; task++)
        {
            if (GainOf(state, task) > 0)
            {
                solution.Coefficients[task].CopyTo(solution.Centroids[task]);
                solution.LinkWeights[task] = 1;
            }
        }
    }

    // A move stretches each of the task's edges by no more than its own length, whatever the other centroids do.
    private static double GainOf(SolveState state, int task)
    {
        Link link = state.LinkOf(task);
        double distance = state.Solution.Distances[task];
        double stretching = state.Regularization.Lambda2 * state.Graph.Degrees[task] * distance;
        return distance > link.ConvexReach ? link.Cost(distance) - stretching : 0;
    }
}
