using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>A step of a covariance towards the most evidence, whose gradient in Σ is ½(Σ r rᵀ − Σ Ã).</summary>
/// <param name="Spread">The new Σ.</param>
/// <param name="Gain">The nats that the step is expected to gain.</param>
/// <param name="LogWeight">The log prior of the old Σ, with what integrating it out adds.</param>
internal sealed record SpreadStep(Covariance Spread, double Gain, double LogWeight)
{
    /// <summary>A variance changes by at most this factor in a pass.</summary>
    public const double LongestStep = 10;

    // Far below anything that rows can measure, and above zero so that a variance can come back.
    private const double LeastVariance = 1e-20;

    /// <summary>Fisher's scoring in the log-variances of a diagonal Σ. The slopes' have a normal prior about their own mean.</summary>
    public static SpreadStep ForDiagonal(SpreadEvidence evidence, Covariance? earlier)
    {
        double[] gradient = evidence.Gradient();
        double[] step = evidence.Sums is DenseSums dense ? Solve(evidence, dense, gradient) : Solve(evidence, (WideSums)evidence.Sums, gradient);
        double[] variances = [.. evidence.Spread.Variances];
        for (int i = 0; i < evidence.Columns.Length; i++)
        {
            int column = evidence.Columns[i];

            // The rows' evidence is nearly quadratic in the variance, and the prior in its logarithm.
            double share = evidence.Fisher(i) / (evidence.Fisher(i) + evidence.PriorCurvature(i, i));
            double move = step[i] > 0 ? Math.Log(1 + step[i]) : Math.Log(Math.Max(1 + (share * step[i]), 1 / LongestStep)) + ((1 - share) * step[i]);
            move = Math.Clamp(move, -Math.Log(LongestStep), Math.Log(LongestStep));

            // A step that turns back has overshot, and the secant through the two finds the middle.
            double lastMove = earlier is null ? 0 : Math.Log(variances[column] / earlier.Variances[column]);
            move *= move * lastMove < 0 ? lastMove / (lastMove - move) : 1;
            variances[column] = Math.Max(LeastVariance, variances[column] * Math.Exp(move));
        }

        return new(new(variances), 0.5 * Vectors.Dot(gradient, step), evidence.LogWeight());
    }

    private static double[] Solve(SpreadEvidence evidence, DenseSums sums, double[] gradient)
    {
        int[] columns = evidence.Columns;
        double[] variances = evidence.Spread.Variances;
        double[] totals = new double[columns.Length];
        Matrix curvature = Dense.Square(columns.Length);
        for (int i = 0; i < columns.Length; i++)
        {
            Span<double> squares = sums.SquaresMatrix[columns[i]];
            Span<double> row = curvature[i];
            for (int j = i; j < columns.Length; j++)
            {
                double fisher = 0.5 * Math.Min(evidence.KeptOf(i), evidence.KeptOf(j)) * variances[columns[i]] * variances[columns[j]] * squares[columns[j]];
                totals[i] += fisher;
                totals[j] += j > i ? fisher : 0;
                row[j] = fisher + evidence.PriorCurvature(i, j);
            }

            // A variance that is heading for zero cannot pass it, and the others must not count on its doing so.
            row[i] += Math.Max(0, -gradient[i] - totals[i]);
        }

        Matrix inverse = Dense.InverseFactor(curvature);
        double[] step = new double[gradient.Length];
        MatrixVector.CombineRows(inverse, Dense.Times(inverse, gradient), default, step);
        return step;
    }

    // A group's variances move together as far as their coupling allows, and then each by what is left of its own gradient.
    private static double[] Solve(SpreadEvidence evidence, WideSums sums, double[] gradient)
    {
        int[] columns = evidence.Columns;
        double[] totals = [.. columns.Select((column, i) =>
            Math.Max(evidence.Fisher(i), 0.5 * evidence.Kept * evidence.Spread.Variances[column] * sums.Coupling(column)))];
        double[] common = new double[columns.Length];
        foreach (VarianceGroup group in evidence.Groups)
        {
            double together = group.Members.Sum(member => gradient[member]);
            double curvature = Math.Max(group.Members.Sum(member => totals[member]), -together) + HalfCauchy.Curvature;
            Array.ForEach(group.Members, member => common[member] = together / curvature);
        }

        double[] step = new double[gradient.Length];
        for (int i = 0; i < columns.Length; i++)
        {
            double own = gradient[i] - (totals[i] * common[i]);
            step[i] = common[i] + (own / (Math.Max(evidence.Fisher(i), -own) + evidence.PriorCurvature(i, i)));
        }

        return step;
    }
}
