using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// One Newton step of the categories, the basis terms and the centroids together, and one of each term's τ².
/// </summary>
internal static class SharedStep
{
    private const double LeastFreedomKept = 0.05;

    /// <summary>Returns the estimate with new effects and centroids, and the log evidence gained.</summary>
    /// <param name="learner">Passes over <paramref name="source"/>.</param>
    /// <param name="source">The rows. It is given the new design.</param>
    /// <param name="estimate">The present estimate, whose centroids have been fitted at least once.</param>
    /// <param name="learnsVariances">Whether each term's τ² is stepped too.</param>
    public static (Estimate Estimate, double Gain) Take(
        Learner learner, RowSource source, Estimate estimate, bool learnsVariances)
    {
        Population population = estimate.Population;
        Design design = population.Design;
        InlierRows[] inliers = InlierRows.Of(learner, source, estimate);
        var system = new SharedSystem(population, source, inliers);
        double gain = learnsVariances ? system.Bases?.LearnVariances() ?? 0 : 0;
        (double[] step, double stepGain) = system.Solve();
        double[] values = system.Values;
        Vectors.Blend(1, values, TrustedLength(design, system, step), step, values);

        int[] starts = InlierRows.LevelStarts(design);
        FittedLevels[] fitted = [.. design.Categories.Select((category, index) =>
            FitLevels(design, category, system, starts[index]..starts[index + 1], learnsVariances))];
        double freedom = fitted.Sum(levels => levels.Freedom) + (system.Bases?.Freedom ?? 0);
        double rows = inliers.Sum(task => task.Rows.Rows) / design.FreedomKept;
        source.Design = design with
        {
            Categories = Array.ConvertAll(fitted, levels => levels.Category),
            BasisTerms = system.Bases?.TermsAt([.. system.BasesIn(values)]) ?? [],
            FreedomKept = Math.Clamp(1 - (freedom / Math.Max(1, rows)), LeastFreedomKept, 1),
        };
        Matrix centroids = system.CentroidsIn(values);
        Cluster[] clusters =
            [.. population.Clusters.Select((cluster, k) => cluster with { Centroid = [.. centroids[k]] })];
        population = population with { Design = source.Design, Clusters = clusters };
        return (estimate with { Population = population }, gain + stepGain + fitted.Sum(levels => levels.Gain));
    }

    /// <summary>The share of the step that moves no term further than Newton's method is trusted.</summary>
    private static double TrustedLength(Design design, SharedSystem system, double[] step)
    {
        double ofLevels = step.Take(system.LevelInformation.Length).Append(0).Max(Math.Abs);
        double longest = Math.Max(ofLevels, system.Bases?.Sums.LongestMove([.. system.BasesIn(step)]) ?? 0);
        return design.Likelihood.IsQuadratic ? 1 : Math.Min(1, TaskSummary.LongestMove / longest);
    }

    /// <summary>Learns τ² with each level taken on its own, and shrinks the solved effects to match.</summary>
    private static FittedLevels FitLevels(
        Design design, Category before, SharedSystem system, Range places, bool learnsVariance)
    {
        if (!before.HasContrasts)
        {
            return new(before, 0, 0);
        }

        double[] information = system.LevelInformation[places];
        double[] scores = system.Values[places];
        for (int level = 0; level < scores.Length; level++)
        {
            scores[level] *= information[level] + (1 / before.Variance);
        }

        var evidence = new TermVariance(scores, information);
        double most = Policy.VagueVariance(design.Likelihood);
        double variance = learnsVariance ? evidence.Learn(before.Variance, most) : before.Variance;
        double gain = Math.Max(0, evidence.Evidence(variance) - evidence.Evidence(before.Variance));
        double[] uncertainties = Array.ConvertAll(information, known => variance / (1 + (known * variance)));
        double[] effects = new double[scores.Length];
        Vectors.Multiply(scores, uncertainties, effects);

        // A level that takes over from its tasks' coefficients costs the rows no freedom that was not spent already.
        int first = places.Start.Value;
        double freedom = information
            .Select((known, level) =>
                known > 0 ? known * uncertainties[level] * known / system.RowInformation[first + level] : 0)
            .Sum();
        return new(
            before with { Effects = effects, Uncertainties = uncertainties, Variance = variance }, freedom, gain);
    }

    private readonly record struct FittedLevels(Category Category, double Freedom, double Gain);
}
