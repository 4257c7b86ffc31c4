namespace Mtlrrc;

/// <summary>Settings of a <see cref="LiveModel"/>. A checkpoint keeps them.</summary>
public sealed record LiveOptions
{
    /// <summary>
    /// The number of a task's own later rows after which a row counts half: at least 1. If null, nothing fades.
    /// </summary>
    public double? HalfLife
    {
        get;
        init => field = value is null or >= 1
            ? value
            : throw Errors.Range($"HalfLife is {value}, but must be at least 1 row.", nameof(HalfLife));
    }

    /// <summary>
    /// Whether a row that is too far from its forecast is set aside until later rows agree with it. If false, or if the
    /// fit's own screen was off, every row is learned at once.
    /// </summary>
    public bool ScreensRows { get; init; } = true;

    /// <summary>What a task's rows are multiplied by when another arrives.</summary>
    internal double Decay => HalfLife is double rows ? Math.Pow(0.5, 1 / rows) : 1;
}
