using System.Text.Json.Serialization;

namespace Mtlrrc;

/// <summary>
/// What automatic fitting learnt about its inliers, so that a new task of any size is judged as the model's own were.
/// Under the ridge fit around its centroid, an inlier's ‖w − u‖² is nearly a scaled chi-square, whose cube root is nearly normal.
/// </summary>
/// <param name="Precision">The strength of that ridge against a task's summed loss: λ1 × the mean task size.</param>
/// <param name="Spread">An inlier's expected ‖w − u‖², times the precision, for each degree of freedom.</param>
/// <param name="ExtraVariance">What the inliers add to the chi-square's own variance, in cube roots.</param>
/// <param name="Threshold">The score past which a task is an outlier.</param>
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
internal sealed record OutlierScreen(double Precision, double Spread, double ExtraVariance, double Threshold)
{
    /// <summary>Roughly standard normal for an inlier. <paramref name="unitSize"/> is what the term divides its summed loss by.</summary>
    public double Score(RegressionTerm term, double unitSize, ReadOnlySpan<double> centroid, Span<double> scratch)
    {
        const double Nudge = 0.05;
        double strength = Precision / unitSize, distance = term.FitAround(centroid, strength, scratch);

        // With s = h/(h + μ) over the Hessian's eigenvalues, Σ s² = Σ s + μ d(Σ s)/dμ.
        double sum = term.DegreesOfFreedom(strength);
        if (!(sum > 0 && distance > 0))
        {
            return 0;
        }

        double squares = sum * (1 + (Math.Log(term.DegreesOfFreedom(strength * Math.Exp(Nudge)) / sum) / Nudge));
        double freedom = Math.Clamp(squares > 0 ? sum * sum / squares : 1, 1, Math.Min(term.RowCount, centroid.Length));
        double variance = 2 / (9 * freedom), root = Math.Cbrt(distance * distance * Precision / (Spread * sum)) / (1 - variance);
        return (root - 1) / Math.Sqrt((variance / Math.Pow(1 - variance, 2)) + ExtraVariance);
    }
}
