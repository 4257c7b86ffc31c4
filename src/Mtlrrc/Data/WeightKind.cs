namespace Mtlrrc;

/// <summary>What a row's weight says about how much the row is worth.</summary>
public enum WeightKind
{
    /// <summary>The row stands for that many identical rows, so doubling every weight doubles the data.</summary>
    Counts,

    /// <summary>Weights only say how rows compare, as survey weights do, so their unit changes nothing.</summary>
    Relative,
}
