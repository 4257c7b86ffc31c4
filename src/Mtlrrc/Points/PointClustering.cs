namespace Mtlrrc;

/// <summary>
/// Convex clustering of points and its robust forms. It minimises Σ ½‖x − u − o‖² + λ1 Σ r ‖u_i − u_j‖ + Σ P(o; λ2, γ),
/// and points whose centroids u fuse form a cluster. Columns in different units need <see cref="ClusteringOptions.Standardize"/>.
/// </summary>
public static class PointClustering
{
    /// <summary>Clusters points at one fusion strength: the one given, one that gives the number of clusters asked for, or one chosen from the data.</summary>
    /// <param name="points">The values, point after point.</param>
    /// <param name="dimension">The number of values in a point.</param>
    /// <param name="options">The settings; null for the defaults.</param>
    /// <param name="cancellationToken">Stops the work with <see cref="SolveStatus.Cancelled"/> and a usable result.</param>
    /// <returns>The clustering. Not converging is a status, not an exception.</returns>
    /// <exception cref="ArgumentException">The lengths disagree, a value is not finite, or the settings contradict each other.</exception>
    public static ClusteringResult Fit(ReadOnlySpan<double> points, int dimension, ClusteringOptions? options = null, CancellationToken cancellationToken = default)
    {
        options ??= new();
        using var problem = new ClusteringProblem(PointSet.Of(points, dimension, options.Standardize), options, cancellationToken);
        return options.FusionStrength is { } strength
            ? new PointSolver(problem).Solve(problem.Points.Scale(strength))
            : StrengthChooser.Fit(problem);
    }

    /// <summary>Clusters points at each of several fusion strengths, each solve starting from the last.</summary>
    /// <param name="points">The values, point after point.</param>
    /// <param name="dimension">The number of values in a point.</param>
    /// <param name="fusionStrengths">The values of λ1, from the least to the greatest.</param>
    /// <param name="options">The settings, without a fusion strength or number of clusters; null for the defaults.</param>
    /// <param name="cancellationToken">Ends the path early, at a result with <see cref="SolveStatus.Cancelled"/>.</param>
    /// <returns>A result for each strength, in order.</returns>
    /// <exception cref="ArgumentException">The lengths disagree, a value is not finite, the strengths fall, or the settings contradict each other.</exception>
    public static IReadOnlyList<ClusteringResult> FitPath(
        ReadOnlySpan<double> points, int dimension, ReadOnlySpan<double> fusionStrengths, ClusteringOptions? options = null, CancellationToken cancellationToken = default)
    {
        options ??= new();
        CheckPath(fusionStrengths, options);
        using var problem = new ClusteringProblem(PointSet.Of(points, dimension, options.Standardize), options, cancellationToken);
        double[] strengths = Array.ConvertAll(fusionStrengths.ToArray(), problem.Points.Scale);
        var results = new List<ClusteringResult>(strengths.Length);
        foreach (ClusteringResult result in new PointSolver(problem).SolvePath(strengths))
        {
            results.Add(result);
            if (result.Status == SolveStatus.Cancelled)
            {
                break;
            }
        }

        return results.AsReadOnly();
    }

    private static void CheckPath(ReadOnlySpan<double> fusionStrengths, ClusteringOptions options)
    {
        if (options.FusionStrength is not null || options.ClusterCount is not null)
        {
            throw Errors.Argument($"A path takes its strengths from {nameof(fusionStrengths)}; leave the options' fusion strength and number of clusters unset.", nameof(options));
        }

        for (int step = 0; step < fusionStrengths.Length; step++)
        {
            double least = step == 0 ? 0 : fusionStrengths[step - 1];
            if (!(fusionStrengths[step] >= least && fusionStrengths[step] <= Limits.LargestValue))
            {
                throw Errors.Argument($"Strength {step} is {fusionStrengths[step]}, but must be finite and at least {least}: a path rises from 0.", nameof(fusionStrengths));
            }
        }
    }
}
