namespace Mtlrrc;

/// <summary>
/// A family's own parameter, and one φ for all rows, that make the rows likeliest given their forecasts.
/// </summary>
/// <param name="Likelihood">The family, with that parameter.</param>
/// <param name="Dispersion">φ.</param>
/// <param name="LogLikelihood">
/// The log-density of the rows, with each linear predictor integrated out by Laplace's method.
/// </param>
internal readonly record struct FamilyFit(Likelihood Likelihood, double Dispersion, double LogLikelihood)
{
    // A parameter's range is this many of the differences by which it is climbed.
    private const int ProbesInRange = 150;

    private const double DispersionProbe = 0.1, FurthestDispersion = 15;

    /// <summary>
    /// The fit with the parameter held, to one row or more. φ moves from its start unless the family fixes it.
    /// </summary>
    public static FamilyFit Of(Likelihood likelihood, double dispersion, RowForecast[] rows)
    {
        if (likelihood.FixesDispersion)
        {
            return At(likelihood, dispersion, rows);
        }

        double start = Math.Log(dispersion);
        var climb = new LineClimb(start - FurthestDispersion, start + FurthestDispersion, DispersionProbe);
        (double best, double value) = climb.From(start, point => At(likelihood, Math.Exp(point), rows).LogLikelihood);
        return new(likelihood, Math.Exp(best), value);
    }

    /// <summary>The mean at the rows' mean linear predictor.</summary>
    public static double TypicalMean(Likelihood likelihood, RowForecast[] rows) =>
        likelihood.Mean(rows.Average(row => row.Eta));

    /// <summary>
    /// What φ must be multiplied by for a row of this mean to keep its variance under another likelihood.
    /// </summary>
    public static double DispersionRatio(Likelihood from, Likelihood to, double mean) =>
        to.FixesDispersion ? 1 : from.Variance(mean) / to.Variance(mean);

    /// <summary>The log-density of one row whose noise has this dispersion.</summary>
    public static double LogDensity(Likelihood likelihood, RowForecast row, double dispersion)
    {
        var residual = RowResidual.Of(likelihood, row.Eta, row.Variance, row.Response, dispersion);
        double spread = 0.5 * ((residual.Value * residual.Value) - Math.Log(residual.NoiseShare));
        return likelihood.SaturatedLogDensity(row.Response, dispersion) - spread;
    }

    /// <summary>
    /// The expected deviance of a row over φ. The share of a row that the fit uses up counts as 1, as it does in e.
    /// </summary>
    public double DeviancePerRow(RowForecast[] rows)
    {
        double sum = 0;
        foreach (RowForecast row in rows)
        {
            var residual = RowResidual.Of(Likelihood, row.Eta, row.Variance, row.Response, Dispersion / row.Precision);
            sum += row.Count * (1 + (residual.NoiseShare * ((residual.Value * residual.Value) - 1)));
        }

        return sum / rows.Sum(row => row.Count);
    }

    /// <summary>The fit with the parameter learned too.</summary>
    public FamilyFit WithBestParameter(RowForecast[] rows)
    {
        if (Likelihood.Parameter is not { } parameter)
        {
            return this;
        }

        // φ moves with the parameter so as to keep a typical row's variance, which leaves the two nearly independent.
        (Likelihood start, double dispersion, double typical) = (Likelihood, Dispersion, TypicalMean(Likelihood, rows));
        double DispersionFor(Likelihood moved) => dispersion * DispersionRatio(start, moved, typical);
        double LogLikelihoodAt(double logValue)
        {
            Likelihood moved = start.WithParameter(Math.Exp(logValue));
            return At(moved, DispersionFor(moved), rows).LogLikelihood;
        }

        // The margins keep the exponential's rounding from leaving the range.
        (double least, double most) = (Math.Log(parameter.Least), Math.Log(parameter.Most));
        var climb = new LineClimb(least + 1e-9, most - 1e-9, (most - least) / ProbesInRange);
        double first = Math.Log(parameter.Value);
        double last = climb.From(first, LogLikelihoodAt).Point;
        Likelihood best = start.WithParameter(Math.Exp(last));
        return last == first ? this : Of(best, DispersionFor(best), rows);
    }

    private static FamilyFit At(Likelihood likelihood, double dispersion, RowForecast[] rows) => new(
        likelihood, dispersion, rows.Sum(row => row.Count * LogDensity(likelihood, row, dispersion / row.Precision)));
}
