using System.Runtime.CompilerServices;

namespace Mtlrrc.Kernels;

/// <summary>
/// A sparse matrix by rows: row i owns entries Starts[i] to Starts[i + 1]. Null weights are all ones.
/// Its owner keeps the columns in range; they are not checked again on each product.
/// </summary>
internal readonly unsafe record struct SparseRows(int[] Starts, int[] Columns, double[]? Weights)
{
    /// <summary>
    /// For the given rows, result[i] = addend[i] + ownScale × input[i] + rowScales[i] × (sourceScale × source[i] + Σ weight × input[column]).
    /// Default matrices are zero and null scales are one. That one shape covers smoothing, restriction and prolongation.
    /// </summary>
    public void Apply(
        int first, int count, Matrix input, Matrix result,
        Matrix source = default, double sourceScale = 1, double[]? rowScales = null, double ownScale = 0, Matrix addend = default)
    {
        int end = first + count;
        Simd.Require(first >= 0 && end < Starts.Length && end <= result.Rows && input.Stride == result.Stride);
        Simd.Require((source.Rows == 0 || end <= source.Rows) && (addend.Rows == 0 || end <= addend.Rows) && (ownScale == 0 || end <= input.Rows));
        fixed (int* starts = Starts, columns = Columns)
        fixed (double* weights = Weights, x = input, r = result, s = source, scales = rowScales, a = addend)
        {
            int prefetchEnd = Lookahead.End(Starts[end], input);
            var product = new Product(
                starts, columns, weights, first, end, result.Stride, x, r, s, sourceScale, scales, ownScale, a, prefetchEnd);
            Simd.RunStrips(0, result.Stride, 4, product);
        }
    }

    private readonly struct Product(
        int* starts, int* columns, double* weights, int first, int end, nint stride, double* input, double* result,
        double* source, double sourceScale, double* rowScales, double ownScale, double* addend, nint prefetchEnd) : IStripKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>(int column) where T : struct, ILanes<T>
        {
            nint length = stride;
            int* neighbors = columns;
            double* x = input + column, values = weights;
            for (nint i = first; i < end; i++)
            {
                nint at = (i * length) + column;
                T sum = default;
                if (source != null)
                {
                    sum = T.All(sourceScale) * T.Load(source + at);
                }

                nint k = starts[i], last = starts[i + 1];
                for (nint link = k; link < Math.Min(last, prefetchEnd); link++)
                {
                    Simd.Prefetch<T>(x + (neighbors[link + Lookahead.Links] * length));
                }

                for (; values == null && k < last; k++)
                {
                    sum += T.Load(x + (neighbors[k] * length));
                }

                for (; k < last; k++)
                {
                    T.AddMultiple(ref sum, values + k, T.Load(x + (neighbors[k] * length)));
                }

                if (rowScales != null)
                {
                    sum *= T.All(rowScales[i]);
                }

                if (ownScale != 0)
                {
                    sum = T.MultiplyAdd(T.All(ownScale), T.Load(input + at), sum);
                }

                if (addend != null)
                {
                    sum += T.Load(addend + at);
                }

                T.Store(sum, result + at);
            }

            return 0;
        }
    }
}
