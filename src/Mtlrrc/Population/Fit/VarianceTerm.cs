using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>What the rows say about some variances, in their logarithms.</summary>
/// <param name="Variances">Where they stand.</param>
/// <param name="Score">The gradient of the log-likelihood.</param>
/// <param name="Information">The diagonal of Fisher's information.</param>
/// <param name="Totals">The sums of that matrix's rows.</param>
/// <param name="Joint">The whole matrix; no rows if only the above are known.</param>
internal sealed record VarianceScores(
    double[] Variances, double[] Score, double[] Information, double[] Totals, Matrix Joint = default);

/// <summary>
/// The objective's part for some learned variances: those of a Σ, of the centroids' slopes or of the group means'
/// effects.
/// </summary>
internal sealed class VarianceTerm : ILinearSystem
{
    private const int ScatterRounds = 6;

    private static readonly double LongestChange = Math.Log(Tolerances.LongestStep);

    private readonly VariancePrior _prior;

    // Student's law is a normal one with a precision for each variance: 1/ω² times a weight. Each group's are held in a
    // step.
    private readonly double[] _scatters;
    private readonly double[] _precisions;
    private readonly double[] _shares;
    private readonly double[] _priorCurvatures;
    private readonly double[] _dampings;

    /// <param name="scores">What the rows say.</param>
    /// <param name="groups">Each variance's place, in exactly one group.</param>
    /// <param name="prior">Their prior.</param>
    /// <param name="isHeld">Whether something else holds the variances too, so that their scores do not say where they
    /// will go.</param>
    public VarianceTerm(VarianceScores scores, int[][] groups, VariancePrior prior, bool isHeld = false)
    {
        double[] Zeros() => new double[scores.Variances.Length];
        (Scores, Groups, _prior) = (scores, groups, prior);
        (_precisions, _shares, _priorCurvatures, _dampings) = (Zeros(), Zeros(), Zeros(), Zeros());
        (PriorGradient, Gradient) = (Zeros(), Zeros());
        double[] logs = Array.ConvertAll(scores.Variances, Math.Log);
        _scatters = Array.ConvertAll(groups, members => LearnScatter(members, logs, isHeld));
        foreach (int[] members in groups)
        {
            double center = Center(logs, members);
            double totalSlope = prior.Power - (1 / (1 + (Math.Exp(-center) / members.Length)));
            foreach (int i in members)
            {
                double pull = _precisions[i] * (center - logs[i]);
                PriorGradient[i] = prior.Weight * (pull + (_shares[i] * totalSlope));
                Gradient[i] = scores.Score[i] + PriorGradient[i];

                // Where the prior holds a variance against the rows, their evidence has as much curvature as slope.
                // And a variance that is heading for zero cannot pass it, so the others must not count on its doing so.
                double resisted = pull * scores.Score[i] < 0 ? Math.Min(Math.Abs(scores.Score[i]), Math.Abs(pull)) : 0;
                _dampings[i] = resisted + Math.Max(0, -Gradient[i] - scores.Totals[i]);
                _priorCurvatures[i] =
                    resisted + (_precisions[i] * (1 - _shares[i])) + (TotalCurvature * _shares[i] * _shares[i]);
            }
        }
    }

    public VarianceScores Scores { get; }

    public int[][] Groups { get; }

    public double[] PriorGradient { get; }

    /// <summary>The objective's gradient in the log-variances.</summary>
    public double[] Gradient { get; }

    /// <summary>The number of the variances that the rows decide.</summary>
    public double EffectiveCount =>
        Scores.Information.Zip(_priorCurvatures, (rows, prior) => rows / (rows + prior)).Sum();

    private int Count => Scores.Variances.Length;

    // About the curvature that a total's prior and weak evidence have together at their mode.
    private double TotalCurvature => _prior.Power;

    /// <summary>The log prior of any variances, with the precisions held.</summary>
    public double LogPrior(double[] variances)
    {
        double[] logs = Array.ConvertAll(variances, Math.Log);
        double sum = 0;
        foreach (int[] members in Groups)
        {
            double center = Center(logs, members);
            double total = members.Length * Math.Exp(center);
            sum += (_prior.Power * Math.Log(total)) - Math.Log(1 + total);
            foreach (int i in members)
            {
                sum -= 0.5 * _precisions[i] * (logs[i] - center) * (logs[i] - center);
            }
        }

        return _prior.Weight * sum;
    }

    /// <summary>
    /// The log prior of the precisions, and what integrating the variances out adds by Laplace's method.
    /// </summary>
    /// <param name="information">The information about each log-variance.</param>
    public double LogVolume(double[] information)
    {
        double sum = 0;
        foreach ((int[] members, double scatter) in Groups.Zip(_scatters))
        {
            double together = 0;
            foreach (int i in members)
            {
                double narrowing = members.Length > 1 ? 1 + (information[i] / _precisions[i]) : 1;
                sum += NoisePrior.LogDensity(_precisions[i] * scatter, _prior.TailFreedom)
                    - (0.5 * Math.Log(narrowing));
                together += information[i] / narrowing;
            }

            sum += 0.5 * Math.Log(2 / (Math.PI * (together + TotalCurvature)));
            sum += NoisePrior.LogDensity(_prior.Deviation * _prior.Deviation / scatter, _prior.Freedom);
        }

        return sum;
    }

    /// <summary>The information's inverse times a vector, with the prior's curvature added.</summary>
    public double[] Solve(double[] vector)
    {
        Matrix buffer = Dense.Zeros(4, Count);
        vector.CopyTo(buffer[0]);
        new ConjugateGradients(this, buffer.Slice(0, 1), buffer.Slice(1, 1), buffer.Slice(2, 1), buffer.Slice(3, 1))
            .Solve(40, 1e-8);
        return [.. buffer[1]];
    }

    /// <summary>
    /// The changes of the log-variances for a scoring step: each group's common part, and then each variance's own.
    /// </summary>
    public double[] LogChanges(double[] steps)
    {
        double[] changes = new double[Count];
        foreach (int[] members in Groups)
        {
            double common = Center(steps, members);
            double known = members.Length * Center(Scores.Totals, members);
            double together = LogChange(common, known / (known + TotalCurvature));
            foreach (int i in members)
            {
                double share = Scores.Information[i] / (Scores.Information[i] + _priorCurvatures[i]);
                double own = (steps[i] - common) / (1 + (share * (Math.Exp(together) - 1)));
                changes[i] = Math.Clamp(together + LogChange(own, share), -LongestChange, LongestChange);
            }
        }

        return changes;
    }

    void ILinearSystem.Multiply(Matrix vector, Matrix result)
    {
        Span<double> x = vector[0], product = result[0];
        (_, _, double[] information, double[] totals, Matrix joint) = Scores;

        // Without the whole matrix, what lies off its diagonal is taken to be of rank one.
        double along = 0, weight = 0;
        for (int i = 0; joint.Rows == 0 && i < Count; i++)
        {
            along += (totals[i] - information[i]) * x[i];
            weight += totals[i] - information[i];
        }

        foreach (int[] members in Groups)
        {
            double center = Center(x, members);
            foreach (int i in members)
            {
                double rows = joint.Rows > 0
                    ? Vectors.Dot(joint[i][..Count], x)
                    : (information[i] * x[i]) + (weight > 0 ? (totals[i] - information[i]) * along / weight : 0);
                product[i] = rows + (_dampings[i] * x[i]) + (_precisions[i] * (x[i] - center))
                    + (TotalCurvature * _shares[i] * center);
            }
        }
    }

    void ILinearSystem.Precondition(Matrix vector, Matrix result)
    {
        for (int i = 0; i < Count; i++)
        {
            result[0][i] = vector[0][i] / (Scores.Information[i] + _dampings[i] + _priorCurvatures[i]);
        }
    }

    // The rows' share of the curvature is nearly quadratic in the variance itself, and the prior's in its logarithm.
    private static double LogChange(double step, double share) => step > 0
        ? Math.Min(Math.Log(1 + step), LongestChange)
        : Math.Max(Math.Log(Math.Max(0, 1 + (share * step))) + ((1 - share) * step), -LongestChange);

    /// <summary>The mean over a group, weighted by the precisions.</summary>
    private double Center(ReadOnlySpan<double> values, int[] members)
    {
        double sum = 0;
        foreach (int i in members)
        {
            sum += _shares[i] * values[i];
        }

        return sum;
    }

    /// <summary>
    /// Sets a group's precisions and shares for where its variances are heading, and returns ω² = (the weighted squared
    /// deviations + the prior's) / (the number of them that the rows decide + the prior's freedom).
    /// </summary>
    private double LearnScatter(int[] members, double[] logs, bool isHeld)
    {
        double scatter = _prior.Deviation * _prior.Deviation;
        double common = members.Sum(i => Scores.Score[i]) / (members.Sum(i => Scores.Information[i]) + TotalCurvature);
        Array.ForEach(members, i => (_precisions[i], _shares[i]) = (1 / scatter, 1.0 / members.Length));
        for (int round = 0; round < ScatterRounds && members.Length > 1; round++)
        {
            double center = Center(logs, members);
            double squares = _prior.Freedom * _prior.Deviation * _prior.Deviation;
            double decided = _prior.Freedom;
            double weights = 0;
            foreach (int i in members)
            {
                double information = Scores.Information[i];
                double score = Scores.Score[i] - (common * information);
                double deviation = logs[i] - center;
                double move = isHeld
                    ? 0
                    : (score - (_precisions[i] * deviation))
                    / (Math.Max(information, Math.Abs(score)) + _precisions[i]);
                deviation += Math.Clamp(move, -LongestChange, LongestChange);
                double uncertainty = 1 / (information + _precisions[i]);
                _shares[i] = (_prior.TailFreedom + 1)
                    / (_prior.TailFreedom + (((deviation * deviation) + uncertainty) / scatter));
                squares += _shares[i] * deviation * deviation;
                decided += information * uncertainty * (members.Length - 1) / members.Length;
                weights += _shares[i];
            }

            scatter = squares / decided;
            Array.ForEach(members, i => (_precisions[i], _shares[i]) = (_shares[i] / scatter, _shares[i] / weights));
        }

        return scatter;
    }
}
