using System.Runtime.CompilerServices;

namespace Mtlrrc.Kernels;

/// <summary>Products of a few rows with diagonal matrices, each in one pass.</summary>
internal static unsafe class RowScaling
{
    /// <summary>result = rows × (diag(scales) + d dᵀ). An empty direction d is zero.</summary>
    [MethodImpl(Simd.Inline)]
    public static void ScaleColumns(
        Matrix rows, ReadOnlySpan<double> scales, ReadOnlySpan<double> direction, Matrix result)
    {
        Simd.Require(rows.Stride == scales.Length && result.Stride == rows.Stride && result.Rows == rows.Rows);
        Simd.Require(direction.IsEmpty || direction.Length == rows.Stride);
        fixed (double* a = rows, s = scales, d = direction, r = result)
        {
            Simd.Run(rows.Stride, new ColumnScaling(a, rows.Rows, rows.Stride, s, d, r));
        }
    }

    /// <summary>The trace of rows × (diag(scales) + d dᵀ) × rowsᵀ. An empty direction d is zero.</summary>
    [MethodImpl(Simd.Inline)]
    public static double ScaledSquares(Matrix rows, ReadOnlySpan<double> scales, ReadOnlySpan<double> direction)
    {
        Simd.Require(rows.Stride == scales.Length && (direction.IsEmpty || direction.Length == rows.Stride));
        fixed (double* a = rows, s = scales, d = direction)
        {
            return Simd.Run(rows.Stride, new Squaring(a, rows.Rows, rows.Stride, s, d));
        }
    }

    /// <summary>Writes each row, with its target in the given column, times the root of its weight.</summary>
    [MethodImpl(Simd.Inline)]
    public static void WeighRows(
        Matrix rows, ReadOnlySpan<double> weights, ReadOnlySpan<double> targets, int column, Matrix result)
    {
        Simd.Require(result.Stride == rows.Stride && result.Rows == rows.Rows && (uint)column < (uint)rows.Stride);
        Simd.Require(weights.Length >= rows.Rows && targets.Length >= rows.Rows);
        fixed (double* a = rows, w = weights, y = targets, r = result)
        {
            Simd.Run(rows.Stride, new Weighing(a, rows.Rows, rows.Stride, w, y, column, r));
        }
    }

    [MethodImpl(Simd.Inline)]
    private static double Dot<T>(double* left, double* right, nint length) where T : struct, ILanes<T>
    {
        T sum = default;
        for (nint j = 0; j < length; j += T.Count)
        {
            sum = T.MultiplyAdd(T.Load(left + j), T.Load(right + j), sum);
        }

        return T.Sum(sum);
    }

    // This is often the first reading of the rows, so it goes along them, as the processor's prefetching does.
    private readonly struct ColumnScaling(
        double* rows, int count, nint stride, double* scales, double* direction, double* result) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            nint step = stride;
            double* factors = scales;
            double* d = direction;
            double* target = result;
            for (double* row = rows, end = rows + (count * step); row < end; row += step, target += step)
            {
                if (d == null)
                {
                    for (nint j = 0; j < step; j += T.Count)
                    {
                        T.Store(T.Load(factors + j) * T.Load(row + j), target + j);
                    }

                    continue;
                }

                T along = T.All(Dot<T>(row, d, step));
                for (nint j = 0; j < step; j += T.Count)
                {
                    T.Store(T.MultiplyAdd(along, T.Load(d + j), T.Load(factors + j) * T.Load(row + j)), target + j);
                }
            }

            return 0;
        }
    }

    private readonly struct Squaring(double* rows, int count, nint stride, double* scales, double* direction) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            nint step = stride;
            double* factors = scales;
            double* end = rows + (count * step);
            T total = default;
            for (double* row = rows; row < end; row += step)
            {
                T own = default;
                for (nint j = 0; j < step; j += T.Count)
                {
                    T value = T.Load(row + j);
                    own = T.MultiplyAdd(value * T.Load(factors + j), value, own);
                }

                total += own;
            }

            double sum = T.Sum(total);
            for (double* row = rows; direction != null && row < end; row += step)
            {
                double along = Dot<T>(row, direction, step);
                sum += along * along;
            }

            return sum;
        }
    }

    private readonly struct Weighing(
        double* rows, int count, nint stride, double* weights, double* targets, nint column, double* result) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            nint step = stride;
            double* row = rows;
            double* target = result;
            for (nint i = 0; i < count; i++, row += step, target += step)
            {
                double root = Math.Sqrt(weights[i]);
                T scale = T.All(root);
                for (nint j = 0; j < step; j += T.Count)
                {
                    T.Store(scale * T.Load(row + j), target + j);
                }

                target[column] = root * targets[i];
            }

            return 0;
        }
    }
}
