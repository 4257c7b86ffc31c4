namespace Mtlrrc;

/// <summary>A row's response, beside what the chosen setting predicted when it was fitted without that row.</summary>
public readonly record struct HeldOutPrediction
{
    /// <summary>The task's index in the model.</summary>
    public int Task { get; internal init; }

    /// <summary>The row's index among the task's rows, or among its validation rows if those were given.</summary>
    public int Row { get; internal init; }

    /// <summary>The response; a share of the trials where there are trials.</summary>
    public double Actual { get; internal init; }

    /// <summary>The predicted mean response.</summary>
    public double Predicted { get; internal init; }

    /// <summary>The row's weight, times any trials.</summary>
    public double Weight { get; internal init; }
}
