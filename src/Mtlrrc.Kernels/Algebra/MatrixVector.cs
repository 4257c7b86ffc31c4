using System.Runtime.CompilerServices;

namespace Mtlrrc.Kernels;

/// <summary>A matrix times a vector, from either side: the two halves of a task step.</summary>
internal static unsafe class MatrixVector
{
    /// <summary>result[i] = row i · vector.</summary>
    [MethodImpl(Simd.Inline)]
    public static void DotRows(Matrix matrix, ReadOnlySpan<double> vector, Span<double> result)
    {
        Simd.Require(vector.Length == matrix.Stride && result.Length >= matrix.Rows);
        fixed (double* a = matrix, x = vector, r = result)
        {
            Simd.Run(matrix.Stride, new Dots(a, matrix.Rows, matrix.Stride, x, r));
        }
    }

    /// <summary>result = start + Σ weights[i] × row i. An empty start is zero; the result may be the start.</summary>
    [MethodImpl(Simd.Inline)]
    public static void CombineRows(
        Matrix matrix, ReadOnlySpan<double> weights, ReadOnlySpan<double> start, Span<double> result)
    {
        Simd.Require(
            weights.Length >= matrix.Rows && result.Length <= matrix.Stride
                && (start.IsEmpty || start.Length == result.Length));
        fixed (double* a = matrix, w = weights, s = start, r = result)
        {
            Simd.RunStrips(0, result.Length, 4, new Combination(a, matrix.Rows, matrix.Stride, w, s, r));
        }
    }

    /// <summary>Returns ‖Xv‖², and writes XᵀXv unless the result is empty. The result may not be the vector.</summary>
    [MethodImpl(Simd.Inline)]
    public static double NormalProduct(Matrix matrix, ReadOnlySpan<double> vector, Span<double> result)
    {
        Simd.Require(vector.Length == matrix.Stride && (result.IsEmpty || result.Length == matrix.Stride));
        fixed (double* a = matrix, x = vector, r = result)
        {
            return Simd.Run(matrix.Stride, new Normal(a, matrix.Rows, matrix.Stride, x, r));
        }
    }

    // Four rows at a time, which are still in the first cache when their products are known.
    private readonly struct Normal(double* rows, int count, nint stride, double* vector, double* result) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            nint step = stride;
            double* x = vector;
            double* sum = result;
            for (nint k = 0; sum != null && k < step; k += T.Count)
            {
                T.Store(default, sum + k);
            }

            double squares = 0;
            double* row0 = rows;
            for (nint left = count; left > 0; left -= 4, row0 += 4 * step)
            {
                double* row1 = left > 1 ? row0 + step : row0;
                double* row2 = left > 2 ? row1 + step : row1;
                double* row3 = left > 3 ? row2 + step : row2;
                T dot0 = default, dot1 = default, dot2 = default, dot3 = default;
                for (nint k = 0; k < step; k += T.Count)
                {
                    T value = T.Load(x + k);
                    dot0 = T.MultiplyAdd(T.Load(row0 + k), value, dot0);
                    dot1 = T.MultiplyAdd(T.Load(row1 + k), value, dot1);
                    dot2 = T.MultiplyAdd(T.Load(row2 + k), value, dot2);
                    dot3 = T.MultiplyAdd(T.Load(row3 + k), value, dot3);
                }

                double product0 = T.Sum(dot0);
                double product1 = left > 1 ? T.Sum(dot1) : 0;
                double product2 = left > 2 ? T.Sum(dot2) : 0;
                double product3 = left > 3 ? T.Sum(dot3) : 0;
                squares += (product0 * product0) + (product1 * product1)
                    + ((product2 * product2) + (product3 * product3));
                if (sum == null)
                {
                    continue;
                }

                T weight0 =
                    T.All(product0), weight1 = T.All(product1), weight2 = T.All(product2), weight3 = T.All(product3);
                for (nint k = 0; k < step; k += T.Count)
                {
                    T first = T.MultiplyAdd(weight1, T.Load(row1 + k), weight0 * T.Load(row0 + k));
                    T second = T.MultiplyAdd(
                        weight3, T.Load(row3 + k), T.MultiplyAdd(weight2, T.Load(row2 + k), T.Load(sum + k)));
                    T.Store(first + second, sum + k);
                }
            }

            return squares;
        }
    }

    private readonly struct Dots(double* matrix, int rows, nint stride, double* vector, double* result) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            nint length = stride;
            double* x = vector, row = matrix, output = result;
            double* end = output + rows;
            for (; output + 4 <= end; output += 4, row += 4 * length)
            {
                T sum0 = default, sum1 = default, sum2 = default, sum3 = default;
                double* row1 = row + length, row2 = row1 + length, row3 = row2 + length;
                double* ahead = row + (4 * length);
                for (nint j = 0; j < length; j += T.Count, ahead += 4 * T.Count)
                {
                    Simd.PrefetchFour<T>(ahead);
                    T value = T.Load(x + j);
                    sum0 = T.MultiplyAdd(T.Load(row + j), value, sum0);
                    sum1 = T.MultiplyAdd(T.Load(row1 + j), value, sum1);
                    sum2 = T.MultiplyAdd(T.Load(row2 + j), value, sum2);
                    sum3 = T.MultiplyAdd(T.Load(row3 + j), value, sum3);
                }

                output[0] = T.Sum(sum0);
                output[1] = T.Sum(sum1);
                output[2] = T.Sum(sum2);
                output[3] = T.Sum(sum3);
            }

            for (; output < end; output++, row += length)
            {
                T sum = default;
                for (nint j = 0; j < length; j += T.Count)
                {
                    sum = T.MultiplyAdd(T.Load(row + j), T.Load(x + j), sum);
                }

                *output = T.Sum(sum);
            }

            return 0;
        }
    }

    /// <summary>The strip kernel behind <see cref="CombineRows"/>, shared with the factorisations.</summary>
    internal readonly struct Combination(
        double* matrix, int rows, nint stride, double* weights, double* start, double* result)
        : IStripKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>(int column) where T : struct, ILanes<T>
        {
            nint step = stride;
            double* row = matrix + column, weight = weights;
            double* end = weight + rows;
            T even = default, odd = default;
            for (; weight + 2 <= end; weight += 2, row += 2 * step)
            {
                T.AddMultiple(ref even, weight, T.Load(row));
                T.AddMultiple(ref odd, weight + 1, T.Load(row + step));
            }

            if (weight < end)
            {
                T.AddMultiple(ref even, weight, T.Load(row));
            }

            even += odd;
            if (start != null)
            {
                even += T.Load(start + column);
            }

            T.Store(even, result + column);
            return 0;
        }
    }
}
