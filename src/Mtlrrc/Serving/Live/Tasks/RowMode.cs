namespace Mtlrrc;

/// <summary>Where a row's linear predictor most probably is, once its response is known.</summary>
internal static class RowMode
{
    private const int MostSteps = 200, StepsBetweenHalvings = 8;
    private const double Tolerance = 1e-3;

    // Past this a mean is 0, 1 or out of range.
    private const double Farthest = 700;

    /// <summary>The root of (η − prior) + reach × (μ(η) − y), by Newton's method within a bracket.</summary>
    /// <param name="likelihood">The family.</param>
    /// <param name="prior">The mean of η before the response.</param>
    /// <param name="reach">Its variance, times the row's weight over φ.</param>
    /// <param name="response">y.</param>
    public static double Find(Likelihood likelihood, double prior, double reach, double response)
    {
        double eta = Math.Clamp(prior, -Farthest, Farthest);
        double own = Math.Clamp(likelihood.LinkOf(response), -Farthest, Farthest);
        double low = Math.Min(eta, own);
        double high = Math.Max(eta, own);
        for (int step = 1; step <= MostSteps; step++)
        {
            double mean = likelihood.Mean(eta);
            double slope = eta - prior + (reach * (mean - response));
            double next = eta - (slope / (1 + (reach * likelihood.Variance(mean))));
            if (Math.Abs(next - eta) < Tolerance)
            {
                return next;
            }

            low = slope < 0 ? eta : low;
            high = slope < 0 ? high : eta;

            // Newton's method climbs down an exponential one unit at a time.
            eta = next > low && next < high && step % StepsBetweenHalvings != 0 ? next : 0.5 * (low + high);
        }

        return eta;
    }
}
