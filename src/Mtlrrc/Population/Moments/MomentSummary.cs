using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>A task's moments as a summary in one design's units. Loading one allocates nothing.</summary>
internal sealed class MomentSummary(RawColumns columns) : TaskSummary(columns.Design.Stride)
{
    private readonly double[] _packed = new double[Packed.Length(columns.Design.Width + 1)];
    private readonly Matrix _centeredRoom = Dense.Zeros(columns.Design.Width, columns.Design.Stride);
    private readonly Matrix _rootRoom = Dense.Zeros(columns.Design.Width, columns.Design.Stride);
    private readonly double[] _means = new double[columns.Design.Stride];
    private readonly double[] _row = new double[columns.Design.Stride];
    private readonly double _baseline = columns.Design.Map.Baseline;
    private readonly int _width = columns.Design.Width;
    private Matrix _centered;
    private double _centeredLeftover;
    private LevelRow _level;

    public override bool IsQuadratic => !_level.IsSound;

    /// <summary>The parabola of the rows' common level at the last expansion, in the user's units.</summary>
    public Parabola Level { get; private set; }

    /// <summary>The size of the numbers that a fit of it multiplies.</summary>
    public double Magnitude => Vectors.Dot(Root.Span, Root.Span) + Math.Abs(Leftover);

    /// <param name="moments">The task.</param>
    /// <param name="drifts">Whether its rows are innovations, whose level no one row can stand for.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Load(TaskMoments moments, bool drifts)
    {
        Design design = columns.Design;
        MomentTotals totals = moments.Totals;
        double scale = design.ResponseScale;
        Rows = design.Likelihood.RowsOfNoise(totals.Count, totals.Interior);
        columns.Standardize(moments.GroupMeans, 1, GroupMeans);
        GroupMeans[_width] = totals.LogSize;
        columns.Standardize(moments.Means, 1, _means);
        _centeredLeftover = FactorProducts(moments) + (totals.Excess / (scale * scale));
        _level = design.Likelihood.IsQuadratic || drifts || !design.HasIntercept
            ? default
            : new(design.Likelihood, moments);
        Level = new(totals.Anchor, moments.Means[^1], totals.LevelPrecision, 0);
        Assemble((Level.Target - _baseline) / scale);
    }

    public override void ExpandAt(ReadOnlySpan<double> coefficients)
    {
        if (_level.IsSound)
        {
            Level = _level.At(LevelAt(coefficients));
            Assemble(Level.Target - _baseline);
        }
    }

    public override double Movement(ReadOnlySpan<double> coefficients) =>
        _level.IsSound ? Math.Abs(LevelAt(coefficients) - Level.Point) : 0;

    private double LevelAt(ReadOnlySpan<double> coefficients) => _baseline + Vectors.Dot(_means, coefficients);

    /// <summary>Makes the root of the products about the means, and returns what it leaves of the target.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double FactorProducts(TaskMoments moments)
    {
        int[] places = columns.Places;
        int slopes = places.Length;
        Span<double> products = moments.Products;
        Span<double> scales = _row.AsSpan(0, slopes + 1);
        double[] packed = _packed;
        for (int i = 0, at = 0; i <= slopes; i++)
        {
            int place = i < slopes ? places[i] : columns.Count;
            double scale = i < slopes ? columns.Design.Map.InverseScales[i] : 1 / columns.Design.ResponseScale;
            scales[i] = i == slopes || moments.Varies(place) ? scale : 0;
            ReadOnlySpan<double> row = products.Slice(Packed.Length(place), place + 1);
            for (int j = 0; j < i; j++)
            {
                packed[at++] = row[places[j]] * scales[i] * scales[j];
            }

            packed[at++] = row[place] * scales[i] * scales[i];
        }

        Packed.Factor(packed, slopes + 1);
        int rank = 0;
        for (int j = 0; j < slopes; j++)
        {
            if (packed[Packed.Index(j, j)] > 0)
            {
                Span<double> row = _centeredRoom[rank++];
                row.Clear();
                for (int i = j; i <= slopes; i++)
                {
                    row[i < slopes ? i : _width] = packed[Packed.Length(i) + j];
                }
            }
        }

        _centered = _centeredRoom.Slice(0, rank);
        double unexplained = packed[Packed.Index(slopes, slopes)];
        return unexplained * unexplained;
    }

    /// <summary>Adds the row of the means to that root.</summary>
    private void Assemble(double target)
    {
        double root = Math.Sqrt(Level.Precision);
        Vectors.Scale(root, _means, _row);
        _row[_width] = root * target;
        _centered.Span.CopyTo(_rootRoom.Span);
        Root = Givens.Absorb(_rootRoom, _centered.Rows, _row);
        IsTriangular = true;
        Leftover = _centeredLeftover + Level.Excess + (_row[_width] * _row[_width]);
    }
}
