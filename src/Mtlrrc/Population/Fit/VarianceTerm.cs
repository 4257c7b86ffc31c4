using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>What the rows say about some variances, in their logarithms.</summary>
/// <param name="Variances">Where they stand.</param>
/// <param name="Score">The gradient of the log-likelihood.</param>
/// <param name="Information">The diagonal of Fisher's information.</param>
/// <param name="Totals">The sums of that matrix's rows.</param>
/// <param name="Joint">The whole matrix; no rows if only the above are known.</param>
internal sealed record VarianceScores(double[] Variances, double[] Score, double[] Information, double[] Totals, Matrix Joint = default);

/// <summary>The objective's part for some learned variances: those of a Σ, of the centroids' slopes or of the group means' effects.</summary>
internal sealed class VarianceTerm : ILinearSystem
{
    private static readonly double LongestChange = Math.Log(Tolerances.LongestStep);

    private readonly VariancePrior _prior;
    private readonly double[] _precisions;
    private readonly double[] _priorCurvatures;
    private readonly double[] _dampings;

    /// <param name="scores">What the rows say.</param>
    /// <param name="groups">Each variance's place, in exactly one group.</param>
    /// <param name="prior">Their prior.</param>
    /// <param name="isHeld">Whether something else holds the variances too, so that their scores do not say where they will go.</param>
    public VarianceTerm(VarianceScores scores, int[][] groups, VariancePrior prior, bool isHeld = false)
    {
        Scores = scores;
        Groups = groups;
        _prior = prior;
        double[] logs = Array.ConvertAll(scores.Variances, Math.Log);
        _precisions = Array.ConvertAll(groups, members => 1 / ScatterOf(members, logs, isHeld));
        _priorCurvatures = new double[Count];
        _dampings = new double[Count];
        PriorGradient = new double[Count];
        Gradient = new double[Count];
        foreach ((int group, int[] members) in groups.Index())
        {
            double mean = Mean(logs, members);
            double share = 1.0 / members.Length;
            double totalSlope = prior.Power - (1 / (1 + (share * Math.Exp(-mean))));
            foreach (int i in members)
            {
                PriorGradient[i] = prior.Weight * ((_precisions[group] * (mean - logs[i])) + (share * totalSlope));
                Gradient[i] = scores.Score[i] + PriorGradient[i];

                // Near zero the rows' evidence is linear in the variance, so its curvature in the logarithm equals its slope.
                // And a variance that is heading for zero cannot pass it, so the others must not count on its doing so.
                double resisted = Math.Max(0, Math.Min(-scores.Score[i], _precisions[group] * (mean - logs[i])));
                _dampings[i] = resisted + Math.Max(0, -Gradient[i] - scores.Totals[i]);
                _priorCurvatures[i] = resisted + (_precisions[group] * (1 - share)) + (MeanCurvature * share * share);
            }
        }
    }

    public VarianceScores Scores { get; }

    public int[][] Groups { get; }

    public double[] PriorGradient { get; }

    /// <summary>The objective's gradient in the log-variances.</summary>
    public double[] Gradient { get; }

    private int Count => Scores.Variances.Length;

    // About the curvature that a total's prior and weak evidence have together at their mode.
    private double MeanCurvature => _prior.Power;

    /// <summary>The log prior of any variances, with each ω held.</summary>
    public double LogPrior(double[] variances)
    {
        double[] logs = Array.ConvertAll(variances, Math.Log);
        double sum = 0;
        foreach ((int group, int[] members) in Groups.Index())
        {
            double mean = Mean(logs, members);
            double total = members.Length * Math.Exp(mean);
            sum += (_prior.Power * Math.Log(total)) - Math.Log(1 + total);
            foreach (int i in members)
            {
                sum -= 0.5 * _precisions[group] * (logs[i] - mean) * (logs[i] - mean);
            }
        }

        return _prior.Weight * sum;
    }

    /// <summary>What integrating the variances out adds by Laplace's method, given the information about each.</summary>
    public double LogVolume(double[] information)
    {
        double sum = 0;
        foreach ((int group, int[] members) in Groups.Index())
        {
            double together = 0;
            foreach (int i in members)
            {
                double narrowing = members.Length > 1 ? 1 + (information[i] / _precisions[group]) : 1;
                sum -= 0.5 * Math.Log(narrowing);
                together += information[i] / narrowing;
            }

            sum += 0.5 * Math.Log(2 / (Math.PI * (together + MeanCurvature)));
            sum += NoisePrior.LogDensity(_precisions[group] * _prior.Deviation * _prior.Deviation, _prior.Freedom);
        }

        return sum;
    }

    /// <summary>The information's inverse times a vector, with the prior's curvature added.</summary>
    public double[] Solve(double[] vector)
    {
        Matrix room = Dense.Zeros(4, Count);
        vector.CopyTo(room[0]);
        new ConjugateGradients(this, room.Slice(0, 1), room.Slice(1, 1), room.Slice(2, 1), room.Slice(3, 1)).Solve(40, 1e-8);
        return [.. room[1]];
    }

    /// <summary>The changes of the log-variances for a scoring step: each group's common part, and then each variance's own.</summary>
    public double[] LogChanges(double[] steps)
    {
        double[] changes = new double[Count];
        foreach (int[] members in Groups)
        {
            double common = Mean(steps, members);
            double known = members.Length * Mean(Scores.Totals, members);
            double together = LogChange(common, known / (known + MeanCurvature));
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

        foreach ((int group, int[] members) in Groups.Index())
        {
            double mean = Mean(x, members);
            foreach (int i in members)
            {
                double rows = joint.Rows > 0
                    ? Vectors.Dot(joint[i][..Count], x)
                    : (information[i] * x[i]) + (weight > 0 ? (totals[i] - information[i]) * along / weight : 0);
                product[i] = rows + (_dampings[i] * x[i]) + (_precisions[group] * (x[i] - mean)) + (MeanCurvature * mean / members.Length);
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

    private static double Mean(ReadOnlySpan<double> values, int[] members)
    {
        double sum = 0;
        foreach (int i in members)
        {
            sum += values[i];
        }

        return sum / members.Length;
    }

    /// <summary>ω² = (the squared deviations + the prior's) / (the number of them that the rows decide + the prior's freedom), iterated.</summary>
    private double ScatterOf(int[] members, double[] logs, bool isHeld)
    {
        double mean = Mean(logs, members);
        double common = Mean(Scores.Score, members) / (Mean(Scores.Information, members) + (MeanCurvature / members.Length));
        double variance = _prior.Deviation * _prior.Deviation;
        for (int round = 0; round < 6 && members.Length > 1; round++)
        {
            double squares = _prior.Freedom * _prior.Deviation * _prior.Deviation;
            double decided = _prior.Freedom;
            foreach (int i in members)
            {
                double information = Scores.Information[i];
                double present = logs[i] - mean;
                double uncertainty = variance / (1 + (information * variance));
                double score = Scores.Score[i] - (common * information);
                double next = isHeld ? present : present + ((score - (present / variance)) / (Math.Max(information, -score) + (1 / variance)));
                next = Math.Clamp(next, present - LongestChange, present + LongestChange);
                squares += next * next;
                decided += information * uncertainty * (members.Length - 1) / members.Length;
            }

            variance = squares / decided;
        }

        return variance;
    }
}
