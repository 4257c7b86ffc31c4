using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>A row in standard units.</summary>
internal readonly ref struct StandardRow(ReadOnlySpan<double> columns, double response, double weight, double offset)
{
    public ReadOnlySpan<double> Columns { get; } = columns;

    public double Response { get; } = response;

    public double Weight { get; } = weight;

    public double Offset { get; } = offset;
}

/// <summary>A summary of fixed size that takes one row at a time. Row i of its root starts with i zeros.</summary>
internal sealed class LiveSummary(Design design) : TaskSummary(design.Stride)
{
    // Below this a row's deviance may be mostly rounding.
    private const double LeastDeviance = 1e-3;

    private readonly Matrix _room = Dense.Zeros(design.Width, design.Stride);
    private readonly double[] _rest = new double[design.Stride];

    /// <summary>The rows' total weight, as they have faded.</summary>
    public double Weight { get; set; }

    /// <summary>Their number, as they have faded.</summary>
    public double Count { get; set; }

    /// <summary>The part of <see cref="Count"/> whose responses are not at an end of their range.</summary>
    public double Interior { get; set; }

    /// <summary>
    /// The log size in the context. Rows leave it alone, since a task that only grows must not seem to move.
    /// </summary>
    public ref double LogSize => ref Context[_room.Rows];

    /// <summary>The size of the numbers that judging it multiplies.</summary>
    public double Energy => Vectors.Dot(Root.Span, Root.Span) + Leftover + Weight;

    /// <summary>Forgets every row, and leaves a root of this many rows of zeros.</summary>
    public void Reset(int rootRows, double logSize)
    {
        Root = _room.Slice(0, rootRows);
        IsTriangular = true;
        Root.Span.Clear();
        Array.Clear(Context);
        LogSize = logSize;
        Leftover = Rows = Weight = Count = Interior = 0;
    }

    /// <summary>Becomes another summary with each of its rows counted by this share.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Become(LiveSummary other, double share)
    {
        Root = _room.Slice(0, other.Root.Rows);
        IsTriangular = true;
        Vectors.Scale(Math.Sqrt(share), other.Root.Span, Root.Span);
        other.Context.CopyTo(Context, 0);
        Leftover = share * other.Leftover;
        Rows = share * other.Rows;
        Weight = share * other.Weight;
        Count = share * other.Count;
        Interior = share * other.Interior;
    }

    /// <summary>
    /// Adds a row. Unless it is Gaussian, its deviance enters as a parabola that touches it at <paramref name="eta"/>.
    /// </summary>
    /// <param name="current">The design.</param>
    /// <param name="row">The row.</param>
    /// <param name="eta">Its linear predictor.</param>
    /// <param name="added">Receives the row as [R q] took it.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(Design current, StandardRow row, double eta, Span<double> added)
    {
        Likelihood likelihood = current.Likelihood;
        int width = _room.Rows;
        double curvature = 1;
        double target = row.Response;
        if (!likelihood.IsQuadratic)
        {
            double mean = likelihood.Mean(eta);
            double slope = mean - row.Response;
            double deviance = 2 * likelihood.HalfDeviance(eta, row.Response);

            // The parabola is never redrawn, so it must not dip below zero: a rare event would then promise gains that
            // are not there.
            curvature = Math.Max(likelihood.Variance(mean), deviance > LeastDeviance ? slope / deviance * slope : 0);
            double step = curvature > 0 ? slope / curvature : 0;
            target = eta - step;
            Leftover += row.Weight * Math.Max(0, deviance - (slope * step));
        }

        double root = Math.Sqrt(row.Weight * curvature);
        Vectors.Scale(root, row.Columns, added);
        added[width] = root * (target - row.Offset);
        added.CopyTo(_rest);
        Root = Givens.Absorb(_room, Root.Rows, _rest);
        Leftover += _rest[width] * _rest[width];
        Tally(current, row);
    }

    private void Tally(Design current, StandardRow row)
    {
        double count = current.WeightsRepeatRows ? row.Weight : 1;
        double logSize = LogSize;
        Weight += row.Weight;
        Count += count;
        Interior += current.Likelihood.IsAtEndOfRange(row.Response) ? 0 : count;
        Rows = Design.RowsOfNoise(Count, Interior);
        Vectors.Blend(1 - (row.Weight / Weight), Context, row.Weight / Weight, row.Columns, Context);
        LogSize = logSize;
    }
}
