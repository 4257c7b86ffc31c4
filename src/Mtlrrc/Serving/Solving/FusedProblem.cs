namespace Mtlrrc;

/// <summary>
/// An automatic fit as the paper's problem. Task m's loss is weighted by s²/φ_m and divided by the mean task size, its
/// columns are X L with L Lᵀ = tΣ/σ², and every cluster is fused. Then λ1 = s²/(size × σ²), σ² being the slopes' mean
/// variance.
/// </summary>
/// <param name="Population">The population at the solution.</param>
/// <param name="ClassifiedBy">The population that the tasks were classified against, before its centroids were
/// balanced.</param>
/// <param name="Unit">What turns log-likelihood into the units of the objective: s² over the mean task size, in the response's
/// units.</param>
/// <param name="Strengths">The strengths that the fit reports.</param>
/// <param name="Ridge">The ridge that it reports.</param>
/// <param name="Tolerance">The residual at which the centroids count as balanced.</param>
/// <param name="KeepsIntervals">Whether models get what intervals need.</param>
internal sealed record FusedProblem(
    Population Population, Population ClassifiedBy, double Unit, Regularization Strengths, double Ridge,
        double Tolerance, bool KeepsIntervals)
{
    /// <summary>‖w − u‖ in the learned metric, for a task whose prior puts it this squared distance out.</summary>
    public double Distance(double squaredDistance) =>
        Math.Sqrt(Math.Max(0, Unit * squaredDistance / Strengths.Lambda1));
}
