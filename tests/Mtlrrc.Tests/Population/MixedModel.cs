using static Mtlrrc.Tests.Textbook;

namespace Mtlrrc.Tests;

/// <summary>
/// y = Fβ + Zb + ε as the textbooks solve it, with the covariance V of all the rows written out and inverted.
/// Each of β has a normal prior about zero.
/// </summary>
internal sealed class MixedModel
{
    private readonly double[][][] _columns;
    private readonly Func<int, double[][]> _spreadOf;
    private readonly double[][] _weightedResiduals;

    /// <param name="columns">Each task's Z.</param>
    /// <param name="shared">F, the rows of one task after another.</param>
    /// <param name="responses">y, likewise.</param>
    /// <param name="priorVariances">The variances of β.</param>
    /// <param name="spreadOf">The covariance of a task's b.</param>
    /// <param name="noiseOf">The variance of a task's ε.</param>
    public MixedModel(
        double[][][] columns, double[][] shared, double[] responses, double[] priorVariances, Func<int,
            double[][]> spreadOf, Func<int, double> noiseOf)
    {
        _columns = columns;
        _spreadOf = spreadOf;
        int[] owners = [.. columns.SelectMany((rows, task) => rows.Select(_ => task))];
        double[][] rows = [.. columns.SelectMany(own => own)];
        double[][] spread = [.. columns.SelectMany((own, task) => Times(own, spreadOf(task)))];
        (double[][] precision, double logDeterminant) = Invert(Make(rows.Length, rows.Length, (i, j) =>
            (owners[i] == owners[j] ? Plain.Dot(spread[i], rows[j]) : 0) + (i == j ? noiseOf(owners[i]) : 0)));

        double[][] weighted = Times(Transpose(shared), precision);
        double[][] information = Times(weighted, shared);
        (SharedCovariance, double logVolume) = Invert(Make(information.Length, information.Length, (i, j) =>
            information[i][j] + (i == j ? 1 / priorVariances[i] : 0)));
        Shared = Times(SharedCovariance, Times(weighted, responses));

        double[] weightedResiduals = Times(precision, Minus(responses, Times(shared, Shared)));
        _weightedResiduals = [.. columns.Select((_, task) =>
            weightedResiduals.Where((_, row) => owners[row] == task).ToArray())];
        LogEvidence =
            -0.5 * (logDeterminant + logVolume + priorVariances.Sum(Math.Log) + Plain.Dot(responses, weightedResiduals));
    }

    /// <summary>The posterior mean of β.</summary>
    public double[] Shared { get; }

    public double[][] SharedCovariance { get; }

    /// <summary>The log-density of y with β and b integrated out, but for the 2π's.</summary>
    public double LogEvidence { get; }

    /// <summary>The posterior mean of a task's b.</summary>
    public double[] Deviation(int task) =>
        Times(_spreadOf(task), Times(Transpose(_columns[task]), _weightedResiduals[task]));
}
