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
            weights.Length >= matrix.Rows && result.Length <= matrix.Stride && (start.IsEmpty || start.Length == result.Length));
        fixed (double* a = matrix, w = weights, s = start, r = result)
        {
            Simd.RunStrips(0, result.Length, 4, new Combination(a, matrix.Rows, matrix.Stride, w, s, r));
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
    internal readonly struct Combination(double* matrix, int rows, nint stride, double* weights, double* start, double* result)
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
