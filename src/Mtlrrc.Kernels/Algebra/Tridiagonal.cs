using System.Runtime.CompilerServices;

namespace Mtlrrc.Kernels;

/// <summary>
/// A symmetric tridiagonal matrix T with the factors of T + μI, kept in four rows of a matrix.
/// Elimination runs from both ends to the middle, which halves the chain of dependent steps.
/// </summary>
internal readonly unsafe struct Tridiagonal
{
    public const int StorageRows = 4;

    private readonly Matrix _storage;

    public Tridiagonal(Matrix storage, int order)
    {
        Simd.Require(storage.Rows == StorageRows && order >= 1 && order <= storage.Stride);
        _storage = storage;
        Order = order;
    }

    public int Order { get; }

    public Span<double> Diagonal => _storage[0][..Order];

    /// <summary>Entry k joins rows k and k + 1; the last is zero.</summary>
    public Span<double> OffDiagonal => _storage[1][..Order];

    /// <summary>The reciprocal pivots of the last <see cref="Factor"/>.</summary>
    public ReadOnlySpan<double> InversePivots => _storage[2][..Order];

    /// <summary>Factors T + shift × I.</summary>
    [MethodImpl(Simd.Hot)]
    public void Factor(double shift)
    {
        fixed (double* diagonal = _storage)
        {
            double* off = diagonal + _storage.Stride;
            double* inverse = off + _storage.Stride;
            double* multiplier = inverse + _storage.Stride;
            double fromTop = 0, fromBottom = 0;
            nint top = 0, bottom = Order - 1;
            for (; top < bottom; top++)
            {
                double pivot = diagonal[top] + shift - fromTop;
                double reciprocal = 1 / pivot;
                fromTop = off[top] * off[top] * reciprocal;
                inverse[top] = reciprocal;
                multiplier[top] = -off[top] * reciprocal;
                if (top + 1 < bottom)
                {
                    pivot = diagonal[bottom] + shift - fromBottom;
                    reciprocal = 1 / pivot;
                    fromBottom = off[bottom - 1] * off[bottom - 1] * reciprocal;
                    inverse[bottom] = reciprocal;
                    multiplier[bottom] = -off[bottom - 1] * reciprocal;
                    bottom--;
                }
            }

            inverse[top] = 1 / (diagonal[top] + shift - fromTop - fromBottom);
        }
    }

    /// <summary>tr (T + shift × I)⁻¹ from the last factors: the sum of each pivot's derivative in the shift, over itself.</summary>
    [MethodImpl(Simd.Hot)]
    public double InverseTrace()
    {
        ReadOnlySpan<double> inverse = _storage[2], multiplier = _storage[3];
        int middle = Order / 2;
        double trace = 0, fromTop = 0, fromBottom = 0;
        for (int top = 0, bottom = Order - 1; top < middle; top++, bottom--)
        {
            trace += (1 + fromTop) * inverse[top];
            fromTop = (1 + fromTop) * (multiplier[top] * multiplier[top]);
            if (bottom > middle)
            {
                trace += (1 + fromBottom) * inverse[bottom];
                fromBottom = (1 + fromBottom) * (multiplier[bottom] * multiplier[bottom]);
            }
        }

        return trace + ((1 + fromTop + fromBottom) * inverse[middle]);
    }

    /// <summary>Solves (T + shift × I) result = rightSide with the last factors.</summary>
    [MethodImpl(Simd.Hot)]
    public void Solve(ReadOnlySpan<double> rightSide, Span<double> result)
    {
        Simd.Require(rightSide.Length >= Order && result.Length >= Order);
        fixed (double* storage = _storage, b = rightSide, x = result)
        {
            double* inverse = storage + (2 * _storage.Stride), multiplier = inverse + _storage.Stride;
            nint last = Order - 1, middle = Order / 2, pairs = last - middle;
            double upper = b[0], lower = b[last];
            for (nint i = 0; i < pairs; i++)
            {
                x[i] = upper * inverse[i];
                x[last - i] = lower * inverse[last - i];
                upper = double.MultiplyAddEstimate(multiplier[i], upper, b[i + 1]);
                lower = double.MultiplyAddEstimate(multiplier[last - i], lower, b[last - i - 1]);
            }

            // An even order has one more row above the middle than below it.
            if (pairs < middle)
            {
                x[pairs] = upper * inverse[pairs];
                upper = double.MultiplyAddEstimate(multiplier[pairs], upper, b[middle]);
            }

            upper = lower = x[middle] = (upper + (lower - b[middle])) * inverse[middle];
            if (pairs < middle)
            {
                upper = x[pairs] = double.MultiplyAddEstimate(multiplier[pairs], upper, x[pairs]);
            }

            for (nint i = pairs - 1; i >= 0; i--)
            {
                upper = x[i] = double.MultiplyAddEstimate(multiplier[i], upper, x[i]);
                lower = x[last - i] = double.MultiplyAddEstimate(multiplier[last - i], lower, x[last - i]);
            }
        }
    }

    /// <summary>result = minuend − T × vector.</summary>
    [MethodImpl(Simd.Hot)]
    public void SubtractProduct(ReadOnlySpan<double> minuend, ReadOnlySpan<double> vector, Span<double> result)
    {
        Simd.Require(minuend.Length >= Order && vector.Length >= Order && result.Length >= Order);
        fixed (double* diagonal = _storage, b = minuend, x = vector, r = result)
        {
            double* off = diagonal + _storage.Stride;
            nint last = Order - 1;
            double fromAbove = 0;
            for (nint i = 0; i < last; i++)
            {
                r[i] = b[i] - fromAbove - (diagonal[i] * x[i]) - (off[i] * x[i + 1]);
                fromAbove = off[i] * x[i];
            }

            r[last] = b[last] - fromAbove - (diagonal[last] * x[last]);
        }
    }
}
