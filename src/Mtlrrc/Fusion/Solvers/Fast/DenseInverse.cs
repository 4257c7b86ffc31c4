using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>The inverse of a small coupling matrix. Applying it is one matrix product, which threads can share.</summary>
internal sealed class DenseInverse
{
    private readonly TaskTerms _terms;
    private readonly Matrix _factorRoom, _inverseRoom;
    private readonly Action<int, int> _multiply;
    private Matrix _inverse, _rightSide, _start, _result;
    private Blocks _blocks;

    public DenseInverse(int capacity, TaskTerms terms, Rentals rentals)
    {
        var arena = new Arena((2L * capacity * Simd.Pad(capacity)) + 16, rentals);
        (Capacity, _terms, _multiply) = (capacity, terms, Multiply);
        (_factorRoom, _inverseRoom) = (arena.Uninitialized(capacity, Simd.Pad(capacity)), arena.Uninitialized(capacity, Simd.Pad(capacity)));
    }

    public int Capacity { get; }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Factor(GraphLevel level)
    {
        int order = level.Count;
        Matrix factor = _factorRoom.Reshape(order, Simd.Pad(order));
        _inverse = _inverseRoom.Reshape(order, factor.Stride);
        _blocks = new Blocks(order, 4 * Math.Max(1, 60_000 / (order * _terms.Stride)));
        factor.Span.Clear();
        for (int node = 0; node < order; node++)
        {
            Span<double> row = factor[node];
            row[node] = level.Masses[node];
            for (int k = level.Starts[node]; k < level.Starts[node + 1]; k++)
            {
                row[node] += level.Weights[k];
                row[level.Neighbors[k]] -= level.Weights[k];
            }
        }

        // The matrix is diagonally dominant, so only weights that are not finite can fail, and the solver then reports it.
        bool factored = _terms.Factorizer.TryInvertFactor(factor);
        _inverse.Span.Fill(factored ? 0 : double.NaN);
        MatrixProduct.AddGram(factor, _inverse);
        MatrixProduct.MirrorUpper(_inverse);
    }

    /// <summary>result = start + inverse × rightSide. A default start is zero.</summary>
    public void Solve(Matrix rightSide, Matrix start, Matrix result)
    {
        (_rightSide, _start, _result) = (rightSide, start, result);
        _terms.Pool.Run(_blocks.Count, _multiply);
    }

    private void Multiply(int block, int worker)
    {
        (int first, int count) = (_blocks.First(block), _blocks.Length(block));
        Matrix result = _result.Slice(first, count);
        if (_start.Rows == 0)
        {
            result.Span.Clear();
        }
        else
        {
            _start.Slice(first, count).Span.CopyTo(result.Span);
        }

        MatrixProduct.Add(_inverse.Slice(first, count), _rightSide, result);
    }
}
