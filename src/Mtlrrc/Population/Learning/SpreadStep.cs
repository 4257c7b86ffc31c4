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
            double share = evidence.Fisher(i) / (evidence.Fisher(i) + evidence.PriorPrecision);
            double move = step[i] > 0 ? Math.Log(1 + step[i]) : Math.Log(Math.Max(1 + (share * step[i]), 1 / LongestStep)) + ((1 - share) * step[i]);
            move = Math.Clamp(move, -Math.Log(LongestStep), Math.Log(LongestStep));

            // A step that turns back has overshot, and the secant through the two finds the middle.
            double lastMove = earlier is null ? 0 : Math.Log(variances[column] / earlier.Variances[column]);
            move *= move * lastMove < 0 ? lastMove / (lastMove - move) : 1;
            variances[column] = Math.Max(LeastVariance, variances[column] * Math.Exp(move));
        }

        return new(new(variances), 0.5 * Vectors.Dot(gradient, step), evidence.LogWeight([.. evidence.Columns.Select((_, i) => evidence.Fisher(i))]));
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
                double fisher = 0.5 * evidence.Kept * variances[columns[i]] * variances[columns[j]] * squares[columns[j]];
                totals[i] += fisher;
                totals[j] += j > i ? fisher : 0;
                row[j] = fisher - (j < evidence.SlopeCount ? (evidence.PriorPrecision - (HalfCauchy.Curvature / evidence.SlopeCount)) / evidence.SlopeCount : 0);
            }

            // A variance that is heading for zero cannot pass it, and the others must not count on its doing so.
            row[i] += (i < evidence.SlopeCount ? evidence.PriorPrecision : HalfCauchy.Curvature) + Math.Max(0, -gradient[i] - totals[i]);
        }

        Matrix inverse = Dense.InvertFactor(Dense.Factor(curvature));
        double[] step = new double[gradient.Length];
        MatrixVector.CombineRows(inverse, Dense.Times(inverse, gradient), default, step);
        return step;
    }

    // The variances move together as far as their coupling allows, and then each by what is left of its own gradient.
    private static double[] Solve(SpreadEvidence evidence, WideSums sums, double[] gradient)
    {
        int[] columns = evidence.Columns;
        double[] totals = [.. columns.Select(column => 0.5 * evidence.Kept * evidence.Spread.Variances[column] * sums.Coupling(column))];
        double together = Vectors.Sum(gradient);
        double common = together / (Math.Max(totals.Sum(), -together) + HalfCauchy.Curvature);
        double[] step = new double[gradient.Length];
        for (int i = 0; i < columns.Length; i++)
        {
            double own = evidence.Fisher(i) + (i < evidence.SlopeCount ? evidence.PriorPrecision : totals[i]) + 1e-12;
            step[i] = common + ((gradient[i] - (totals[i] * Math.Max(common, -1))) / Math.Max(own, -gradient[i]));
        }

        return step;
    }
}

/// <summary>What the sums of some tasks say about the variances of their Σ, in the logarithms of those that are learned.</summary>
internal sealed class SpreadEvidence
{
    private readonly double _interceptKept;
    private readonly int _intercept;
    private readonly double _meanLogVariance;

    /// <param name="population">The population, which says which variances are learned.</param>
    /// <param name="spread">The present Σ.</param>
    /// <param name="sums">The sums of the tasks that have it.</param>
    /// <param name="leverage">The share of the tasks' measurements that their centroids use up.</param>
    /// <param name="contextLeverage">The further share of their intercepts that the context does.</param>
    public SpreadEvidence(Population population, Covariance spread, ClusterSums sums, double leverage, double contextLeverage)
    {
        Design design = population.Design;
        int[] slopes = population.Form == SpreadForm.Level ? [] : design.VaryingSlopes;
        Columns = design.LearnsIntercepts ? [.. slopes, design.SlopeCount] : slopes;
        SlopeCount = slopes.Length;
        Spread = spread;
        Sums = sums;
        Kept = Math.Max(0, 1 - leverage);
        _intercept = design.SlopeCount;
        _interceptKept = Math.Max(0, Kept - contextLeverage);
        _meanLogVariance = slopes.Length == 0 ? 0 : slopes.Average(slope => Math.Log(spread.Variances[slope]));
    }

    /// <summary>The columns whose variances are learned: slopes, and then perhaps the intercept.</summary>
    public int[] Columns { get; }

    public int SlopeCount { get; }

    public Covariance Spread { get; }

    public ClusterSums Sums { get; }

    /// <summary>Ã = this × A allows for the centroids having been estimated. It is exact where all tasks have the same design.</summary>
    public double Kept { get; }

    public double PriorPrecision { get; } = 1 / (Policy.LogVarianceSpread * Policy.LogVarianceSpread);

    /// <summary>(Σ Ã)_jj for the i-th learned column.</summary>
    public double Expected(int i) => (Columns[i] == _intercept ? _interceptKept : Kept) * Sums.Information(Columns[i]);

    /// <summary>The gradient of the log prior in the i-th log-variance.</summary>
    public double PriorGradient(int i) => i < SlopeCount
        ? (PriorPrecision * (_meanLogVariance - Math.Log(Spread.Variances[Columns[i]]))) + (HalfCauchy.Gradient(SlopeCount * Math.Exp(_meanLogVariance)) / SlopeCount)
        : HalfCauchy.Gradient(Spread.Variances[Columns[i]]);

    /// <summary>The information about the i-th log-variance.</summary>
    public double Fisher(int i) => 0.5 * Kept * Math.Pow(Spread.Variances[Columns[i]], 2) * Sums.Squares(Columns[i]);

    public double[] Gradient()
    {
        double[] gradient = new double[Dense.StrideFor(Columns.Length)];
        for (int i = 0; i < Columns.Length; i++)
        {
            gradient[i] = (0.5 * Spread.Variances[Columns[i]] * (Sums.Scatter(Columns[i]) - Expected(i))) + PriorGradient(i);
        }

        return gradient;
    }

    /// <summary>The log prior of the variances, with what integrating each out adds by Laplace's method.</summary>
    public double LogWeight(double[] fisher)
    {
        double sum = 0;
        double together = 0;
        for (int i = 0; i < SlopeCount; i++)
        {
            double deviation = Math.Log(Spread.Variances[Columns[i]]) - _meanLogVariance;
            sum -= 0.5 * ((PriorPrecision * deviation * deviation) + Math.Log(1 + (fisher[i] / PriorPrecision)));
            together += fisher[i] / (1 + (fisher[i] / PriorPrecision));
        }

        sum += SlopeCount > 0 ? HalfCauchy.LogWeight(SlopeCount * Math.Exp(_meanLogVariance), together) : 0;
        sum += Columns.Length > SlopeCount ? HalfCauchy.LogWeight(Spread.Variances[_intercept], fisher[SlopeCount]) : 0;
        return sum;
    }
}
