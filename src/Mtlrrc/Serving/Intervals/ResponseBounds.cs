namespace Mtlrrc;

/// <summary>
/// The responses that would not surprise a model: those y whose least deviance(y, η)/φ + (η − η̂)²/v over η is within
/// a critical value's square. For Gaussian rows that is η̂ ± t√(φ + v). For the others it follows the family's skew.
/// </summary>
/// <param name="Likelihood">The family.</param>
/// <param name="Eta">η̂, the row's linear predictor.</param>
/// <param name="Variance">v, the variance of η̂.</param>
/// <param name="Dispersion">φ over the row's weight.</param>
/// <param name="Divisor">A response is a whole number over this; 0 if it can be any number.</param>
internal readonly record struct ResponseBounds(Likelihood Likelihood, double Eta, double Variance, double Dispersion, double Divisor)
{
    private const int MostSteps = 200;
    private const double Tolerance = 1e-6;

    /// <summary>The upper bound for a positive critical value, and the lower bound for a negative one.</summary>
    public double At(double critical)
    {
        if (Likelihood.IsQuadratic)
        {
            return Eta + (critical * Math.Sqrt(Dispersion + Variance));
        }

        (double least, double most) = Likelihood.Range;
        double end = critical < 0 ? least : most;
        double bound = Solve(critical, end);
        if (bound == end)
        {
            return end;
        }

        // The signed root of a deviance has a mean of minus a sixth of the skewness.
        double varianceSlope = Likelihood.HasClasses ? 1 - (2 * Likelihood.Mean(Eta)) : 1;
        bound -= Dispersion * varianceSlope / 6;
        bound = Math.Clamp(bound, least, most);
        return Divisor > 0 ? Math.Round(bound * Divisor) / Divisor : bound;
    }

    // With the score s = (y − μ)/φ, the best η is η̂ + vs, so one search in s finds both y and η.
    private double Solve(double critical, double end)
    {
        double reach = Math.Abs(critical);
        double sign = Math.CopySign(1, critical);
        double mean = Likelihood.Mean(Eta);
        if (double.IsFinite(end) && Surprise(Eta, end, 0) <= reach)
        {
            return end;
        }

        double near = 0;
        double far = Math.Min(reach / Math.Sqrt(Variance), Math.Abs(end - mean) / Dispersion);
        double curvature = Math.Max(Likelihood.Variance(mean), 0.1 * Dispersion);
        double score = Math.Min(far, reach / Math.Sqrt(curvature * (Dispersion + (Variance * curvature))));
        double response = mean;
        for (int step = 0; step < MostSteps && score > 0; step++)
        {
            double eta = Eta + (sign * score * Variance);
            double fitted = Likelihood.Mean(eta);
            response = fitted + (sign * score * Dispersion);
            bool isPastEnd = sign * (response - end) >= 0;
            response = isPastEnd ? end : response;
            double surprise = Surprise(eta, response, score);
            if (Math.Abs(surprise - reach) < Tolerance || far - near < 1e-12 * score || (isPastEnd && surprise <= reach))
            {
                break;
            }

            near = surprise < reach ? score : near;
            far = surprise < reach ? far : score;
            double perResponse = Math.Abs(Likelihood.LinkOf(response) - eta) / (Dispersion * surprise);
            double next = score + ((reach - surprise) / (perResponse * (Dispersion + (Variance * Likelihood.Variance(fitted)))));
            score = next > near && next < far ? next : double.IsFinite(far) ? 0.5 * (near + far) : 2 * score;
        }

        return response;
    }

    private double Surprise(double eta, double response, double score) =>
        Math.Sqrt((2 * Math.Max(0, Likelihood.HalfDeviance(eta, response)) / Dispersion) + (Variance * score * score));
}
