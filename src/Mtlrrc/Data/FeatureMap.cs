using System.Numerics;
using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// The way from the user's columns to those the solver sees, and back: kept features, centred and scaled, then the
/// constant column of a shared intercept. <see cref="Baseline"/> is added to every linear predictor.
/// </summary>
internal sealed record FeatureMap(int FeatureCount, InterceptMode Intercept)
{
    /// <summary>The features that vary; null when every feature passes through as it is.</summary>
    public int[]? Kept { get; init; }

    /// <summary>For every feature, what comes before its centring; null when no cell is filled or rescaled.</summary>
    public FeatureScale[]? Scales { get; init; }

    public double[] Centers { get; init; } = [];

    public double[] InverseScales { get; init; } = [];

    /// <summary>The value of a shared intercept's column. A larger one is shrunk less.</summary>
    public double InterceptScale { get; init; } = 1;

    public double Baseline { get; init; }

    public int Width => Math.Max(1, KeptCount + (Intercept == InterceptMode.Shared ? 1 : 0));

    public int Stride => Simd.Pad(Width);

    private int KeptCount => Kept?.Length ?? FeatureCount;

    /// <summary>
    /// Scales each feature over all tasks together. Without an intercept nothing could absorb a shift, so nothing is
    /// centred.
    /// </summary>
    public static FeatureMap Standardizing(TaskSet tasks, InterceptMode intercept)
    {
        (double[] means, double[] variances) = Moments(tasks);
        bool centered = intercept != InterceptMode.None;
        double[] spreads =
            [.. variances.Select((variance, j) => Math.Sqrt(centered ? variance : variance + (means[j] * means[j])))];

        // A spread in the last digits of the mean is rounding, such as 0.1 + 0.2 beside 0.3.
        int[] kept = [.. Enumerable.Range(0, tasks.FeatureCount)
            .Where(j => spreads[j] > 1e-14 * Math.Abs(means[j]) && spreads[j] > 1e-150)];
        return new(tasks.FeatureCount, intercept)
        {
            Kept = kept,
            Centers = [.. kept.Select(j => centered ? means[j] : 0)],
            InverseScales = [.. kept.Select(j => 1 / spreads[j])],
        };
    }

    /// <summary>
    /// Moves the origin to the pooled intercept, so that the level of the response affects neither tolerances nor the
    /// ridge.
    /// </summary>
    public FeatureMap WithBaseline(TaskSet tasks, Likelihood likelihood)
    {
        (double response, double exposure, double total) = (0, 0, 0);
        for (int task = 0; task < tasks.Count; task++)
        {
            TaskRows rows = tasks.Rows(task);
            for (int row = 0; row < rows.Count; row++)
            {
                double weight = rows.Weight(row);
                response += weight * rows.Y[row];
                exposure += weight * likelihood.Exposure(rows.Offset(row));
                total += weight;
            }
        }

        int count = (int)Math.Min(tasks.RowCount, int.MaxValue);
        return Intercept == InterceptMode.None
            ? this
            : this with { Baseline = likelihood.RoughIntercept(response, exposure, total, count) };
    }

    /// <summary>
    /// A cell on its feature's scale, and filled if it is missing: the value that a slope multiplies.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Prepare(int feature, double cell) => Scales is null ? cell : Scales[feature].Apply(cell);

    /// <summary>
    /// The same rows with every cell prepared, and without their times; the set itself if no cell would change.
    /// </summary>
    public TaskSet Prepare(TaskSet tasks)
    {
        if (Scales is null || !(tasks.HasMissing || Array.Exists(Scales, scale => scale.IsLogarithmic)))
        {
            return tasks;
        }

        var builder = new TaskSetBuilder(tasks.FeatureNames);
        Array.ForEach(tasks.Codes.Features, feature => builder.SetLevels(feature, tasks.Codes.LevelsOf(feature)));
        for (int task = 0; task < tasks.Count; task++)
        {
            TaskRows rows = tasks.Rows(task);
            double[] cells = new double[rows.X.Length];
            for (int at = 0; at < cells.Length; at++)
            {
                cells[at] = Scales[at % FeatureCount].Apply(rows.X[at]);
            }

            builder.Add(tasks.TaskIds[task], cells, rows.Y, rows.Weights, rows.Offsets);
        }

        return builder.Build();
    }

    /// <summary>Writes scale × the solver's version of one row, padded with zeros.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Apply(ReadOnlySpan<double> features, double scale, Span<double> result)
    {
        Span<double> mapped = result[..KeptCount];
        if (Kept is null)
        {
            Vectors.Scale(scale, features, mapped);
        }
        else
        {
            if (Kept.Length < FeatureCount || Scales is not null)
            {
                for (int j = 0; j < Kept.Length; j++)
                {
                    mapped[j] = Prepare(Kept[j], features[Kept[j]]);
                }

                features = mapped;
            }

            Standardize(features, scale, mapped);
        }

        for (int j = mapped.Length; j < result.Length; j++)
        {
            result[j] = j == mapped.Length && Intercept == InterceptMode.Shared ? scale * InterceptScale : 0;
        }
    }

    /// <summary>
    /// Writes a solver's vector in the user's units, and returns what it adds to the intercept there.
    /// </summary>
    public double ToOriginal(ReadOnlySpan<double> solved, Span<double> result)
    {
        double intercept = Intercept == InterceptMode.Shared ? InterceptScale * solved[KeptCount] : 0;
        if (Kept is null)
        {
            solved[..FeatureCount].CopyTo(result);
            return intercept;
        }

        result.Clear();
        for (int j = 0; j < Kept.Length; j++)
        {
            result[Kept[j]] = solved[j] * InverseScales[j];
            intercept -= result[Kept[j]] * Centers[j];
        }

        return intercept;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Standardize(ReadOnlySpan<double> values, double scale, Span<double> result)
    {
        ReadOnlySpan<double> centers = Centers;
        ReadOnlySpan<double> inverses = InverseScales;
        int j = 0;
        for (; j + Vector<double>.Count <= result.Length; j += Vector<double>.Count)
        {
            Vector<double> centered = new Vector<double>(values[j..]) - new Vector<double>(centers[j..]);
            (centered * new Vector<double>(inverses[j..]) * scale).CopyTo(result[j..]);
        }

        for (; j < result.Length; j++)
        {
            result[j] = (values[j] - centers[j]) * inverses[j] * scale;
        }
    }

    private static (double[] Means, double[] Variances) Moments(TaskSet tasks)
    {
        double[] means = new double[tasks.FeatureCount];
        double[] variances = new double[means.Length];
        double[] cells = new double[means.Length];
        double total = 0;
        for (int task = 0; task < tasks.Count; task++)
        {
            TaskRows rows = tasks.Rows(task);
            for (int row = 0; row < rows.Count; row++)
            {
                if (rows.Weight(row) is > 0 and double weight)
                {
                    total += weight;
                    rows.Features(row).CopyTo(cells);
                    RunningMoments.Add(cells, weight / total, means, variances);
                }
            }
        }

        return (means, variances);
    }
}
