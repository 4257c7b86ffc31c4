using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// The step of a full Σ. Its variances have the same prior as a diagonal one's, and its correlations R have the density (det R)^(κ/2),
/// which keeps them from ±1 and still lets Σ come near to singular where the rows insist.
/// </summary>
internal static class CorrelationStep
{
    /// <summary>
    /// Fisher's scoring in the basis where Σ is the identity and the tasks' information is diagonal. There the curvature between two
    /// directions is about the product of how well a task measures each.
    /// </summary>
    public static SpreadStep Take(SpreadEvidence evidence)
    {
        var sums = (DenseSums)evidence.Sums;
        int count = evidence.Columns.Length;
        Matrix spread = Dense.Select(evidence.Spread.Full, evidence.Columns);
        Matrix factor = Dense.Factor(spread);
        Matrix toWhite = Dense.Transpose(factor, count);
        Matrix expected = Expected(evidence);
        (double[] information, Matrix rotation) = Dense.Eigen(Dense.Congruent(toWhite, expected));
        Matrix basis = Dense.Product(rotation, toWhite);
        Matrix step = Dense.Congruent(basis, DoubleGradient(evidence, expected));

        double unevenness = Unevenness(evidence);
        double[] dampings = new double[count];
        for (int i = 0; i < count; i++)
        {
            information[i] = Math.Max(0, information[i]);
            step[i][i] += Policy.CorrelationPrior;
            dampings[i] = -step[i][i];
        }

        double gain = 0;
        for (int i = 0; i < count; i++)
        {
            for (int j = 0; j < count; j++)
            {
                double product = information[i] * information[j];
                double fisher = Math.Min(Math.Sqrt(product), unevenness * product / sums.Count);
                double curvature = Math.Max(fisher, Math.Max(dampings[i], dampings[j])) + Policy.CorrelationPrior;
                gain += 0.25 * step[i][j] * step[i][j] / curvature;
                step[i][j] /= curvature;
            }
        }

        double logCorrelations = Dense.LogDeterminant(factor) - Enumerable.Range(0, count).Sum(i => Math.Log(spread[i][i]));
        double[] fishers = [.. information.Select(known => 0.5 * Math.Min(known, unevenness * known * known / sums.Count)).Order()];
        double logWeight = evidence.LogWeight(fishers) + (0.5 * Policy.CorrelationPrior * logCorrelations) - Price(fishers);
        return new(Apply(evidence, step, basis), gain, logWeight);
    }

    /// <summary>Whether the tasks' pulls are correlated enough, under a diagonal Σ, for a full one to have a chance of paying its price.</summary>
    public static bool IsPromising(SpreadEvidence evidence)
    {
        int[] columns = evidence.Columns;
        if (evidence.Sums is not DenseSums sums || 2 * columns.Length * (columns.Length - 1) > sums.RootRows)
        {
            return false;
        }

        // The score statistic: half of each correlation's squared gradient over its information.
        double gain = 0;
        for (int i = 0; i < columns.Length; i++)
        {
            for (int j = i + 1; j < columns.Length; j++)
            {
                double gradient = sums.ScatterMatrix[columns[i]][columns[j]] - (evidence.Kept * sums.ScaledMatrix[columns[i]][columns[j]]);
                double information = Math.Sqrt(sums.Squares(columns[i]) * sums.Squares(columns[j]));
                gain += information > 0 ? 0.5 * gradient * gradient / information : 0;
            }
        }

        return gain > 0.5 * (Price([.. columns.Select((_, i) => evidence.Fisher(i))]) + Policy.LeastGain);
    }

    /// <summary>A diagonal Σ as a full one, with no variance so small that its correlations could not be felt.</summary>
    public static Covariance Start(SpreadEvidence evidence, int width)
    {
        double[] variances = evidence.Spread.Variances;
        Matrix full = Dense.Zeros(width, variances.Length);
        for (int column = 0; column < width; column++)
        {
            double information = evidence.Columns.Contains(column) ? Math.Sqrt(evidence.Sums.Squares(column)) : 0;
            full[column][column] = Math.Max(variances[column], information > 0 ? 1 / information : 0);
        }

        return Covariance.Of(full);
    }

    /// <summary>What integrating the correlations out costs, by Laplace's method.</summary>
    private static double Price(double[] fishers)
    {
        double[] roots = Array.ConvertAll(fishers, fisher => Math.Sqrt(2 * fisher));
        double price = 0;
        for (int i = 0; i < roots.Length; i++)
        {
            for (int j = 0; j < i; j++)
            {
                price += 0.5 * Math.Log(1 + (roots[i] * roots[j] / Policy.CorrelationPrior));
            }
        }

        return price;
    }

    private static Matrix Symmetric(Matrix upper, int[] columns)
    {
        Matrix selected = Dense.Select(upper, columns);
        MatrixProduct.MirrorUpper(selected);
        return selected;
    }

    /// <summary>Σ Ã. What the intercepts spend beyond the slopes' share comes off in the direction that measures them.</summary>
    private static Matrix Expected(SpreadEvidence evidence)
    {
        Matrix expected = Symmetric(((DenseSums)evidence.Sums).ScaledMatrix, evidence.Columns);
        int last = expected.Rows - 1;
        double[] interceptRow = [.. expected[last]];
        double extra = interceptRow[last] > 0 ? Math.Max(0, evidence.Kept - evidence.KeptOf(last)) / interceptRow[last] : 0;
        for (int i = 0; i < expected.Rows; i++)
        {
            Vectors.Blend(evidence.Kept, expected[i], -extra * interceptRow[i], interceptRow, expected[i]);
        }

        return expected;
    }

    /// <summary>Twice the gradient in Σ, but for the prior's term κΣ⁻¹.</summary>
    private static Matrix DoubleGradient(SpreadEvidence evidence, Matrix expected)
    {
        Matrix gradient = Symmetric(((DenseSums)evidence.Sums).ScatterMatrix, evidence.Columns);
        Vectors.Blend(1, gradient.Span, -1, expected.Span, gradient.Span);
        for (int i = 0; i < gradient.Rows; i++)
        {
            gradient[i][i] += ((2 * evidence.PriorGradient(i)) - Policy.CorrelationPrior) / evidence.Spread.Variances[evidence.Columns[i]];
        }

        return gradient;
    }

    /// <summary>How much more curvature there is than if all tasks were equally informative, in the column where that is most.</summary>
    private static double Unevenness(SpreadEvidence evidence)
    {
        ClusterSums sums = evidence.Sums;
        double most = evidence.Columns.Max(column => sums.Information(column) is > 0 and double total ? sums.Count * sums.Squares(column) / (total * total) : 1);
        return most / Math.Max(evidence.Kept, 1e-3);
    }

    /// <summary>basisᵀ (I + step) basis, with the eigenvalues of I + step kept within the longest step.</summary>
    private static Covariance Apply(SpreadEvidence evidence, Matrix step, Matrix basis)
    {
        int[] columns = evidence.Columns;
        (double[] moves, Matrix directions) = Dense.Eigen(step);
        Matrix root = Dense.Product(directions, basis);
        for (int i = 0; i < columns.Length; i++)
        {
            Vectors.Scale(Math.Sqrt(Math.Clamp(1 + moves[i], 2 / SpreadStep.LongestStep, SpreadStep.LongestStep / 2)), root[i], root[i]);
        }

        Matrix learned = Dense.Gram(root, columns.Length);
        Matrix full = Dense.Copy(evidence.Spread.Full);
        for (int i = 0; i < columns.Length; i++)
        {
            for (int j = 0; j < columns.Length; j++)
            {
                full[columns[i]][columns[j]] = learned[i][j];
            }
        }

        return Covariance.Of(full);
    }
}
