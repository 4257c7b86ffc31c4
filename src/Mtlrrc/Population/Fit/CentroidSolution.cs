using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// The posterior of the centroids and the group means' effects Γ, from one pass's sums. They are one linear system.
/// </summary>
/// <param name="Clusters">The clusters, at their new centroids.</param>
/// <param name="Effects">The new Γ.</param>
/// <param name="Gain">What moving them there adds to the objective.</param>
/// <param name="LogWeight">The log prior of the old values, with what integrating them out adds.</param>
/// <param name="Determined">For each cluster and coefficient, the share of it that the rows decide rather than the
/// prior.</param>
internal sealed record CentroidSolution(
    Cluster[] Clusters, GroupMeanEffects Effects, double Gain, double LogWeight, double[][] Determined)
{
    /// <summary>For each effect in Γ, the share of it that the rows decide.</summary>
    public double[] DeterminedEffects { get; private init; } = [];

    /// <summary>Rows whose products are Γ's posterior covariance.</summary>
    public Matrix EffectUncertainty { get; private init; }

    /// <summary>For each cluster, how its centroid errs as Γ errs by each of those rows.</summary>
    public Matrix[] InducedErrors { get; private init; } = [];

    /// <summary>Solves (Σ A + Λ) Δu = Σ r − Λu together with Γ. That is exact for quadratic summaries.</summary>
    public static CentroidSolution Of(Population population, ClusterSums[] sums, ClusterWork work)
    {
        Part[] parts = work.Map(sums.Length, k => Solve(population, population.Clusters[k], sums[k]));
        var solution = new CentroidSolution(
            Array.ConvertAll(parts, part => part.Cluster),
            population.GroupMeans,
            parts.Sum(part => part.Gain),
            parts.Sum(part => part.LogWeight),
            Array.ConvertAll(parts, part => part.Determined));
        return population.GroupMeans.Variance > 0 ? solution.WithEffects(population, sums, work) : solution;
    }

    private static Part Solve(Population population, Cluster cluster, ClusterSums sums) => sums switch
    {
        WideSums wide when wide.RootRows < population.Design.Width => SolveInRows(population, cluster, wide),
        WideSums wide => Solve(population, cluster, Dense.Gram(wide.Stack(), population.Design.Width), wide.Score),
        _ => Solve(population, cluster, ((DenseSums)sums).Information, sums.Score),
    };

    private static Part Solve(Population population, Cluster cluster, Matrix information, double[] score)
    {
        double[] variances = population.Prior.Variances;
        double[] precisions = new double[information.Rows];
        double[] gradient = [.. score];
        double logWeight = 0;
        for (int j = 0; j < precisions.Length; j++)
        {
            precisions[j] = 1 / variances[j];
            gradient[j] -= cluster.Centroid[j] / variances[j];
            logWeight -= 0.5 * (Math.Log(variances[j]) + (cluster.Centroid[j] * cluster.Centroid[j] / variances[j]));
        }

        Matrix inverse = Dense.InverseFactor(information, precisions);
        double[] half = Dense.Times(inverse, gradient);
        double[] centroid = new double[gradient.Length];
        MatrixVector.CombineRows(inverse, half, cluster.Centroid, centroid);
        double[] left = Dense.ColumnSquares(inverse);
        return new(
            cluster with { Centroid = centroid, Uncertainty = new(inverse, []) },
            0.5 * Vectors.Dot(half, half),
            logWeight + (0.5 * Dense.LogDeterminant(inverse)),
            [.. precisions.Select((precision, j) => Math.Max(0, 1 - (left[j] * precision)))]);
    }

    // All the tasks' whitened rows measure the centroid as one task's rows measure its coefficients, so the same
    // posterior serves.
    private static Part SolveInRows(Population population, Cluster cluster, WideSums sums)
    {
        Design design = population.Design;
        double[] variances = population.Prior.Variances;
        var summary = new TaskSummary(design.Stride) { Root = sums.Stack() };
        var posterior = new Posterior(design.Width, sums.RootRows);
        posterior.Factor(summary, new(variances), 1, 1);
        posterior.CenterAt(new double[design.Stride]);

        double priorCost = cluster.Centroid.Take(design.Width).Select((value, j) => value * value / variances[j]).Sum();
        double gain =
            0.5 * Math.Max(0, posterior.MisfitAt(summary, cluster.Centroid) + priorCost - posterior.Mahalanobis);
        double[] determined = Dense.ColumnSquares(posterior.Whitened);
        Vectors.Multiply(determined, variances, determined);
        RowScaling.ScaleColumns(posterior.Whitened, variances, default, summary.Root);
        Cluster solved = cluster with { Centroid = posterior.Mode, Uncertainty = new(summary.Root, variances) };
        return new(solved, gain, -0.5 * (posterior.LogVolume + priorCost), determined[..design.Width]);
    }

    /// <summary>Solves for Γ with the centroids eliminated, and moves the centroids to match.</summary>
    private CentroidSolution WithEffects(Population before, ClusterSums[] sums, ClusterWork work)
    {
        int count = before.Design.Width + 1;
        int stride = before.Design.Stride;
        Matrix[] crosses = work.Map(sums.Length, k =>
            Dense.LowerProduct(Clusters[k].Uncertainty.Factor, ((DenseSums)sums[k]).CrossInformation));
        Matrix precision = Dense.Zeros(count, stride);
        double[] gradient = new double[stride];
        double[] step = new double[stride];
        Vectors.Scale(-1 / Effects.Variance, Effects.Effects, gradient);
        foreach ((int k, DenseSums part) in sums.Cast<DenseSums>().Index())
        {
            Vectors.Blend(1, precision.Span, 1, part.GroupMeanInformation.Span, precision.Span);
            MatrixProduct.AddGram(crosses[k], precision, -1);
            Vectors.Blend(1, before.Clusters[k].Centroid, -1, Clusters[k].Centroid, step);
            Vectors.Blend(1, gradient, 1, part.GroupMeanScore, gradient);
            MatrixVector.CombineRows(part.CrossInformation, step, gradient, gradient);
        }

        for (int row = 0; row < count; row++)
        {
            precision[row][row] = Math.Max(0, precision[row][row]) + (1 / Effects.Variance);
        }

        Matrix inverse = Dense.InverseFactor(precision);
        double[] half = Dense.Times(inverse, gradient);
        double[] effects = new double[stride];
        MatrixVector.CombineRows(inverse, half, Effects.Effects, effects);
        Matrix[] induced = work.Map(sums.Length, k => Induced(inverse, crosses[k], Clusters[k]));
        double priorCost =
            (count * Math.Log(Effects.Variance)) + (Vectors.Dot(Effects.Effects, Effects.Effects) / Effects.Variance);
        double[] prior = before.Prior.Variances;
        return new(
            [.. Clusters.Zip(induced, (cluster, errors) => Moved(cluster, errors, half))],
            Effects with { Effects = effects },
            Gain + (0.5 * Vectors.Dot(half, half)),
            LogWeight + (0.5 * (Dense.LogDeterminant(inverse) - priorCost)),
            [.. Determined.Zip(induced.Select(Dense.ColumnSquares), (shares, more) =>
                shares.Select((share, j) => Math.Max(0, share - (more[j] / prior[j]))).ToArray())])
        {
            DeterminedEffects = Array.ConvertAll(Dense.ColumnSquares(inverse)[..count], left =>
                Math.Max(0, 1 - (left / Effects.Variance))),
            EffectUncertainty = inverse,
            InducedErrors = induced,
        };
    }

    private static Matrix Induced(Matrix effectErrors, Matrix cross, Cluster cluster)
    {
        Matrix whitened = Dense.LowerProduct(effectErrors, Dense.Transpose(cross, effectErrors.Rows));
        Vectors.Scale(-1, whitened.Span, whitened.Span);
        return Dense.Product(whitened, cluster.Uncertainty.Factor);
    }

    private static Cluster Moved(Cluster cluster, Matrix errors, double[] amounts)
    {
        double[] centroid = new double[errors.Stride];
        MatrixVector.CombineRows(errors, amounts, cluster.Centroid, centroid);
        return cluster with { Centroid = centroid };
    }

    private sealed record Part(Cluster Cluster, double Gain, double LogWeight, double[] Determined);
}
