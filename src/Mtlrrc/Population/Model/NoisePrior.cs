namespace Mtlrrc;

/// <summary>How tasks' dispersions φ vary: scaled inverse chi-square about a common level.</summary>
/// <param name="Level">s², the typical φ.</param>
/// <param name="Freedom">ν, the rows that the level is worth to a task; infinite where φ is fixed.</param>
/// <param name="Least">The least that φ can be.</param>
internal readonly record struct NoisePrior(double Level, double Freedom, double Least)
{
    public bool IsFixed => double.IsPositiveInfinity(Freedom);

    /// <summary>The prior of an outlier's φ.</summary>
    public NoisePrior ForOutliers() =>
        IsFixed ? this : this with { Freedom = Math.Min(Freedom, Policy.OutlierFreedom) };

    public static NoisePrior Fixed(double level) => new(level, double.PositiveInfinity, level);

    /// <summary>
    /// φ = (νs² + deviance) / (ν + n − e), for a task with this deviance on n − e degrees of freedom.
    /// </summary>
    public double Dispersion(double deviance, double freedom) =>
        IsFixed ? Level : Math.Max(Least, ((Freedom * Level) + deviance) / (Freedom + freedom));

    /// <summary>
    /// The φ that the deviance about a task's own best fit points to, wherever the task belongs. So noise cannot
    /// swallow an outlier.
    /// </summary>
    public double OwnDispersion(TaskSummary summary) =>
        summary.IsQuadratic
            ? Dispersion(Math.Max(0, summary.Leftover), Math.Max(0, summary.Rows - summary.Root.Rows))
            : Level;

    /// <summary>
    /// What integrating φ out adds to the log-likelihood at φ of rows with this many degrees of freedom.
    /// </summary>
    public double LogWeight(double dispersion, double freedom) => LogPrior(dispersion) + LogVolume(freedom);

    /// <summary>The log prior of log φ, over that at its mode.</summary>
    public double LogPrior(double dispersion) => IsFixed ? 0 : LogDensity(Level / dispersion, Freedom);

    /// <summary>
    /// The rest of <see cref="LogWeight"/>, by Laplace's method in log φ with Stirling's first correction.
    /// </summary>
    public double LogVolume(double freedom) =>
        IsFixed ? 0 : (-0.5 * Math.Log(1 + (freedom / Freedom))) - (freedom / (6 * Freedom * (Freedom + freedom)));

    /// <summary>Its derivative in ν.</summary>
    public double LogVolumeSlope(double freedom)
    {
        double product = Freedom * (Freedom + freedom);
        return freedom * (0.5 + (((2 * Freedom) + freedom) / (6 * product))) / product;
    }

    /// <summary>
    /// The log-density of log φ under a scaled inverse chi-square, over that at its mode, given s²/φ.
    /// </summary>
    public static double LogDensity(double ratio, double freedom) => -0.5 * freedom * (ratio - 1 - Math.Log(ratio));
}
