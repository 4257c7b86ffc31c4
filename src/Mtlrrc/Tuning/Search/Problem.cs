using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>One problem on some tasks' terms, with all that an engine needs to solve it.</summary>
/// <param name="Fits">The terms.</param>
/// <param name="Graph">The graph.</param>
/// <param name="Regularization">The strengths.</param>
internal sealed record Problem(RidgeFits Fits, TaskGraph Graph, Regularization Regularization)
{
    /// <summary>κ.</summary>
    public double Retention { get; init; }

    /// <summary>Each task's own τ; null where λ3/λ1 serves all.</summary>
    public Thresholds? Thresholds { get; init; }

    /// <summary>Centroids to start from; none for a cold start.</summary>
    public Matrix Start { get; init; }

    /// <summary>ω at the start; null for all ones.</summary>
    public double[]? StartWeights { get; init; }

    /// <summary>The edges' duals at the start; none for zeros.</summary>
    public Matrix StartDuals { get; init; }

    /// <summary>Solves it on an engine for the same graph. With no start of its own, a convex problem continues from the engine's last.</summary>
    public SolveResult Solve(Engine engine, int maxIterations, CancellationToken token)
    {
        (engine.State.Retention, engine.State.ThresholdScales) = (Retention, Thresholds?.ScalesWhileSolving());
        if (Start.Rows > 0)
        {
            engine.StartFrom(Start, StartWeights, StartDuals);
        }
        else if (Thresholds is null && !Regularization.Penalty.IsConvex)
        {
            engine.Reset();
        }

        SolveResult result = engine.Solve(Regularization, new Budget(maxIterations, null, token));
        token.ThrowIfCancellationRequested();
        return result;
    }
}
