using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>The centroids and context effects that the tasks' sums make most probable.</summary>
/// <param name="Clusters">The clusters, at their new centroids.</param>
/// <param name="Context">The new effects, and their variance.</param>
/// <param name="Gain">The nats that the step gains.</param>
/// <param name="LogWeight">The log prior of the old values, with what integrating them out adds.</param>
/// <param name="Determined">For each cluster and coefficient, the share of it that the rows decide rather than the prior.</param>
/// <param name="ContextCount">The number of context effects that the rows decide.</param>
internal sealed record CentroidStep(Cluster[] Clusters, GroupMeanEffects Context, double Gain, double LogWeight, double[][] Determined, double ContextCount)
{
    private const double LeastContextCount = 0.1;

    /// <summary>One Newton step, which is exact for Gaussian tasks: (Σ A + Λ) Δu = Σ r − Λu, solved together with Γ.</summary>
    public static CentroidStep Take(Population population, ClusterSums[] sums, ClusterWork work)
    {
        Solved[] solved = work.Map(sums.Length, k => sums[k] is DenseSums dense
            ? Solve(population, population.Clusters[k], dense)
            : Solve(population, population.Clusters[k], (WideSums)sums[k]));
        var step = new CentroidStep(
            [.. solved.Select(part => part.Cluster)],
            population.Context,
            solved.Sum(part => part.Gain),
            solved.Sum(part => part.LogWeight),
            [.. solved.Select(part => part.Determined)],
            ContextCount: 0);
        return population.Context.Variance > 0 ? step.WithContext(population.Design, sums, population.Clusters, work) : step;
    }

    private static Solved Solve(Population population, Cluster cluster, DenseSums sums)
    {
        int width = population.Design.Width;
        double[] variances = population.Prior.Variances;
        double[] precisions = new double[width];
        double[] gradient = [.. sums.Pull];
        double logWeight = 0;
        for (int j = 0; j < width; j++)
        {
            precisions[j] = 1 / variances[j];
            gradient[j] -= cluster.Centroid[j] / variances[j];
            logWeight -= 0.5 * (Math.Log(variances[j]) + (cluster.Centroid[j] * cluster.Centroid[j] / variances[j]));
        }

        Matrix inverse = Dense.InverseFactor(sums.InformationMatrix, precisions);
        double[] half = Dense.Times(inverse, gradient);
        double[] centroid = new double[gradient.Length];
        MatrixVector.CombineRows(inverse, half, cluster.Centroid, centroid);
        double[] shrunk = ColumnSquares(inverse);
        return new(
            cluster with { Centroid = centroid, Uncertainty = new(inverse, []) },
            0.5 * Vectors.Dot(half, half),
            logWeight + (0.5 * Dense.LogDeterminant(inverse)),
            [.. shrunk.Take(width).Select((variance, j) => Math.Max(0, 1 - (variance / variances[j])))]);
    }

    // The whitened rows of all the tasks measure the centroid as one task's rows measure its coefficients, so the same posterior serves.
    private static Solved Solve(Population population, Cluster cluster, WideSums sums)
    {
        Design design = population.Design;
        Matrix root = Dense.Zeros(sums.RootRows, design.Stride);
        int filled = 0;
        foreach (Matrix part in sums.Roots)
        {
            part.Span.CopyTo(root.Slice(filled, part.Rows).Span);
            filled += part.Rows;
        }

        root = root.Rows > design.Width ? Dense.Root(root, design.Width) : root;
        double[] variances = population.Prior.Variances;
        var posterior = new Posterior(design.Width, root.Rows);
        posterior.Factor(new(design.Stride) { Root = root }, new(variances), 1, 1);
        posterior.CenterAt(new double[design.Stride]);

        double[] negated = Array.ConvertAll(cluster.Centroid, value => -value);
        negated[design.Width] = 1;
        double[] residuals = Dense.Times(root, negated);
        double priorCost = cluster.Centroid.Take(design.Width).Select((value, j) => value * value / variances[j]).Sum();
        double[] determined = ColumnSquares(posterior.Whitened);
        Vectors.Multiply(determined, variances, determined);
        RowScaling.ScaleColumns(posterior.Whitened, variances, default, root);
        return new(
            cluster with { Centroid = posterior.Mode, Uncertainty = new(root, variances) },
            0.5 * Math.Max(0, Vectors.Dot(residuals, residuals) + priorCost - posterior.Surprise),
            -0.5 * (posterior.LogVolume + priorCost),
            determined[..design.Width]);
    }

    private static double[] ColumnSquares(Matrix rows)
    {
        double[] sums = new double[rows.Stride];
        double[] squares = new double[rows.Stride];
        for (int row = 0; row < rows.Rows; row++)
        {
            Vectors.Multiply(rows[row], rows[row], squares);
            Vectors.Blend(1, sums, 1, squares, sums);
        }

        return sums;
    }

    /// <summary>Solves for Γ with the centroids eliminated, and moves the centroids to match.</summary>
    private CentroidStep WithContext(Design design, ClusterSums[] sums, Cluster[] before, ClusterWork work)
    {
        int count = design.Width + 1;
        int stride = design.Stride;
        ContextPart[] parts = work.Map(Clusters.Length, k => ContextPart.Of((DenseSums)sums[k], before[k], Clusters[k]));
        (Matrix precision, double[] gradient, _) = parts[0];
        foreach (ContextPart part in parts.AsSpan(1))
        {
            Vectors.Blend(1, precision.Span, 1, part.Precision.Span, precision.Span);
            Vectors.Blend(1, gradient, 1, part.Gradient, gradient);
        }

        Vectors.Blend(1, gradient, -1 / Context.Variance, Context.Effects, gradient);
        for (int row = 0; row < count; row++)
        {
            precision[row][row] = Math.Max(0, precision[row][row]) + (1 / Context.Variance);
        }

        Matrix inverse = Dense.InverseFactor(precision);
        double logDeterminant = -Dense.LogDeterminant(inverse);
        double[] step = new double[stride];
        MatrixVector.CombineRows(inverse, Dense.Times(inverse, gradient), default, step);
        double[] effects = new double[stride];
        Vectors.Blend(1, Context.Effects, 1, step, effects);
        double decided = ColumnSquares(inverse).Take(count).Sum(variance => Math.Max(0, 1 - (variance / Context.Variance)));
        double priorCost = (count * Math.Log(Context.Variance)) + (Vectors.Dot(Context.Effects, Context.Effects) / Context.Variance);
        return this with
        {
            Clusters = [.. Clusters.Select((cluster, k) => Moved(cluster, Dense.Times(parts[k].Cross, step)))],
            Context = Context with { Effects = effects },
            Gain = Gain + (0.5 * Vectors.Dot(gradient, step)),
            LogWeight = LogWeight - (0.5 * (logDeterminant + priorCost)),
            ContextCount = decided,
        };
    }

    private static Cluster Moved(Cluster cluster, double[] whitenedMove)
    {
        double[] centroid = new double[cluster.Centroid.Length];
        Vectors.Scale(-1, whitenedMove, whitenedMove);
        MatrixVector.CombineRows(cluster.Uncertainty.Factor, whitenedMove, cluster.Centroid, centroid);
        return cluster with { Centroid = centroid };
    }

    /// <summary>The variance of the context's effects that the evidence prefers: ‖Γ‖² over the number of them that the rows decide.</summary>
    public double NextContextVariance()
    {
        if (!(ContextCount > 0))
        {
            return Context.Variance;
        }

        // Early passes overstate the spread and so hide the context. Its variance stays where the rows could still feel it.
        double least = Context.Variance * LeastContextCount / ContextCount;
        return Math.Min(1, Math.Max(least, Vectors.Dot(Context.Effects, Context.Effects) / ContextCount));
    }

    private sealed record Solved(Cluster Cluster, double Gain, double LogWeight, double[] Determined);

    /// <summary>What one cluster says of Γ once its centroid is eliminated.</summary>
    /// <param name="Precision">Its upper triangle.</param>
    /// <param name="Gradient">At the cluster's new centroid.</param>
    /// <param name="Cross">How Γ and the whitened centroid bear on each other.</param>
    private sealed record ContextPart(Matrix Precision, double[] Gradient, Matrix Cross)
    {
        public static ContextPart Of(DenseSums sums, Cluster before, Cluster after)
        {
            Matrix cross = Dense.LowerProduct(after.Uncertainty.Factor, sums.CrossMatrix);
            Matrix precision = sums.ContextMatrix;
            MatrixProduct.AddGram(cross, precision, -1);
            double[] back = new double[cross.Stride];
            double[] gradient = new double[cross.Stride];
            Vectors.Blend(1, before.Centroid, -1, after.Centroid, back);
            MatrixVector.CombineRows(sums.CrossMatrix, back, sums.ContextPull, gradient);
            return new(precision, gradient, cross);
        }
    }
}
