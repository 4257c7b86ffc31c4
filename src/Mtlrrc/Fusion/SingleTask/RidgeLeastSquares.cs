using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Ridge by Cholesky, on AᵀA or AAᵀ, whichever is smaller.</summary>
internal sealed class RidgeLeastSquares : PenalizedLeastSquares
{
    private readonly bool _wide;
    private readonly Matrix _rows, _gram, _factor;
    private readonly double[] _rightSide, _solution;

    public RidgeLeastSquares(int featureCount, int rowStride)
        : base(featureCount, rowStride)
    {
        _wide = rowStride < featureCount;
        int order = Math.Min(rowStride, featureCount), stride = Simd.Pad(order);
        var arena = new Arena();
        _rows = _wide ? Features : arena.Zeros(rowStride, stride);
        (_gram, _factor) = (arena.Zeros(order, stride), arena.Zeros(order, stride));
        (_rightSide, _solution) = (_wide ? Target : new double[order], new double[order]);
    }

    public override void Load(ReadOnlySpan<double> coefficients)
    {
        if (!_wide)
        {
            MatrixProduct.Transpose(Features, _rows);
            MatrixVector.DotRows(Features, Target, _rightSide);
        }

        _gram.Span.Clear();
        MatrixProduct.AddGram(_rows, _gram);
    }

    public override bool Solve(double lambda, Span<double> coefficients)
    {
        _gram.Span.CopyTo(_factor.Span);
        for (int i = 0; i < _factor.Rows; i++)
        {
            // A smaller shift would drown in the rounding of a singular matrix.
            _factor[i][i] += Math.Max(lambda, (1e-13 * _factor.Rows * _gram[i][i]) + 1e-300);
        }

        _rightSide.CopyTo(_solution, 0);
        if (!TrySolve(_factor, _solution))
        {
            return false;
        }

        if (_wide)
        {
            MatrixVector.DotRows(Features, _solution, coefficients);
        }
        else
        {
            _solution.CopyTo(coefficients);
        }

        return true;
    }

    public override double Penalty(ReadOnlySpan<double> coefficients) => 0.5 * Vectors.Dot(coefficients, coefficients);

    // A direction is halved when λ equals its curvature, so the range surrounds the mean curvature.
    public override (double Largest, double Smallest) Range(int rowCount)
    {
        double curvature = Vectors.Dot(Features.Span, Features.Span) / Math.Min(rowCount, Features.Rows);
        return (1e3 * curvature, 1e-4 * curvature);
    }
}
