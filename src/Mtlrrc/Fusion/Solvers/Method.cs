using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// An algorithm, as the <see cref="Engine"/> drives it. It reads the problem from a <see cref="SolveState"/>,
/// and leaves its iterate in that solution's centroids and link weights. The finish overwrites the centroids and
/// coefficients with their snapped versions.
/// </summary>
internal abstract class Method
{
    /// <summary>The dual residual may be this many times the tolerance.</summary>
    public const double DualAllowance = 5;

    /// <summary>Starts afresh from the state's centroids and link weights, with no duals.</summary>
    public abstract void Reset();

    /// <summary>
    /// Called after <see cref="Reset"/> with a guess of every edge's dual, which must stay as it is until
    /// <see cref="Begin"/>. It may be ignored.
    /// </summary>
    public virtual void SuggestDuals(Matrix duals)
    {
    }

    /// <summary>
    /// Gets ready to iterate on the state's present strengths and terms, which may have changed since the last
    /// iteration.
    /// </summary>
    public abstract void Begin();

    /// <summary>Called when the convex start has been found and the real problem takes its place.</summary>
    public virtual void EndStart() => Begin();

    /// <summary>Called in place of <see cref="Begin"/> to go on with a solve that a limit stopped.</summary>
    public virtual void Resume() => Begin();

    /// <summary>Called before the finish, for a method that keeps its centroids to itself until then.</summary>
    public virtual void Publish()
    {
    }

    /// <summary>Takes one iteration and returns the relative dual residual.</summary>
    public abstract double Iterate();

    /// <summary>The relative primal residual after the last iteration. It is asked for only when needed.</summary>
    public abstract double PrimalResidual();

    /// <summary>
    /// Called after the finish of a solve whose residuals met the tolerance. False means that the objective may still be
    /// too far above the optimum, and that the method is ready to go on.
    /// </summary>
    public virtual bool Confirm(double objective) => true;

    /// <summary>Whether an edge's variable is zero.</summary>
    public abstract bool IsFused(int edge);

    /// <summary>Writes an edge's dual: λ2 r times a subgradient of ‖u_from − u_to‖.</summary>
    public abstract void WriteDual(int edge, Span<double> result);

    /// <summary>How much a task's centroid counts when its cluster's centroids are averaged.</summary>
    public virtual double Stiffness(int task) => 1;
}
