namespace Mtlrrc;

/// <summary>A weighted row's deviance near a linear predictor: precision × (target − η)² + excess.</summary>
/// <param name="Point">The η at which it touches the deviance.</param>
/// <param name="Target">Where it is least.</param>
/// <param name="Precision">Half its second derivative.</param>
/// <param name="Excess">Its least value.</param>
internal readonly record struct Parabola(double Point, double Target, double Precision, double Excess)
{
    // Below this a row's deviance may be mostly rounding.
    private const double LeastDeviance = 1e-3;

    public static Parabola Of(Likelihood likelihood, double point, double response, double weight)
    {
        if (likelihood.IsQuadratic)
        {
            return new(point, response, weight, 0);
        }

        double mean = likelihood.Mean(point);
        double score = likelihood.Score(mean, response);
        double deviance = 2 * likelihood.HalfDeviance(point, response);

        // Its slopes are never drawn again, so it must not dip below zero: a rare event would promise gains that are
        // not there.
        double least = deviance > LeastDeviance ? score / deviance * score : 0;
        double curvature = Math.Max(likelihood.Curvature(mean, response), least);
        double step = curvature > 0 ? score / curvature : 0;
        return new(point, point + step, weight * curvature, weight * Math.Max(0, deviance - (score * step)));
    }
}
