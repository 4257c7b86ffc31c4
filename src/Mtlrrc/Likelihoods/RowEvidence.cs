namespace Mtlrrc;

/// <summary>
/// What one row says for a forecast of it. A row is sound, with the likelihood's tails, or else junk from a wide Cauchy
/// distribution. Log-densities omit a term in the response alone, so forecasts of one row can be compared.
/// </summary>
/// <param name="Residual">The row's standardised residual: see <see cref="RowResidual"/>.</param>
/// <param name="LogSound">The log of the chance of a sound row times this one's density if it is.</param>
/// <param name="LogJunk">The same for junk.</param>
internal readonly record struct RowEvidence(double Residual, double LogSound, double LogJunk)
{
    /// <summary>The chance that a row is junk, before it is seen.</summary>
    public const double JunkProbability = 0.001;

    /// <summary>The scale of junk, in standard deviations of a sound row's noise.</summary>
    public const double JunkWidth = 30;

    /// <summary>
    /// No tail is trusted to be lighter than on 30 degrees of freedom, so a row is sound within 5.4 deviations.
    /// </summary>
    public const double LeastHeaviness = 1.0 / 30;

    private static readonly double LogSoundProbability = Math.Log(1 - JunkProbability);

    /// <summary>P(sound), which is the weight that the row deserves.</summary>
    public double Weight => 1 / (1 + Math.Exp(LogJunk - LogSound));

    /// <summary>Whether junk is the likelier explanation.</summary>
    public bool IsJunk => LogJunk > LogSound;

    /// <summary>The row's log-density under the mixture.</summary>
    public double LogDensity => Math.Max(LogSound, LogJunk) + Math.Log(1 + Math.Exp(-Math.Abs(LogSound - LogJunk)));

    /// <summary>Weighs a response against a normal forecast of its linear predictor. Allocates nothing.</summary>
    public static RowEvidence Of(Likelihood likelihood, double eta, double variance, double response, RowNoise noise)
    {
        var residual = RowResidual.Of(likelihood, eta, variance, response, noise.Dispersion);
        Tail tail = likelihood.Tails.On(residual.Value).OfForecast(residual.NoiseShare, noise.Freedom);
        tail = tail with { Heaviness = Math.Max(tail.Heaviness, LeastHeaviness) };
        double widening = Math.Sqrt(1 / residual.NoiseShare);
        double logNoise = 0.5 * Math.Log(noise.Dispersion);
        double sound = LogSoundProbability + tail.LogDensity(residual.Value) - Math.Log(widening);

        // Junk is as wide under a vague forecast as under a sharp one, so that it favours neither.
        return new(residual.Value, sound - logNoise, LogJunkDensity(residual.Value * widening) - logNoise);
    }

    /// <summary>The log of the chance of junk times the density that it gives a standardised residual.</summary>
    public static double LogJunkDensity(double residual) =>
        Math.Log(JunkProbability * JunkWidth / Math.PI)
        - Math.Log((JunkWidth * JunkWidth) + Math.Min(residual * residual, 1e300));
}
