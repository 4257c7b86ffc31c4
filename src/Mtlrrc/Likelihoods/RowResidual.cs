namespace Mtlrrc;

/// <summary>How far a response is from a forecast η̂ of variance v, by Laplace's method.</summary>
/// <param name="Value">
/// The signed root of the least deviance/φ + (η − η̂)²/v over η, which is about standard normal. For a Gaussian row it
/// is (y − η̂)/√(φ + v).
/// </param>
/// <param name="Mode">The η that reaches that least.</param>
/// <param name="NoiseShare">The share of the forecast's error variance that is the row's own noise.</param>
internal readonly record struct RowResidual(double Value, double Mode, double NoiseShare)
{
    private const int MostSteps = 100;

    // Past this linear predictor every mean is at an end of its range.
    private const double Saturated = 700;

    // The last step is taken on a parabola, which leaves an error of its cube.
    private const double LastStep = 0.005;

    public static RowResidual Of(Likelihood likelihood, double eta, double variance, double response, double dispersion)
    {
        if (likelihood.IsQuadratic)
        {
            double share = dispersion / (dispersion + variance);
            return new(
                (response - eta) / Math.Sqrt(dispersion + variance), response - (share * (response - eta)), share);
        }

        double reach = variance / dispersion;
        double mean = likelihood.Mean(eta);
        double sign = response < mean ? -1 : 1;
        double deviance = 2 * Math.Max(0, likelihood.HalfDeviance(eta, response));

        // The mode lies on the response's side, short of its exact fit, and no further than the deviance at η̂ could
        // pay for.
        double exact = Math.Clamp(likelihood.LinkOf(response), -Saturated, Saturated);
        (double near, double far) =
            (0, Math.Min(Math.Sqrt(reach * Math.Min(deviance, 1e300)), Math.Max(0, sign * (exact - eta))));
        (double distance, double step, double stiffness) = (0, 0, 1);
        for (int round = 0; round < MostSteps; round++)
        {
            double lastStep = step;
            stiffness = 1 + Math.Min(reach * likelihood.Curvature(mean, response), 1e300);
            step = ((sign * reach * likelihood.Score(mean, response)) - distance) / stiffness;
            if (Math.Abs(step) < LastStep || far - near < 1e-9)
            {
                break;
            }

            (near, far) = step < 0 ? (near, distance) : (distance, far);
            bool isSafe = distance + step > near && distance + step < far
                && (round == 0 || Math.Abs(step) < 0.7 * Math.Abs(lastStep));
            distance = isSafe ? distance + step : 0.5 * (near + far);
            mean = likelihood.Mean(eta + (sign * distance));
        }

        step = Math.Abs(step) < LastStep ? step : 0;
        deviance = distance == 0 ? deviance : 2 * likelihood.HalfDeviance(eta + (sign * distance), response);
        double moved = variance > 0 ? ((distance * distance) - (stiffness * step * step)) / variance : 0;
        double square = Math.Clamp((deviance / dispersion) + moved, 0, 1e300);
        return new(sign * Math.Sqrt(square), eta + (sign * (distance + step)), 1 / stiffness);
    }
}
