namespace Mtlrrc;

/// <summary>
/// A row, and what its task's other rows and the population say of it. Everything is in standard units.
/// </summary>
/// <param name="Eta">The mean of its linear predictor.</param>
/// <param name="Variance">The variance of that.</param>
/// <param name="Response">Its response.</param>
/// <param name="Noise">Its noise.</param>
/// <param name="Precision">What its task's φ is divided by in that noise.</param>
/// <param name="Count">The number of rows that it stands for.</param>
internal readonly record struct RowForecast(
    double Eta, double Variance, double Response, RowNoise Noise, double Precision, double Count)
{
    // A row that alone decides its fit leaves next to nothing to forecast it by.
    private const double MostLeverage = 0.99;

    public RowEvidence Evidence(Likelihood likelihood) => RowEvidence.Of(likelihood, Eta, Variance, Response, Noise);

    public RowResidual Residual(Likelihood likelihood) =>
        RowResidual.Of(likelihood, Eta, Variance, Response, Noise.Dispersion);

    /// <summary>From the fit of a row that took part in it, the forecast that the other rows would have made.</summary>
    /// <param name="population">The population.</param>
    /// <param name="prior">The prior of the task's φ.</param>
    public RowForecast LeftOut(Population population, NoisePrior prior)
    {
        Likelihood likelihood = population.Design.Likelihood;
        double mean = likelihood.Mean(Eta);
        double curvature = likelihood.Curvature(mean, Response) / Noise.Dispersion;
        double kept = Math.Max(1 - MostLeverage, population.Design.FreedomKept * (1 - (curvature * Variance)));

        // Shared effects add to the fit's variance, but a row that says next to nothing must not make that infinite.
        bool isInformative = curvature * Variance > 1e-6;
        double variance = isInformative ? Math.Min((1 - kept) / curvature, 2 * Variance) / kept : Variance;
        double eta = Eta - (variance * likelihood.Score(mean, Response) / Noise.Dispersion);
        RowForecast forecast = this with { Eta = eta, Variance = variance };
        if (prior.IsFixed || Noise.Freedom < 2)
        {
            return forecast;
        }

        // The row's share of the misfit is taken out of φ, but never the prior's share.
        double residual = forecast.Residual(likelihood).Value;
        double dispersion = Noise.Dispersion * Precision;
        double misfit = Math.Max(prior.Freedom * prior.Level, dispersion * (Noise.Freedom - (residual * residual)));
        dispersion = Math.Max(prior.Least, misfit / (Noise.Freedom - 1));
        return forecast with { Noise = new(dispersion / Precision, Noise.Freedom - 1) };
    }
}
