namespace Mtlrrc;

/// <summary>
/// What a row's linear predictor owes to anything but its task's coefficients. Nothing here allocates.
/// </summary>
internal static class SharedVariances
{
    // The variance between a few levels is itself a guess, so it is widened as Student's bounds at this level are.
    private const double UsualLevel = 0.9;

    /// <summary>
    /// The posterior variance of <see cref="Design.Offset(ReadOnlySpan{double}, bool)"/>, with that of an unseen level
    /// of a small category and of the values that missing cells had. It is in standard units.
    /// </summary>
    public static double SharedVariance(
        this Population population, ReadOnlySpan<double> features, bool withCodes = true)
    {
        Design design = population.Design;
        double sum = 0;
        foreach (Category category in design.Categories)
        {
            sum += withCodes || !category.IsCoded ? category.UncertaintyOf(features) : 0;
        }

        foreach (BasisTerm term in design.BasisTerms)
        {
            sum += term.UncertaintyOf(features);
        }

        foreach (Grouping category in design.SmallCategories)
        {
            if (category.LevelOf(features) < 0)
            {
                (double between, double within) = LevelVariances(population, category);
                bool isCoded = category.HasSpareCodes && features[category.Features.End] != 0;
                sum += isCoded ? within : between + within;
            }
        }

        return design.KeepsMissing ? sum + FilledCells(population, features) : sum;
    }

    /// <summary>The design, with each small category's spare codes given the variance between its levels.</summary>
    public static Design DesignWithSpareVariances(this Population population)
    {
        Design design = population.Design;
        foreach (Grouping category in design.SmallCategories.Where(category => category.HasSpareCodes))
        {
            int feature = category.Features.End.Value;
            Category spare = design.CategoryOf(feature);
            double variance = LevelVariances(population, category).Between is > 0 and double between
                ? between
                : spare.Variance;
            design = design.WithLevels(
                feature, design.Codes.LevelsOf(feature), spare.Effects, spare.Uncertainties, variance);
        }

        return design;
    }

    /// <summary>
    /// The variance of a new level's effect, and of a task's own share of it, going by the levels' slopes.
    /// </summary>
    private static (double Between, double Within) LevelVariances(Population population, Grouping category)
    {
        FeatureMap map = population.Design.Map;
        int first = ColumnFrom(map, category.FirstFeature);
        int count = ColumnFrom(map, category.FirstFeature + category.ColumnCount) - first;
        if (count < 2)
        {
            return default;
        }

        double between = 0;
        double within = 0;
        foreach (Cluster cluster in population.Clusters)
        {
            double sum = 0;
            double squares = 0;
            for (int column = first; column < first + count; column++)
            {
                double scale = map.InverseScales[column];
                double effect = cluster.Centroid[column] * scale;
                sum += effect;
                squares += effect * effect;
                within += cluster.Share * cluster.Covariance.Variances[column] * scale * scale / count;
            }

            // The row is predicted with an effect of zero, so a mean effect counts as error too.
            double mean = sum / count;
            double variance = Math.Max(0, squares - (sum * mean)) / (count - 1);
            between += cluster.Share * ((variance * (1 + (1.0 / count))) + (mean * mean));
        }

        double widening =
            Distributions.StudentCritical(UsualLevel, count - 1) / Distributions.NormalCritical(UsualLevel);
        return (Math.Min(Policy.VagueVariance(population.Design.Likelihood), widening * widening * between), within);
    }

    /// <summary>A filled cell is off by about one standard deviation, which costs the square of its slope.</summary>
    private static double FilledCells(Population population, ReadOnlySpan<double> features)
    {
        int[] kept = population.Design.Map.Kept!;
        double sum = 0;
        for (int column = 0; column < kept.Length; column++)
        {
            foreach (Cluster cluster in double.IsNaN(features[kept[column]]) ? population.Clusters : [])
            {
                double slope = cluster.Centroid[column];
                sum += cluster.Share * ((slope * slope) + cluster.Covariance.Variances[column]);
            }
        }

        return sum;
    }

    private static int ColumnFrom(FeatureMap map, int feature) =>
        Array.BinarySearch(map.Kept!, feature) is int column && column >= 0 ? column : ~column;
}
