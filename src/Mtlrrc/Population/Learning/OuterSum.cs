using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// The upper triangle of a sum of outer products v vᵀ. They are added a chunk at a time, which reads the sum once for many,
/// and a sum of less than a chunk never makes its matrix.
/// </summary>
/// <param name="order">The rows of the sum.</param>
/// <param name="stride">The length of a v.</param>
internal sealed class OuterSum(int order, int stride)
{
    private const int ChunkRows = 32;

    private readonly Matrix _chunk = Dense.Zeros(ChunkRows, stride);
    private Matrix _sum;
    private int _waiting;

    public Matrix Total
    {
        get
        {
            _sum = _sum.Stride > 0 ? _sum : Dense.Zeros(order, stride);
            if (_waiting > 0)
            {
                MatrixProduct.AddGram(_chunk.Slice(0, _waiting), _sum);
                _waiting = 0;
            }

            return _sum;
        }
    }

    /// <summary>Where the caller writes the next v. Entries that no caller ever writes are zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<double> Next()
    {
        if (_waiting == _chunk.Rows)
        {
            _ = Total;
        }

        return _chunk[_waiting++];
    }

    /// <summary>Takes the other's products, and leaves it empty.</summary>
    public void Absorb(OuterSum other)
    {
        for (int row = 0; row < other._waiting; row++)
        {
            other._chunk[row].CopyTo(Next());
        }

        other._waiting = 0;
        if (other._sum.Stride > 0)
        {
            Span<double> total = Total.Span;
            Vectors.Blend(1, total, 1, other._sum.Span, total);
            other._sum = default;
        }
    }
}
