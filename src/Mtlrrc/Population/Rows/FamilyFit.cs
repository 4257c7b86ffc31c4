namespace Mtlrrc;

/// <summary>A family's own parameter, and one φ for all rows, that make the rows likeliest given their forecasts.</summary>
/// <param name="Likelihood">The family, with that parameter.</param>
/// <param name="Dispersion">φ.</param>
/// <param name="LogLikelihood">The log-density of the rows, with each linear predictor integrated out by Laplace's method.</param>
internal readonly record struct FamilyFit(Likelihood Likelihood, double Dispersion, double LogLikelihood)
{
    // A parameter's range is this many of the differences by which it is climbed.
    private const int ProbesInRange = 150;

    private const double DispersionProbe = 0.1, FurthestDispersion = 15;

    /// <param name="start">The family.</param>
    /// <param name="dispersion">φ, which stays if the family fixes it.</param>
    /// <param name="rows">The rows, of which there is at least one.</param>
    /// <param name="learnsParameter">False to hold the parameter.</param>
    public static FamilyFit Of(Likelihood start, double dispersion, RowForecast[] rows, bool learnsParameter)
    {
        double typical = TypicalMean(start, rows);
        FamilyFit fit = At(start, dispersion, rows).WithBestDispersion(rows);
        if (!learnsParameter || start.Parameter is not { } parameter)
        {
            return fit;
        }

        // φ moves with the parameter so as to keep a typical row's variance, which leaves the two nearly independent.
        FamilyFit Moved(double logValue)
        {
            Likelihood moved = start.WithParameter(Math.Exp(logValue));
            return At(moved, fit.Dispersion * DispersionRatio(start, moved, typical), rows);
        }

        (double least, double most) = (Math.Log(parameter.Least), Math.Log(parameter.Most));
        var climb = new LineClimb(least + 1e-9, most - 1e-9, (most - least) / ProbesInRange);
        return Moved(climb.From(Math.Log(parameter.Value), value => Moved(value).LogLikelihood).Point).WithBestDispersion(rows);
    }

    /// <summary>The mean at the rows' mean linear predictor.</summary>
    public static double TypicalMean(Likelihood likelihood, RowForecast[] rows) => likelihood.Mean(rows.Average(row => row.Eta));

    /// <summary>What φ must be multiplied by for a row of this mean to keep its variance under another likelihood.</summary>
    public static double DispersionRatio(Likelihood from, Likelihood to, double mean) =>
        to.FixesDispersion ? 1 : from.Variance(mean) / to.Variance(mean);

    /// <summary>The fit at a given parameter and φ.</summary>
    public static FamilyFit At(Likelihood likelihood, double dispersion, RowForecast[] rows)
    {
        double sum = 0;
        foreach (RowForecast row in rows)
        {
            sum += row.Count * LogDensity(likelihood, row, dispersion / row.Precision);
        }

        return new(likelihood, dispersion, sum);
    }

    /// <summary>The log-density of one row whose noise has this dispersion.</summary>
    public static double LogDensity(Likelihood likelihood, RowForecast row, double dispersion)
    {
        var residual = RowResidual.Of(likelihood, row.Eta, row.Variance, row.Response, dispersion);
        double spread = 0.5 * ((residual.Value * residual.Value) - Math.Log(residual.NoiseShare));
        return likelihood.SaturatedLogDensity(row.Response, dispersion) - spread;
    }

    /// <summary>The expected deviance of a row over φ. The share of a row that the fit uses up counts as 1, as it does in e.</summary>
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

    private FamilyFit WithBestDispersion(RowForecast[] rows)
    {
        if (Likelihood.FixesDispersion)
        {
            return this;
        }

        Likelihood likelihood = Likelihood;
        double start = Math.Log(Dispersion);
        var climb = new LineClimb(start - FurthestDispersion, start + FurthestDispersion, DispersionProbe);
        (double best, double value) = climb.From(start, point => At(likelihood, Math.Exp(point), rows).LogLikelihood);
        return new(likelihood, Math.Exp(best), value);
    }
}
