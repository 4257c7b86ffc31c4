using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>The sums that go with a task's moments. All but the size and the anchors fade with its rows.</summary>
[StructLayout(LayoutKind.Sequential)]
internal struct MomentTotals
{
    public const int Length = 9;

    /// <summary>The rows' total weight.</summary>
    public double Weight;

    /// <summary>Their number.</summary>
    public double Count;

    /// <summary>The part of the count whose responses are not at an end of their range.</summary>
    public double Interior;

    /// <summary>
    /// The log size among the group means. Rows leave it alone, so a task that only grows does not seem to move.
    /// </summary>
    public double LogSize;

    /// <summary>The deviance that the rows' parabolas leave out, in the user's units.</summary>
    public double Excess;

    /// <summary>The sum of the rows' precisions.</summary>
    public double Information;

    /// <summary>The precision of the mean target: the same sum, but for what a drifting level takes of it.</summary>
    public double LevelPrecision;

    /// <summary>The mean of the points where the rows' parabolas were drawn, without their offsets.</summary>
    public double Anchor;

    /// <summary>The mean of those offsets.</summary>
    public double AnchorOffset;
}

/// <summary>
/// A view of all that a task keeps of its rows: the weighted means of its raw values and target, and their products
/// about those means. They take one row at a time, lose nothing to a large origin, and depend on no population.
/// </summary>
internal readonly ref struct TaskMoments(Span<double> numbers, int count)
{
    // Products below this share of a value's square are the rounding of a constant.
    private const double LeastVariation = 1e-24;

    public Span<double> Numbers { get; } = numbers;

    public ref MomentTotals Totals => ref Unsafe.As<double, MomentTotals>(ref Numbers[0]);

    /// <summary>The precision-weighted mean of each value, and then of the target.</summary>
    public Span<double> Means => Numbers.Slice(MomentTotals.Length, count + 1);

    /// <summary>The plain weighted mean of each value.</summary>
    public Span<double> GroupMeans => Numbers.Slice(MomentTotals.Length + count + 1, count);

    /// <summary>The products of the values and the target about <see cref="Means"/>, packed.</summary>
    public Span<double> Products => Numbers[(MomentTotals.Length + count + 1 + count)..];

    public bool IsEmpty => Totals.Weight == 0;

    /// <summary>The numbers in the moments of this many values.</summary>
    public static int Length(int count) => MomentTotals.Length + count + 1 + count + Packed.Length(count + 1);

    /// <summary>Forgets every row.</summary>
    public void Reset(double logSize)
    {
        Numbers.Clear();
        Totals.LogSize = logSize;
    }

    /// <summary>Counts each row by this share.</summary>
    public void Fade(double share)
    {
        ref MomentTotals totals = ref Totals;
        totals.Weight *= share;
        totals.Count *= share;
        totals.Interior *= share;
        totals.Excess *= share;
        totals.Information *= share;
        totals.LevelPrecision *= share;
        Vectors.Scale(share, Products, Products);
    }

    /// <summary>Whether a value, or the target, has differed between the rows.</summary>
    public bool Varies(int place) =>
        Products[Packed.Index(place, place)] > LeastVariation * Totals.Information * Means[place] * Means[place];

    /// <summary>The variance of a value, or of the target, over the rows.</summary>
    public double Variance(int place) => Varies(place) ? Products[Packed.Index(place, place)] / Totals.Information : 0;

    /// <summary>Adds a raw row by Welford's rule, which is extended to an intercept's column that is not 1.</summary>
    /// <param name="raw">The row. It is overwritten.</param>
    /// <param name="precision">Its weight in the least squares.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(Span<double> raw, double precision)
    {
        ref MomentTotals totals = ref Totals;
        double constant = raw[count + 1];
        double level = totals.LevelPrecision + (precision * constant * constant);
        double inverse = level > 0 ? 1 / level : 0;
        double step = totals.LevelPrecision > 0 || constant != 1 ? precision * constant * inverse : 1;
        Span<double> means = Means;
        Span<double> deviations = raw[..means.Length];
        for (int place = 0; place < means.Length; place++)
        {
            deviations[place] -= constant * means[place];
            means[place] += step * deviations[place];
        }

        Packed.AddOuter(Products, level > 0 ? precision * (totals.LevelPrecision * inverse) : precision, deviations);
        totals.LevelPrecision = level;
        totals.Information += precision;
    }

    /// <summary>Counts a row, whose values are those that it had before any filter.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Tally(Design design, ReadOnlySpan<double> values, double weight, bool isInterior)
    {
        ref MomentTotals totals = ref Totals;
        double rows = design.WeightsRepeatRows ? weight : 1;
        totals.Weight += weight;
        totals.Count += rows;
        totals.Interior += isInterior ? rows : 0;
        double share = weight / totals.Weight;
        Span<double> means = GroupMeans;
        for (int place = 0; place < means.Length; place++)
        {
            means[place] += share * (values[place] - means[place]);
        }
    }

    /// <summary>Notes where the parabola of the row that was added last was drawn.</summary>
    public void Anchor(in Parabola parabola, double offset, double precision)
    {
        ref MomentTotals totals = ref Totals;
        double share = precision > 0 ? precision / Math.Max(precision, totals.LevelPrecision) : 0;
        totals.Excess += parabola.Excess;
        totals.Anchor += share * (parabola.Point - offset - totals.Anchor);
        totals.AnchorOffset += share * (offset - totals.AnchorOffset);
    }
}
