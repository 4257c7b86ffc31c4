using System.Runtime.CompilerServices;

namespace Mtlrrc.Kernels;

/// <summary>
/// A row-major view of part of an array. Rows are padded with zeros to <see cref="Stride"/>, so kernels have no
/// tails.
/// </summary>
internal readonly struct Matrix
{
    private readonly double[] _array;
    private readonly int _offset;

    public Matrix(double[] array, int offset, int rows, int stride)
    {
        Simd.Require(offset >= 0 && rows >= 0 && stride >= 0 && offset + ((long)rows * stride) <= array.Length);
        _array = array;
        _offset = offset;
        Rows = rows;
        Stride = stride;
    }

    public int Rows { get; }

    public int Stride { get; }

    /// <summary>Every row, end to end.</summary>
    public Span<double> Span
    {
        [MethodImpl(Simd.Inline)]
        get => new(_array, _offset, Rows * Stride);
    }

    public Span<double> this[int row]
    {
        [MethodImpl(Simd.Inline)]
        get
        {
            Simd.Require((uint)row < (uint)Rows);
            return new(_array, _offset + (row * Stride), Stride);
        }
    }

    [MethodImpl(Simd.Inline)]
    public Matrix Slice(int firstRow, int rows)
    {
        Simd.Require(firstRow >= 0 && firstRow + rows <= Rows);
        return new(_array, _offset + (firstRow * Stride), rows, Stride);
    }

    /// <summary>The start of the same memory, seen with another shape.</summary>
    public Matrix Reshape(int rows, int stride)
    {
        Simd.Require((long)rows * stride <= Rows * Stride);
        return new(_array, _offset, rows, stride);
    }

    [MethodImpl(Simd.Inline)]
    public ref double GetPinnableReference() => ref Span.GetPinnableReference();
}
