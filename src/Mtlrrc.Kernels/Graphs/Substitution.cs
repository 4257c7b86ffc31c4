using System.Runtime.CompilerServices;

namespace Mtlrrc.Kernels;

/// <summary>
/// The two sweeps that solve a sparse system from its factors L D Lᵀ. Going up the steps k, x[Order[k]] is the right
/// side's row plus Σ weight × x[column] over row k of Earlier. Coming down, it becomes InversePivots[k] times itself,
/// plus that sum over row k of Later.
/// </summary>
internal readonly unsafe record struct Substitution(
    int[] Order, SparseRows Earlier, SparseRows Later, double[] InversePivots)
{
    /// <summary>
    /// result = start + x, in the columns from <paramref name="firstColumn"/> up to <paramref name="endColumn"/>.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public void Solve(int firstColumn, int endColumn, Matrix rightSide, Matrix start, Matrix result)
    {
        int count = Order.Length;
        Simd.Require(rightSide.Rows == count && result.Rows == count && rightSide.Stride == result.Stride
            && InversePivots.Length == count);
        Simd.Require(Earlier.Starts.Length > count && Later.Starts.Length > count && firstColumn >= 0
            && endColumn <= result.Stride);
        Run(firstColumn, endColumn, Earlier, null, 0, 1, rightSide, result);
        Run(firstColumn, endColumn, Later, InversePivots, count - 1, -1, result, result);
        for (int row = 0; row < count; row++)
        {
            Span<double> part = result[row][firstColumn..endColumn];
            Vectors.Blend(1, start[row][firstColumn..endColumn], 1, part, part);
        }
    }

    private void Run(int firstColumn, int endColumn, SparseRows rows, double[]? scales, int firstStep, int direction,
        Matrix source, Matrix result)
    {
        fixed (int* order = Order, starts = rows.Starts, columns = rows.Columns)
        fixed (double* weights = rows.Weights, factors = scales, b = source, x = result)
        {
            var sweep = new Sweep(
                order, Order.Length, firstStep, direction, starts, columns, weights, factors, b, x, result.Stride);
            Simd.RunStrips(firstColumn, endColumn, 4, sweep);
        }
    }

    private readonly struct Sweep(
        int* order, int count, int first, int direction, int* starts, int* columns, double* weights, double* scales,
        double* source, double* result, nint stride) : IStripKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>(int column) where T : struct, ILanes<T>
        {
            nint length = stride;
            int* neighbors = columns;
            double* x = result + column, values = weights;
            for (nint left = count, step = first; left > 0; left--, step += direction)
            {
                nint at = order[step] * length, k = starts[step], last = starts[step + 1];
                T even = T.All(scales == null ? 1 : scales[step]) * T.Load(source + column + at), odd = default;
                for (; k + 2 <= last; k += 2)
                {
                    T.AddMultiple(ref even, values + k, T.Load(x + (neighbors[k] * length)));
                    T.AddMultiple(ref odd, values + k + 1, T.Load(x + (neighbors[k + 1] * length)));
                }

                if (k < last)
                {
                    T.AddMultiple(ref even, values + k, T.Load(x + (neighbors[k] * length)));
                }

                T.Store(even + odd, x + at);
            }

            return 0;
        }
    }
}
