namespace Mtlrrc.Native;

/// <summary>Cholesky factorisation by a native library. Safe from any thread, and allocates nothing.</summary>
/// <remarks>Matrices are row-major, with the data in the lower triangle and <c>stride</c> doubles between rows.</remarks>
internal sealed class Lapack(LapackVendor vendor, string description, FortranCholesky routines, ThreadPolicy threads)
{
    public LapackVendor Vendor => vendor;

    /// <summary>The library's name, and its version where it tells.</summary>
    public string Description => description;

    /// <summary>
    /// The largest order factored on the calling thread alone; <see cref="int.MaxValue"/> where no limit is known.
    /// </summary>
    public int LargestSerialOrder => threads.LargestSerialOrder;

    /// <summary>Replaces the lower triangle of A by L, where A = L Lᵀ, and leaves the rest alone.</summary>
    /// <returns>False if A is not positive definite or not finite, in which case the lower triangle is spoilt.</returns>
    /// <exception cref="ArgumentException">The sizes do not describe a matrix inside the span.</exception>
    public bool TryFactor(Span<double> matrix, int n, int stride)
    {
        matrix = matrix[..CheckedExtent(matrix.Length, n, stride, nameof(matrix))];
        if (n == 0)
        {
            return true;
        }

        if (!routines.Factor(matrix, n, stride))
        {
            return false;
        }

        // OpenBLAS reports success on NaN. Each entry of a row feeds that row's pivot, so the diagonal tells all.
        for (int row = 0; row < n; row++)
        {
            if (!double.IsFinite(matrix[(row * stride) + row]))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>
    /// Solves L Lᵀ x = b, replacing b in the first <paramref name="n"/> entries of <paramref name="rightSide"/> by x.
    /// </summary>
    /// <returns>False if x is not finite.</returns>
    /// <exception cref="ArgumentException">The sizes do not fit the spans, or the spans overlap.</exception>
    public bool TrySolve(ReadOnlySpan<double> factor, int n, int stride, Span<double> rightSide)
    {
        factor = factor[..CheckedExtent(factor.Length, n, stride, nameof(factor))];
        if (rightSide.Length < n)
        {
            throw new ArgumentException($"The right side needs {n} values but has {rightSide.Length}.", nameof(rightSide));
        }

        rightSide = rightSide[..n];
        if (factor.Overlaps(rightSide))
        {
            throw new ArgumentException("The right side overlaps the factor.", nameof(rightSide));
        }

        if (n == 0)
        {
            return true;
        }

        if (!routines.Solve(factor, n, stride, rightSide))
        {
            return false;
        }

        // dpotrs divides by a zero pivot and still reports success.
        foreach (double value in rightSide)
        {
            if (!double.IsFinite(value))
            {
                return false;
            }
        }

        return true;
    }

    // Reference LAPACK answers an illegal size by ending the process, so none may reach it.
    private static int CheckedExtent(int length, int n, int stride, string parameterName)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(n);
        ArgumentOutOfRangeException.ThrowIfLessThan(stride, n);
        long extent = n == 0 ? 0 : ((long)(n - 1) * stride) + n;
        if (length < extent)
        {
            throw new ArgumentException(
                $"A {n}×{n} matrix with stride {stride} needs {extent} values but has {length}.", parameterName);
        }

        return (int)extent;
    }
}
