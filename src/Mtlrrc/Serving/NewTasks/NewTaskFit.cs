namespace Mtlrrc;

/// <summary>A task fitted against a model that had never seen it.</summary>
public sealed class NewTaskFit : TaskPredictor
{
    internal NewTaskFit(ModelState state, ReadOnlySpan<double> solved, double freeIntercept)
        : base(state, solved, freeIntercept)
    {
    }

    /// <summary>The model's cluster that best explains the task's rows, numbered as by <see cref="MultiTaskModel.GetCluster"/>.</summary>
    public int Cluster { get; internal init; }

    /// <summary>Whether the task lies too far even from that cluster. With very few rows, an outlier may go unnoticed.</summary>
    public bool IsOutlier { get; internal init; }

    /// <summary>How the fit ended. After a <see cref="SolveStatus.NumericalFailure"/> the coefficients are the cluster's centroid.</summary>
    public SolveStatus Status { get; internal init; }
}
