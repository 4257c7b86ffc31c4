using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Stretches columns so that one λ1 suits them all: tasks may differ a lot in one coefficient and hardly at all in another.
/// These are a mixed model's variance components, found by Fisher scoring on the <see cref="Evidence"/>.
/// </summary>
internal sealed class ScaleFit
{
    private const int MostSteps = 10;

    /// <summary>The precisions of a prior that draws the log variance of a column to the common one, for when tasks are too few to tell.</summary>
    private const double FeaturePrior = 0.16, InterceptPrior = 0.08;

    /// <summary>The most that a log variance may move in one step.</summary>
    private const double LongestStep = 2.5;

    private const double SmallestScale = 0.3, NegligibleGain = 0.15;

    private readonly FitContext _context;
    private readonly int[] _columns;
    private readonly double[] _leverages;
    private readonly RidgeFits _start;
    private RidgeFits _fits;
    private Grouping _grouping;

    private ScaleFit(FitContext context, MixedFit start, int[] columns)
    {
        (_context, _columns, _start, _fits) = (context, columns, start.Fits, start.Fits);
        (_grouping, _leverages) = (start.Grouping.Copy(), Evidence.Leverages(start.Fits, start.Grouping));
    }

    /// <summary>Tunes the scales of these columns along with λ1. Returns null unless that gains more than <paramref name="leastGain"/> nats.</summary>
    public static (RidgeFits Fits, Grouping Grouping)? Tune(FitContext context, MixedFit start, int[] columns, double leastGain)
    {
        var fit = new ScaleFit(context, start, columns);
        double first = fit.Value(fit._fits, fit._grouping), value = first;
        for (int steps = 0; steps < MostSteps; steps++)
        {
            (double[] step, double promise) = fit.Direction();
            if (!(promise > (steps == 0 ? leastGain / 2 : NegligibleGain)) || (fit.TryStep(step, 1, value) ?? fit.TryStep(step, 0.3, value)) is not double reached)
            {
                break;
            }

            (double gain, value) = (value - reached, reached);
            if (gain < NegligibleGain)
            {
                break;
            }
        }

        if (value < first - leastGain)
        {
            return (fit._fits, fit._grouping);
        }

        fit.Discard(fit._fits);
        return null;
    }

    private void Discard(RidgeFits fits) => (fits == _start ? null : fits)?.Dispose();

    private double PriorOf(int column) => _fits.Map.Intercept == InterceptMode.Shared && column == _fits.Width - 1 ? InterceptPrior : FeaturePrior;

    private double Value(RidgeFits fits, Grouping grouping) =>
        Evidence.Restricted(fits, grouping, _leverages) + _columns.Sum(column => 0.5 * PriorOf(column) * Math.Pow(2 * Math.Log(fits.Scales[column]), 2));

    private double? TryStep(double[] step, double length, double value)
    {
        length *= Math.Min(1, LongestStep / step.Select((change, i) => Math.Abs(i < _columns.Length ? change + step[^1] : change)).Max());
        (double[] scales, Grouping grouping) = ([.. _fits.Scales], _grouping.Copy());
        foreach ((int i, int column) in _columns.Index())
        {
            scales[column] = Math.Max(SmallestScale, scales[column] * Math.Exp(0.5 * length * step[i]));
            for (int group = 0; group < grouping.Count; group++)
            {
                grouping.Centroid(group)[column] *= _fits.Scales[column] / scales[column];
            }
        }

        RidgeFits fits = _context.Factor(_fits.Options.Ridge, scales);
        grouping.Strength = Evidence.Allowed(fits, grouping.Strength * Math.Exp(-length * step[^1]));
        CentroidFit.Solve(fits, grouping);
        if (Value(fits, grouping) is double reached && reached < value)
        {
            Discard(_fits);
            (_fits, _grouping) = (fits, grouping);
            return reached;
        }

        Discard(fits);
        return null;
    }

    /// <summary>The step in each column's log variance and, last, in the one common to all; and the gain that it promises.</summary>
    private (double[] Step, double Promise) Direction()
    {
        int count = _columns.Length + 1;
        (Matrix information, double[] expected, double[] slopes) = Measure(count);
        double rows = _grouping.SumOverInliers(task => _fits.Freedom(task)).Sum();
        for (int i = 0; i < count; i++)
        {
            // What φ could explain as well is no information about the spread.
            Vectors.Blend(1, information[i], _fits.Family.IsQuadratic() ? -0.5 * expected[i] / rows : 0, expected, information[i]);
            (double prior, double place) = i < _columns.Length ? (PriorOf(_columns[i]), 2 * Math.Log(_fits.Scales[_columns[i]])) : (Evidence.StrengthPrior, 0);
            slopes[i] -= prior * place;

            // A column at its bound stays there.
            information[i][i] += i < _columns.Length && _fits.Scales[_columns[i]] == SmallestScale && slopes[i] < 0 ? 1e12 : prior + (1e-3 * information[i][i]);
        }

        double[] half = new double[information.Stride], step = new double[information.Stride];
        if (Cholesky.TryFactor(information))
        {
            Cholesky.InvertFactor(information, half);
            MatrixVector.DotRows(information, slopes, half);
            MatrixVector.CombineRows(information, half, default, step);
        }

        return (step[..count], 0.5 * Vectors.Dot(step, slopes));
    }

    // With S = H (H + λ1)⁻¹, a squared deviation in column j has mean S_jj, and the information between j and k is S_jk² / 2.
    // Column j of S is how little w follows when its centre moves along j.
    private (Matrix Information, double[] Expected, double[] Slopes) Measure(int count)
    {
        (RidgeFits fits, Grouping grouping, int stride) = (_fits, _grouping, Simd.Pad(count));
        double spread = Math.Sqrt(grouping.Dispersion / (grouping.Strength * fits.UnitSize)), nudge = 0.3 * spread;
        fits.FitAround(grouping);
        double[] sums = fits.Sum((count + 2) * stride, (task, sum) =>
        {
            if (grouping.Flagged[task])
            {
                return;
            }

            double share = 1 - _leverages[grouping.Labels[task]];
            var total = new Matrix(sum, 0, count + 2, stride);
            Span<double> expected = total[count], seen = total[count + 1], centre = [.. grouping.CentroidOf(task)], moved = new double[fits.Stride];
            (double trace, double squares) = fits.Shrinkage(task, grouping.Strength);
            total[count - 1][count - 1] += 0.5 * share * squares;
            expected[count - 1] += share * trace;
            seen[count - 1] += Math.Pow(fits.Distance(task) / spread, 2);
            for (int i = 0; i < _columns.Length; i++)
            {
                int column = _columns[i];
                centre[column] += nudge;
                fits.Terms[task].FitAround(centre, grouping.Strength, moved);
                centre[column] = grouping.CentroidOf(task)[column];
                Vectors.Blend(-1 / nudge, moved, 1 / nudge, fits.Coefficients[task], moved);
                moved[column] += grouping.Strength / (grouping.Strength + fits.Options.Ridge);
                expected[i] += share * moved[column];
                seen[i] += Math.Pow(fits.Deviations[task][column] / spread, 2);
                Span<double> row = total[i];
                row[count - 1] += 0.5 * share * Vectors.Dot(moved, moved);
                for (int k = i; k < _columns.Length; k++)
                {
                    row[k] += 0.5 * share * moved[_columns[k]] * moved[_columns[k]];
                }
            }
        });

        var all = new Matrix(sums, 0, count + 2, stride);
        Vectors.Blend(0.5, all[count + 1], -0.5, all[count], all[count + 1]);
        return (all.Slice(0, count), [.. all[count]], [.. all[count + 1]]);
    }
}
