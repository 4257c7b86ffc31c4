namespace Mtlrrc;

/// <summary>
/// What a <see cref="MultiTaskSolver"/> solves, behind its checks of arguments and of overlapping calls. Only the
/// constructor and a snapshot allocate.
/// </summary>
internal abstract class SolverCore
{
    public abstract int ClusterCount { get; }

    public abstract int[] Clusters { get; }

    public abstract bool[] Outliers { get; }

    /// <summary>The last solution in the user's units.</summary>
    public abstract SolutionView View { get; }

    /// <summary>Whether a feature of a new row may be NaN.</summary>
    public virtual bool AllowsMissing => false;

    public abstract SolveResult Solve(Regularization regularization, Budget budget);

    /// <summary>Gives a task new rows, which have been checked.</summary>
    public abstract void Replace(int task, TaskRows rows);

    /// <summary>Makes the next solve cold.</summary>
    public abstract void Reset();

    public abstract ModelState Snapshot(
        SolveResult result, IReadOnlyList<string> taskIds, IReadOnlyList<string> featureNames);

    /// <summary>Stops any threads, and gives back any borrowed memory.</summary>
    public virtual void Release()
    {
    }
}
