using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Fisher's scoring for a full Σ, in the basis where Σ is the identity and the tasks' information is diagonal. There
/// the curvature between two directions is about the product of how well a task measures each.
/// </summary>
internal sealed class CorrelationStep
{
    private readonly CovarianceTerm _term;
    private readonly Matrix _basis;
    private readonly Matrix _step;

    /// <param name="term">Σ and its variances' prior.</param>
    /// <param name="sums">The sums of the tasks that have it.</param>
    /// <param name="weight">κ.</param>
    public CorrelationStep(CovarianceTerm term, DenseSums sums, double weight)
    {
        int[] columns = term.Columns;
        _term = term;
        Matrix toWhite = Dense.Transpose(Dense.Factor(Dense.Select(term.Covariance.Full, columns)), columns.Length);
        Matrix expected = Symmetric(sums.Grams.Scaled, columns);
        (double[] measured, Matrix rotation) = Dense.Eigen(Dense.Congruent(toWhite, expected));
        _basis = Dense.Product(rotation, toWhite);
        DoubleGradient = Symmetric(sums.ScatterMatrix, columns);
        Vectors.Blend(1, DoubleGradient.Span, -1, expected.Span, DoubleGradient.Span);
        for (int i = 0; i < columns.Length; i++)
        {
            DoubleGradient[i][i] += ((2 * term.Variances.PriorGradient[i]) - weight)
                / term.Variances.Scores.Variances[i];
            measured[i] = Math.Max(0, measured[i]);
        }

        // How much more curvature there is than if all tasks were equally informative, in the column where that is
        // most.
        double unevenness = columns.Max(column =>
            sums.Expected(column) is > 0 and double total
                ? Math.Max(1e-3, sums.Unspent(column)) * sums.Squares(column) / (total * total)
                : 0);
        double Curvature(double product) => Math.Min(Math.Sqrt(product), unevenness * product);

        _step = Dense.Congruent(_basis, DoubleGradient);
        double[] dampings = [.. measured.Select((_, i) => -(_step[i][i] += weight))];
        for (int i = 0; i < columns.Length; i++)
        {
            for (int j = 0; j < columns.Length; j++)
            {
                double curvature =
                    Math.Max(Curvature(measured[i] * measured[j]), Math.Max(dampings[i], dampings[j])) + 1;
                Gain += 0.25 * _step[i][j] * _step[i][j] / curvature;
                _step[i][j] /= curvature;
            }
        }

        Information = [.. measured.Select(known => 0.5 * Curvature(known * known)).Order()];
    }

    /// <summary>Twice the objective's gradient in Σ's learned columns, but for the prior's term κΣ⁻¹.</summary>
    public Matrix DoubleGradient { get; }

    /// <summary>The information about the log-variance in each direction of the basis, the least first.</summary>
    public double[] Information { get; }

    /// <summary>What the whole step is expected to gain.</summary>
    public double Gain { get; }

    /// <summary>
    /// What integrating the correlations out costs by Laplace's method, given the information about the log-variances.
    /// </summary>
    public static double Price(double[] information, double weight)
    {
        double[] roots = Array.ConvertAll(information, known => Math.Sqrt(2 * known));
        double price = 0;
        for (int i = 0; weight > 0 && i < roots.Length; i++)
        {
            for (int j = 0; j < i; j++)
            {
                price += 0.5 * Math.Log(1 + (roots[i] * roots[j] / weight));
            }
        }

        return price;
    }

    /// <summary>
    /// The score statistic for correlations under a diagonal Σ: half of each one's squared gradient over its
    /// information.
    /// </summary>
    public static double Promise(DenseSums sums, int[] columns)
    {
        double gain = 0;
        foreach ((int i, int row) in columns.Index())
        {
            foreach (int column in columns.AsSpan(i + 1))
            {
                double gradient = sums.ScatterMatrix[row][column] - sums.Grams.Scaled[row][column];
                double information = Math.Sqrt(sums.Squares(row) * sums.Squares(column));
                gain += information > 0 ? 0.5 * gradient * gradient / information : 0;
            }
        }

        return gain;
    }

    /// <summary>
    /// factor × basisᵀ (I + step)^length basis, with the eigenvalues of I + step kept within the longest step.
    /// </summary>
    public Covariance Take(double length, double factor)
    {
        int[] columns = _term.Columns;
        (double[] moves, Matrix directions) = Dense.Eigen(_step);
        Matrix root = Dense.Product(directions, _basis);
        double longest = Math.Sqrt(Tolerances.LongestStep);
        for (int i = 0; i < columns.Length; i++)
        {
            Vectors.Scale(
                Math.Sqrt(factor * Math.Pow(Math.Clamp(1 + moves[i], 1 / longest, longest), length)), root[i], root[i]);
        }

        Matrix learned = Dense.Gram(root, columns.Length);
        Matrix full = Dense.Copy(_term.Covariance.Full);
        for (int i = 0; i < columns.Length; i++)
        {
            for (int j = 0; j < columns.Length; j++)
            {
                full[columns[i]][columns[j]] = learned[i][j];
            }
        }

        return Covariance.Of(full);
    }

    private static Matrix Symmetric(Matrix upper, int[] columns)
    {
        Matrix selected = Dense.Select(upper, columns);
        MatrixProduct.MirrorUpper(selected);
        return selected;
    }
}
