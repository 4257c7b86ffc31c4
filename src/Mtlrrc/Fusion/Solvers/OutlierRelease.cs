using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Escapes one kind of local optimum. A task that its link has let go no longer pulls its centroid, so where the edges
/// are weak it can pay the link's whole cost though its centroid could follow it for less.
/// </summary>
internal sealed class OutlierRelease(SolveState state)
{
    // Less than this share of the objective is not worth another solve.
    private const double LeastGain = 5e-2;

    private readonly double[] _coefficients = new double[state.Terms.Stride];
    private double _objectiveBeforeLast;

    public void Reset() => _objectiveBeforeLast = double.PositiveInfinity;

    /// <summary>
    /// Whether <see cref="Apply"/> would lower a finished solution's objective by much, and the last time did so too.
    /// </summary>
    public bool IsWorthwhile(double objective)
    {
        double least = LeastGain * Math.Abs(objective), total = 0;
        for (int task = 0; task < state.Terms.Count && _objectiveBeforeLast - objective > least; task++)
        {
            total += Math.Max(0, GainOf(task, out _));
        }

        _objectiveBeforeLast = objective;
        return total > least;
    }

    /// <summary>
    /// Moves each centroid of a finished solution towards its task, wherever that is sure to lower the objective.
    /// </summary>
    public void Apply()
    {
        for (int task = 0; task < state.Terms.Count; task++)
        {
            if (GainOf(task, out double weight) > 0)
            {
                Span<double> centroid = state.Solution.Centroids[task];
                Vectors.Blend(weight, centroid, 1 - weight, _coefficients, centroid);
                state.Solution.LinkWeights[task] = 1;
            }
        }
    }

    // A move stretches each of the task's edges by no more than its own length, whatever the other centroids do. So the
    // task with a centroid that follows it costs at most what it would on a group-lasso link that pulls as hard as all
    // its edges.
    private double GainOf(int task, out double weight)
    {
        Link link = state.LinkOf(task);
        weight = 1;
        if (state.Solution.Distances[task] <= link.ConvexReach)
        {
            return 0;
        }

        double hold = state.Regularization.Lambda2 * state.Graph.Degrees[task];
        var following = new Link(link.Strength, GroupPenalty.Lasso, hold / link.Strength, Gamma: 0);
        ReadOnlySpan<double> centroid = state.Solution.Centroids[task];
        TaskTerm term = state.Terms[task];
        weight = following.Weight(state.Solution.Distances[task]);
        term.Step(following, centroid, double.PositiveInfinity, ref weight, _coefficients);
        double distance = Math.Sqrt(Vectors.SquaredDistance(_coefficients, centroid));
        return state.Solution.Costs[task] - term.Loss(_coefficients) - following.Cost(distance);
    }
}
