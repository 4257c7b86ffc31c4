using System.Runtime.InteropServices;

namespace Mtlrrc.Native;

/// <summary>The raw calls to <c>dpotrf</c> and <c>dpotrs</c>. Sizes must already be valid and positive.</summary>
/// <remarks>
/// Integers go by pointer, in 64-bit slots. On a little-endian processor a 32-bit build sees the same
/// non-negative number in the first half of the slot, so one signature is right for both widths.
/// </remarks>
internal sealed unsafe class FortranCholesky(nint dpotrf, nint dpotrs, ThreadPolicy threads)
{
    // Our row-major lower triangle is Fortran's column-major upper one.
    private const byte Upper = (byte)'U';

    // Fortran expects the length of each character argument after all the others.
    private const nuint TriangleLength = 1;

    // MKL's rounding depends on where in a cache line the matrix starts.
    private const int Alignment = 64;

    /// <summary>Gives the same bits wherever the matrix lies, by factoring an aligned copy if need be.</summary>
    public bool Factor(Span<double> matrix, int n, int stride)
    {
        fixed (double* start = matrix)
        {
            if ((nuint)start % Alignment == 0)
            {
                return (int)CallFactor(matrix, n, stride) == 0;
            }
        }

        void* block = NativeMemory.AlignedAlloc((nuint)matrix.Length * sizeof(double), Alignment);
        try
        {
            var copy = new Span<double>(block, matrix.Length);
            CopyLowerTriangle(matrix, copy, n, stride);
            bool factored = (int)CallFactor(copy, n, stride) == 0;
            CopyLowerTriangle(copy, matrix, n, stride);
            return factored;
        }
        finally
        {
            NativeMemory.AlignedFree(block);
        }
    }

    public bool Solve(ReadOnlySpan<double> factor, int n, int stride, Span<double> rightSide)
    {
        var solve = (delegate* unmanaged[Cdecl]<byte*, long*, long*, double*, long*, double*, long*, long*, nuint, void>)dpotrs;
        byte triangle = Upper;
        long order = n, columns = 1, leadingDimension = stride, info = -1;
        using ThreadPolicy.Scope scope = threads.Enter();
        fixed (double* a = factor, b = rightSide)
        {
            solve(&triangle, &order, &columns, a, &leadingDimension, b, &order, &info, TriangleLength);
        }

        return (int)info == 0;
    }

    /// <summary>
    /// Tells the width from how much of the status slot a successful call clears, which works for any vendor.
    /// </summary>
    public bool Uses64BitIntegers() => CallFactor([1.0], 1, 1) == 0;

    private static void CopyLowerTriangle(ReadOnlySpan<double> source, Span<double> target, int n, int stride)
    {
        for (int row = 0; row < n; row++)
        {
            source.Slice(row * stride, row + 1).CopyTo(target[(row * stride)..]);
        }
    }

    private long CallFactor(Span<double> matrix, int n, int stride)
    {
        var factor = (delegate* unmanaged[Cdecl]<byte*, long*, double*, long*, long*, nuint, void>)dpotrf;
        byte triangle = Upper;
        long order = n, leadingDimension = stride, info = -1;
        using ThreadPolicy.Scope scope = threads.Enter();
        fixed (double* a = matrix)
        {
            factor(&triangle, &order, a, &leadingDimension, &info, TriangleLength);
        }

        return info;
    }
}
