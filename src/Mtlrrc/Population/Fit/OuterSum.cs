using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// A sum of outer products u vᵀ. They are added a chunk at a time, which reads the sum once for many, and a sum of less
/// than a chunk never makes its matrix.
/// </summary>
/// <param name="order">The rows of the sum.</param>
/// <param name="stride">The padded length of u and v.</param>
/// <param name="isSymmetric">Whether v is u. Only the upper triangle is then kept up.</param>
internal sealed class OuterSum(int order, int stride, bool isSymmetric)
{
    private const int ChunkRows = 32;

    private readonly Matrix _chunks = Dense.Zeros(isSymmetric ? ChunkRows : 2 * ChunkRows, stride);
    private Matrix _sum;
    private int _waiting;
    private bool _hasSum;

    public Matrix Total
    {
        get
        {
            Flush();
            return _sum;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(ReadOnlySpan<double> left, ReadOnlySpan<double> right = default)
    {
        left.CopyTo(_chunks[_waiting]);
        if (!isSymmetric)
        {
            right.CopyTo(_chunks[ChunkRows + _waiting]);
        }

        if (++_waiting == ChunkRows)
        {
            Flush();
        }
    }

    /// <summary>Takes the other's products, and leaves it empty.</summary>
    public void Absorb(OuterSum other)
    {
        if (_waiting + other._waiting >= ChunkRows)
        {
            Flush();
        }

        for (int first = 0; first < _chunks.Rows; first += ChunkRows)
        {
            other._chunks.Slice(first, other._waiting).Span.CopyTo(_chunks.Slice(first + _waiting, other._waiting).Span);
        }

        _waiting += other._waiting;
        if (other._hasSum)
        {
            Span<double> total = Total.Span;
            Vectors.Blend(1, total, 1, other._sum.Span, total);
        }

        other.Clear();
    }

    public void Clear()
    {
        _waiting = 0;
        _hasSum = false;
    }

    private void Flush()
    {
        if (!_hasSum)
        {
            _sum.Span.Clear();
            _sum = _sum.Stride > 0 ? _sum : Dense.Zeros(order, stride);
            _hasSum = true;
        }

        if (_waiting > 0 && isSymmetric)
        {
            MatrixProduct.AddGram(_chunks.Slice(0, _waiting), _sum);
        }
        else if (_waiting > 0)
        {
            MatrixProduct.AddTransposed(_chunks.Slice(0, _waiting), _chunks.Slice(ChunkRows, _waiting), _sum);
        }

        _waiting = 0;
    }
}
