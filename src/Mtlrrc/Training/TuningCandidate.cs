namespace Mtlrrc;

/// <summary>One setting that tuning tried, with its score.</summary>
public sealed record TuningCandidate
{
    internal TuningCandidate()
    {
    }

    /// <summary>The kind of graph.</summary>
    public TaskStructure Structure { get; internal init; }

    /// <summary>λ1.</summary>
    public double Lambda1 { get; internal init; }

    /// <summary>λ2, or null where it is whatever fuses each group completely.</summary>
    public double? Lambda2 { get; internal init; }

    /// <summary>λ3, or null where the outlier screen sets the thresholds or there is no outlier term.</summary>
    public double? Lambda3 { get; internal init; }

    /// <summary>γ; 0 for a penalty that has none.</summary>
    public double Gamma { get; internal init; }

    /// <summary>The ridge on the coefficients.</summary>
    public double Ridge { get; internal init; }

    /// <summary>The least share of its centroid's pull that an outlier keeps.</summary>
    public double OutlierRetention { get; internal init; }

    /// <summary>
    /// The mean deviance of a held-out row (squared error for Gaussian tasks); infinite if the fit failed. For a candidate that was
    /// dropped early, this is the chosen one's score plus their difference on the folds they shared.
    /// </summary>
    public double Score { get; internal init; }

    /// <summary>The number of folds it was scored on.</summary>
    public int FoldsScored { get; internal init; }

    /// <summary>Whether the model was fitted with this setting.</summary>
    public bool IsChosen { get; internal init; }
}
