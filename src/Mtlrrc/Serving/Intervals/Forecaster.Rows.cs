using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Several rows of one task, with an offset and a time for each or for none.</summary>
internal readonly ref struct ForecastRows
{
    private readonly ReadOnlySpan<double> _features;
    private readonly ReadOnlySpan<double> _offsets;
    private readonly ReadOnlySpan<double> _times;
    private readonly int _width;

    /// <param name="width">The features in a row.</param>
    /// <param name="rows">The rows' features, end to end.</param>
    /// <param name="offsets">Their offsets.</param>
    /// <param name="times">Their times.</param>
    /// <param name="count">Their number, if the caller has said it in another way; else 0.</param>
    public ForecastRows(
        int width, ReadOnlySpan<double> rows, ReadOnlySpan<double> offsets, ReadOnlySpan<double> times, int count = 0)
    {
        _features = rows;
        _offsets = offsets;
        _times = times;
        _width = width;
        Count = count > 0 ? count : width > 0 ? rows.Length / width : Math.Max(offsets.Length, times.Length);
        if (Count == 0 || rows.Length != (long)Count * width)
        {
            throw Errors.Argument(
                $"rows has {rows.Length} values, but must hold one or more whole rows of {width}. With no features, give offsets.",
                nameof(rows));
        }

        Errors.OneForEachRow(offsets, Count);
        Errors.OneForEachRow(times, Count);
        for (int row = 1; row < times.Length; row++)
        {
            if (times[row] < times[row - 1])
            {
                throw Errors.Argument(
                    $"times must not fall, but row {row} is earlier than the one before it.", nameof(times));
            }
        }
    }

    public int Count { get; }

    public ReadOnlySpan<double> Features(int row) => _features.Slice(row * _width, _width);

    public double Offset(int row) => _offsets.IsEmpty ? 0 : _offsets[row];

    public double? Time(int row) => _times.IsEmpty ? null : _times[row];
}

// The rows of one task share its coefficients and the path of its level, so their errors do not average out.
internal readonly ref partial struct Forecaster
{
    /// <summary>The mean of the rows' total, its standard error, and bounds for it.</summary>
    public PredictionInterval Total(in ForecastRows rows, double level)
    {
        Likelihood likelihood = Design.Likelihood;
        ResponseForecast.Check(likelihood, level, 1);
        int stride = Design.Stride;
        int length = stride + BufferLength;
        using var buffer = new CallBuffer(stackalloc double[CallBuffer.OnStack(length)], length);
        Span<double> gradient = buffer.Numbers[..stride];
        Span<double> columns = buffer.Numbers.Slice(stride, stride);
        Span<double> scratch = buffer.Numbers[(2 * stride)..];
        RowNoise noise = RowNoises.OfNewRow(Population, Assignment, ResidualFreedom, 1);
        DriftRates? rates = Shared.Timeline?.Rates;
        double total = 0, most = 0, noiseVariance = 0, sharedDeviation = 0, trendDeviation = 0;

        // The variance of the total of the levels so far, and its covariances with the walk and the spell.
        (double drift, double withWalk, double withSpell, double lastGap) = (0, 0, 0, 0);
        for (int row = 0; row < rows.Count; row++)
        {
            double mean = Locate(rows.Features(row), rows.Offset(row), rows.Time(row), out DriftStep step).Mean;
            double slope = likelihood.MeanSlope(mean);
            WriteColumns(rows.Features(row), step, columns, scratch);
            Vectors.Blend(1, gradient, slope, columns, gradient);
            total += mean;
            most += Shared.Limit.HoldResponse(likelihood.Range.Most, rows.Offset(row));
            noiseVariance += noise.Dispersion * likelihood.Variance(mean);

            // Rows are taken to have the same shared effects, which can only widen the bounds.
            sharedDeviation += slope * Math.Sqrt(SharedVariance(rows.Features(row)));
            if (rates is not null)
            {
                double gap = GapOf(step, rows.Time(row));
                trendDeviation += slope * TrendError(rows.Time(row));
                withWalk *= rates.WalkPersistence(Math.Max(0, gap - lastGap));
                withSpell *= rates.Persistence(Math.Max(0, gap - lastGap));
                drift += (slope * slope * (step.Variance + rates.White)) + (2 * slope * (withWalk + withSpell));
                withWalk += slope * step.WalkGain;
                withSpell += slope * step.SpellGain;
                lastGap = gap;
            }
        }

        double coefficients = Design.ResponseScale * Design.ResponseScale * Variance(gradient, scratch);
        double variance = coefficients + (Dispersion * Math.Max(0, drift))
            + (sharedDeviation * sharedDeviation) + (trendDeviation * trendDeviation);
        double widening = Widening(rows.Time(rows.Count - 1));
        (variance, noiseVariance) = (widening * variance, widening * noiseVariance);
        (double lower, double upper) = likelihood.HasClasses
            ? LabelBounds(total, variance + noiseVariance, noise, rows.Count, level)
            : Predictive.OfTotal(likelihood, total, variance + noiseVariance, noise, rows.Count).Bounds(level);
        return new(total, Math.Sqrt(variance), Math.Min(lower, most), Math.Min(upper, most));
    }

    /// <summary>
    /// Draws the task's coefficients and the path of its level once, and writes each row's mean under them.
    /// </summary>
    public void Draw(in ForecastRows rows, Random random, Span<double> means)
    {
        ArgumentNullException.ThrowIfNull(random);
        int stride = Design.Stride;
        int length = stride + Packed.Length(Design.Width) + BufferLength;
        using var buffer = new CallBuffer(stackalloc double[CallBuffer.OnStack(length)], length);
        Span<double> error = buffer.Numbers[..stride];
        Span<double> columns = buffer.Numbers.Slice(stride, stride);
        Span<double> factor = buffer.Numbers.Slice(2 * stride, Packed.Length(Design.Width));
        Span<double> scratch = buffer.Numbers[((2 * stride) + factor.Length)..];
        DrawCoefficientError(random, factor, error, scratch);
        int seed = random.Next();
        double trend = NextNormal(random);
        (double walk, double spell, double lastGap) = (0, 0, 0);
        for (int row = 0; row < rows.Count; row++)
        {
            double eta = Locate(rows.Features(row), rows.Offset(row), rows.Time(row), out DriftStep step).Eta;
            WriteColumns(rows.Features(row), step, columns, scratch);
            if (Shared.Timeline?.Rates is { } rates)
            {
                double gap = GapOf(step, rows.Time(row));
                (walk, spell) = row == 0
                    ? DrawLevel(random, step)
                    : DrawMove(random, rates, Math.Max(0, gap - lastGap), walk, spell);
                lastGap = gap;
            }

            eta += (Design.ResponseScale * Vectors.Dot(columns, error)) + (Math.Sqrt(Dispersion) * (walk + spell));
            eta += trend * TrendError(rows.Time(row));
            double sharedError = SharedError(rows.Features(row), seed);
            means[row] = Design.Likelihood.Mean(Shared.Limit.Hold(eta + sharedError, rows.Offset(row)));
        }
    }

    private static double NextNormal(Random random) => Normal(random.NextDouble(), random.NextDouble());

    // Box and Muller's transform of two uniform numbers below 1.
    private static double Normal(double first, double second) =>
        Math.Sqrt(-2 * Math.Log(1 - first)) * Math.Cos(Math.Tau * second);

    /// <summary>A normal number that depends on these alone.</summary>
    private static double NormalOf(int seed, int feature, int level)
    {
        ulong first = SeededRandom.Mix(SeededRandom.Mix(((ulong)(uint)seed << 32) | (uint)feature) + (uint)level);
        return Normal(Math.ScaleB(first >> 11, -53), Math.ScaleB(SeededRandom.Mix(first) >> 11, -53));
    }

    private static (double Walk, double Spell) DrawMove(
        Random random, DriftRates rates, double gap, double walk, double spell)
    {
        double persistence = rates.Persistence(gap);
        walk = (rates.WalkPersistence(gap) * walk) + (Math.Sqrt(rates.WalkOver(gap)) * NextNormal(random));
        double deviation = Math.Sqrt(rates.Spell * (1 - (persistence * persistence)));
        return (walk, (persistence * spell) + (deviation * NextNormal(random)));
    }

    /// <summary>The rarer class is counted, since a count has no ceiling.</summary>
    private static (double Lower, double Upper) LabelBounds(
        double total, double variance, RowNoise noise, int count, double level)
    {
        bool isMirrored = total > 0.5 * count;
        (double lower, double upper) =
            Predictive.OfTotal(Likelihood.OfCounts, isMirrored ? count - total : total, variance, noise, count)
                .Bounds(level);
        return isMirrored ? (Math.Max(0, count - upper), count - lower) : (lower, upper);
    }

    /// <summary>The time from the task's last row, or from now if it has none.</summary>
    private double GapOf(in DriftStep step, double? time) =>
        Filter.State.IsStarted > 0
            ? step.Gap
            : Math.Clamp((time - Shared.Timeline!.Now) ?? 0, 0, Shared.Timeline.Rates.Reach);

    private (double Walk, double Spell) DrawLevel(Random random, in DriftStep step)
    {
        double covariance = step.CovarianceOf(Filter.State);
        double walkDeviation = Math.Sqrt(Math.Max(0, step.WalkGain - covariance));
        double shared = walkDeviation > 0 ? covariance / walkDeviation : 0;
        double first = NextNormal(random);
        double rest = Math.Sqrt(Math.Max(0, step.SpellGain - covariance - (shared * shared)));
        return (walkDeviation * first, (shared * first) + (rest * NextNormal(random)));
    }

    private void DrawCoefficientError(Random random, Span<double> factor, Span<double> error, Span<double> scratch)
    {
        if (Covariance.IsEmpty)
        {
            Uncertainty.WriteCovariance(factor, scratch);
        }
        else
        {
            Covariance[..factor.Length].CopyTo(factor);
        }

        Packed.Factor(factor, Design.Width);
        for (int column = 0; column < Design.Width; column++)
        {
            double normal = NextNormal(random);
            for (int row = column; row < Design.Width; row++)
            {
                error[row] += normal * factor[Packed.Length(row) + column];
            }
        }
    }

    /// <summary>
    /// A draw of the shared effects' error, which is the same for rows of one level and not for others.
    /// </summary>
    private double SharedError(ReadOnlySpan<double> features, int seed)
    {
        double scale = Design.ResponseScale;
        double error = scale * Math.Sqrt(Population.SharedVariance(features, withCodes: false)) * NormalOf(seed, -1, 0);
        foreach (Category category in Design.Categories)
        {
            if (category.IsCoded)
            {
                int level = category.LevelOf(features);
                double variance = Shared.CategoryOf(category.FirstFeature)?.Variance(level)
                    ?? scale * scale * category.UncertaintyOf(features);
                error += Math.Sqrt(variance) * NormalOf(seed, category.FirstFeature, level);
            }
        }

        return error;
    }
}
