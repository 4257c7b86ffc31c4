namespace Mtlrrc;

/// <summary>
/// The marginal likelihood of a grouping, read as a mixed model: w = u + noise of variance φ / (λ1 × the mean task size).
/// It is exact for Gaussian tasks and Laplace's approximation otherwise. Values are negative logarithms, so lower is better.
/// </summary>
internal static class Evidence
{
    /// <summary>The precision of a faint prior on log λ1, which decides only where the data say nothing.</summary>
    public const double StrengthPrior = 0.02;

    /// <summary>How far λ1 may go from the tasks' mean curvature, as a factor.</summary>
    private const double StrengthRange = 1e4;

    /// <summary>Sets λ1 and φ to the values that best explain the inliers, and leaves the tasks fitted at them.</summary>
    public static void TuneStrength(RidgeFits fits, Grouping grouping, double[] leverages) => LineSearch.Minimize(
        logStrength =>
        {
            grouping.Strength = Math.Exp(logStrength);
            return Restricted(fits, grouping, leverages);
        },
        Math.Log(Allowed(fits, grouping.Strength)),
        Math.Log(2.5),
        Math.Log(Allowed(fits, 0)),
        Math.Log(Allowed(fits, double.MaxValue)));

    /// <summary>The nearest λ1 in range.</summary>
    public static double Allowed(RidgeFits fits, double strength) => Math.Clamp(strength, fits.Curvature.Mean / StrengthRange, fits.Curvature.Mean * StrengthRange);

    /// <summary>The inliers' likelihood with the centroids integrated out, roughly. It sets φ.</summary>
    public static double Restricted(RidgeFits fits, Grouping grouping, double[] leverages)
    {
        fits.FitAround(grouping, withVolumes: true);
        double rows = grouping.SumOverInliers(task => fits.Freedom(task) - (leverages[grouping.Labels[task]] * fits.Rank(task))).Sum();
        (double misfit, grouping.Dispersion) = Misfit(fits, grouping.SumOverInliers(task => fits.Costs[task]).Sum(), Math.Max(1, rows), fits.LeastDispersion);
        double volume = grouping.SumOverInliers(task => (1 - leverages[grouping.Labels[task]]) * fits.LogVolumes[task]).Sum();
        return misfit + (0.5 * volume) + (0.5 * StrengthPrior * Math.Pow(Math.Log(grouping.Strength / fits.Curvature.Mean), 2));
    }

    /// <summary>For each group, the share of its inliers' information that its centroid uses up.</summary>
    public static double[] Leverages(RidgeFits fits, Grouping grouping) =>
        [.. grouping.SumOverInliers(task => fits.Rank(task)).Select(rank => Math.Min(1, fits.Width / rank))];

    /// <summary>
    /// The likelihood of all rows and labels with a charge for each centroid, which compares one grouping with another.
    /// Each outlier has a spread of its own.
    /// </summary>
    public static double Total(MixedFit fit)
    {
        (RidgeFits fits, Grouping grouping, Screening screening) = (fit.Fits, fit.Grouping, fit.Screening);
        fits.FitAround(grouping, task => grouping.Strength / (grouping.Flagged[task] ? Math.Max(1, screening.VarianceRatios[task]) : 1), withVolumes: true);
        double rows = grouping.SumOverInliers(task => fits.Freedom(task)).Sum();
        (double total, double dispersion) = Misfit(fits, grouping.SumOverInliers(task => fits.Costs[task]).Sum(), Math.Max(1, rows), fits.LeastDispersion);
        total += (0.5 * fits.LogVolumes.Sum()) + grouping.SumOverInliers(_ => 1).Sum(size => Charge(fits, size));
        int[] outliers = [.. Enumerable.Range(0, fits.Count).Where(task => grouping.Flagged[task])];
        return total + outliers.Sum(task =>
            Misfit(fits, fits.Costs[task], fits.Freedom(task), dispersion).Value + 1 + Math.Log((double)grouping.Count * fits.Count / outliers.Length));
    }

    /// <summary>What a group costs apart from its fit: its members' labels, and Akaike's and Schwarz's charges for its centroid.</summary>
    public static double Charge(RidgeFits fits, double size) => size == 0 ? 0 : (size * Math.Log(fits.Count / size)) + (fits.Width * (1 + (0.5 * Math.Log(1 + size))));

    // Counts may be overdispersed, so they get a quasi-likelihood; single binary rows cannot be.
    private static (double Value, double Dispersion) Misfit(RidgeFits fits, double cost, double rows, double leastDispersion)
    {
        double deviance = 2 * fits.UnitSize * cost;
        double dispersion = fits.Family.HasClasses() || rows == 0 ? leastDispersion : Math.Max(leastDispersion, deviance / rows);
        return (0.5 * ((deviance / dispersion) + (rows * Math.Log(dispersion))), dispersion);
    }
}
