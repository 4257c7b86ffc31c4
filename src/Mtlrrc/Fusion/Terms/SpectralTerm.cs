using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// A Gaussian task, rotated so that its smaller Gram matrix is tridiagonal. A fit is w = centre + Bᵀα with (T + μI) α = residual,
/// so one reduction serves every strength. With fewer rows than features, XXᵀ = Q T Qᵀ and B = QᵀX; otherwise XᵀX = Q T Qᵀ and B = Qᵀ.
/// </summary>
internal sealed partial class SpectralTerm : RegressionTerm
{
    // A share of the trace below which a strength would only magnify rounding in T.
    private const double LeastStrength = 1e-11;

    // Response, projection, residual and α, then the tridiagonal, then the sweep's factors.
    private const int VectorRows = 4, StoredRows = VectorRows + Tridiagonal.StorageRows + RidgeSweep.StorageRows;

    // Below this many numbers a task stays in the first cache, and a second reading costs less than the sweep's extra arithmetic.
    private const int SmallestSweep = 1024;

    private readonly Matrix _room, _vectors;
    private readonly bool _wide;
    private Matrix _basis;
    private Tridiagonal _gram;
    private double _trace, _responseMean, _factoredShift, _sweptShift, _centreShare = 1;

    public SpectralTerm(TermSettings settings, int rows, Arena arena)
        : base(settings)
    {
        int order = Math.Clamp(rows, 1, settings.Map.Width);
        _wide = rows < settings.Map.Width;
        _vectors = arena.Uninitialized(StoredRows, Simd.Pad(order));
        _room = arena.Uninitialized(order + (HasFreeIntercept ? 1 : 0), settings.Map.Stride);
    }

    private bool CanSweep => _basis.Rows >= 4 && _basis.Rows * _basis.Stride >= SmallestSweep && _basis.Stride <= RidgeSweep.LongestRow;

    private Span<double> Response => _vectors[0];

    private Span<double> Projection => _vectors[1];

    private Span<double> Residual => _vectors[2];

    private Span<double> Alpha => _vectors[3];

    private Span<double> Means => _room[_room.Rows - 1];

    /// <summary>The numbers that a term for this many rows holds.</summary>
    public static long Footprint(FeatureMap map, int rows)
    {
        int order = Math.Clamp(rows, 1, map.Width);
        return ((order + 1L) * map.Stride) + (StoredRows * Simd.Pad(order));
    }

    public override bool CanHold(int rows) => !_wide || rows <= _room.Rows - (HasFreeIntercept ? 1 : 0);

    // A larger basis is a long enough stream for the processor to follow.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Prefetch()
    {
        Lookahead.All(_vectors.Slice(0, VectorRows + Tridiagonal.StorageRows));
        Lookahead.All(_basis.Span.Length < SmallestSweep ? _basis : _basis.Slice(0, 1));
    }

    /// <summary>Most steps of a wide task keep its ω, and those need only one reading of the basis.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override StepOutcome Step(in Link link, ReadOnlySpan<double> target, double stepWeight, ref double weight, Span<double> result)
    {
        double pull = link.Strength * weight, kept = stepWeight / (pull + stepWeight), shift = pull * kept;
        bool keepsWeight = weight == 1 || link.Nearest == link.Farthest;
        if (_wide && keepsWeight && shift > LeastStrength * _trace && Settings.Ridge == 0 && CanSweep)
        {
            double distance = kept * Sweep(target, shift, result);
            if (link.Weight(distance) == weight)
            {
                Vectors.Blend(pull / (pull + stepWeight), result, 1, target, result);
                return new(distance, 0);
            }
        }

        return base.Step(link, target, stepWeight, ref weight, result);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Aim(ReadOnlySpan<double> centre)
    {
        MatrixVector.DotRows(_basis, centre, Projection);
        if (_wide)
        {
            Vectors.Blend(1, Response, -1, Projection, Residual);
        }
        else
        {
            _gram.SubtractProduct(Response, Projection, Residual);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override double Fit(ReadOnlySpan<double> centre, double strength, bool exactly, Span<double> scratch)
    {
        Factor(strength + Settings.Ridge);
        Span<double> alpha = Alpha, residual = Residual;
        _centreShare = 1;
        if (Settings.Ridge > 0)
        {
            // A ridge is a pull to zero, so together they are one pull to a shrunken centre.
            _centreShare = strength / (strength + Settings.Ridge);
            residual = scratch[..alpha.Length];
            Vectors.Blend(_centreShare, Residual, 1 - _centreShare, Response, residual);
        }

        _gram.Solve(residual, alpha);
        if (Settings.Ridge == 0)
        {
            double length = Vectors.Dot(alpha, alpha), squared = _wide ? Vectors.Dot(alpha, residual) - (_factoredShift * length) : length;

            // αᵀTα cancels when α lies near T's null space; then w itself must be measured.
            if (!_wide || squared >= 1e-5 * (_trace + _factoredShift) * length)
            {
                return Math.Sqrt(squared);
            }
        }

        Write(centre, 1, scratch);
        return Math.Sqrt(Vectors.SquaredDistance(scratch, centre));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Write(ReadOnlySpan<double> centre, double share, Span<double> result)
    {
        if (share == 0)
        {
            centre.CopyTo(result);
            return;
        }

        MatrixVector.CombineRows(_basis, Alpha, default, result);
        Vectors.Blend(share, result, 1 - (share * (1 - _centreShare)), centre, result);
    }

    /// <summary>
    /// With fewer rows than features many w fit equally well. This takes the one nearest to a multiple of the centroid,
    /// the multiple being how much of the centroid the task's own rows bear out.
    /// </summary>
    protected override void WriteDetached(ReadOnlySpan<double> centroid, Span<double> result, Span<double> scratch, Span<double> moreScratch)
    {
        Write(centroid, 1, moreScratch);
        scratch.Clear();
        FitAround(scratch, 0, result);
        Vectors.Blend(1, moreScratch, -1, result, moreScratch);
        Vectors.Blend(1, centroid, -1, moreScratch, scratch);
        double seen = Vectors.Dot(scratch, scratch);
        Vectors.Scale(seen > 0 ? Math.Clamp(Vectors.Dot(scratch, result) / seen, 0, 1) : 1, centroid, scratch);
        FitAround(scratch, 0, result);
    }

    public override double Loss(ReadOnlySpan<double> coefficients)
    {
        Span<double> alpha = Alpha;
        double loss = 0;
        if (_wide)
        {
            foreach (double value in alpha)
            {
                loss += 0.5 * (_factoredShift * value) * (_factoredShift * value);
            }
        }
        else
        {
            // With q = Qᵀw the fit satisfies Tq = response − μα.
            Span<double> response = Response, projection = Projection;
            for (int i = 0; i < alpha.Length; i++)
            {
                loss -= 0.5 * ((_centreShare * projection[i]) + alpha[i]) * (response[i] + (_factoredShift * alpha[i]));
            }

            loss = Math.Max(0, Energy + loss);
        }

        return loss + RidgeCost(Settings.Ridge, coefficients);
    }

    public override double Intercept(ReadOnlySpan<double> coefficients) => HasFreeIntercept ? _responseMean - Vectors.Dot(Means, coefficients) : 0;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override double DegreesOfFreedom(double strength)
    {
        Factor(strength);
        return Math.Max(0, _gram.Order - (_factoredShift * _gram.InverseTrace()));
    }

    public override double LogDeterminant(double strength)
    {
        Factor(strength);
        double sum = 0;
        foreach (double inverse in _gram.InversePivots)
        {
            sum -= Math.Log(inverse * _factoredShift);
        }

        return sum;
    }

    /// <summary>Writes w − centre, and returns its length.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Sweep(ReadOnlySpan<double> centre, double shift, Span<double> result)
    {
        var sweep = new RidgeSweep(_vectors.Slice(StoredRows - RidgeSweep.StorageRows, RidgeSweep.StorageRows));
        if (shift != _sweptShift)
        {
            sweep.Factor(_gram, _sweptShift = shift);
        }

        sweep.Run(_basis, Response, centre, result);
        return Vectors.Norm(result);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Factor(double strength)
    {
        double shift = _trace > 0 ? Math.Max(strength, LeastStrength * _trace) : 1;
        if (shift != _factoredShift)
        {
            _gram.Factor(_factoredShift = shift);
        }
    }
}
