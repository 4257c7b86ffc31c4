using System.Runtime.CompilerServices;

namespace Mtlrrc.Kernels;

/// <summary>Products of small dense matrices, four result rows at a time.</summary>
internal static unsafe class MatrixProduct
{
    /// <summary>result += left × right.</summary>
    public static void Add(Matrix left, Matrix right, Matrix result)
    {
        Simd.Require(left.Rows == result.Rows && left.Stride >= right.Rows && right.Stride == result.Stride);
        fixed (double* a = left, b = right, c = result)
        {
            Add(new Tiles(a, left.Stride, 1, right.Rows, b, c, result.Rows, result.Stride, 1), 0, result.Stride);
        }
    }

    /// <summary>result += leftᵀ × right.</summary>
    public static void AddTransposed(Matrix left, Matrix right, Matrix result)
    {
        Simd.Require(left.Rows == right.Rows && result.Rows <= left.Stride && right.Stride == result.Stride);
        fixed (double* a = left, b = right, c = result)
        {
            Add(new Tiles(a, 1, left.Stride, left.Rows, b, c, result.Rows, result.Stride, 1), 0, result.Stride);
        }
    }

    /// <summary>
    /// Adds scale × rowsᵀ × rows to the upper triangle of <paramref name="gram"/>. Entries below the diagonal are left
    /// undefined.
    /// </summary>
    public static void AddGram(Matrix rows, Matrix gram, double scale = 1)
    {
        Simd.Require(gram.Stride == rows.Stride && gram.Rows <= rows.Stride);
        fixed (double* a = rows, c = gram)
        {
            for (int first = 0; first < gram.Rows; first += 8)
            {
                int count = Math.Min(8, gram.Rows - first);
                Add(
                    new Tiles(
                        a + first, 1, rows.Stride, rows.Rows, a, c + (first * gram.Stride), count, gram.Stride, scale),
                    first,
                    gram.Stride);
            }
        }
    }

    /// <summary>Copies the upper triangle of a square matrix onto the lower.</summary>
    [MethodImpl(Simd.Hot)]
    public static void MirrorUpper(Matrix square)
    {
        Simd.Require(square.Rows <= square.Stride);
        nint stride = square.Stride;
        fixed (double* a = square)
        {
            for (nint i = 1; i < square.Rows; i++)
            {
                double* row = a + (i * stride), column = a + i;
                for (nint j = 0; j < i; j++, column += stride)
                {
                    row[j] = *column;
                }
            }
        }
    }

    /// <summary>
    /// Writes the first <c>result.Rows</c> columns of <paramref name="source"/> as rows, padded with zeros.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static void Transpose(Matrix source, Matrix result)
    {
        Simd.Require(result.Rows <= source.Stride && source.Rows <= result.Stride);
        nint stride = source.Stride, rows = source.Rows, length = result.Stride;
        fixed (double* a = source, b = result)
        {
            for (nint j = 0; j < result.Rows; j++)
            {
                double* row = b + (j * length), column = a + j;
                nint i = 0;
                for (; i + 2 <= rows; i += 2, column += 2 * stride)
                {
                    row[i] = column[0];
                    row[i + 1] = column[stride];
                }

                for (; i < length; i++, column += stride)
                {
                    row[i] = i < rows ? *column : 0;
                }
            }
        }
    }

    // Sixteen accumulators need the 32 registers of AVX-512; narrower hardware holds eight.
    [MethodImpl(Simd.Inline)]
    internal static void Add(Tiles tiles, int firstColumn, int endColumn) =>
        Simd.RunStrips(firstColumn, endColumn, Simd.Width == 8 ? 4 : 2, tiles);

    /// <summary>result[i, :] += sign × Σ left[i × rowStep + k × innerStep] × right[k, :].</summary>
    internal readonly struct Tiles(
        double* left, nint rowStep, nint innerStep, int inner, double* right, double* result, int rows, nint stride,
            double sign)
        : IStripKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>(int column) where T : struct, ILanes<T>
        {
            nint step = innerStep, length = stride;
            for (int i = 0; i < rows; i += 4)
            {
                // Past the last row the tile repeats it and drops the answer, which saves a loop for the remainder.
                int spare = rows - 1 - i;
                nint second = Math.Min(1, spare) * rowStep;
                nint third = Math.Min(2, spare) * rowStep;
                nint fourth = Math.Min(3, spare) * rowStep;
                double* a = left + (i * rowStep), b = right + column;
                T sum0 = default, sum1 = default, sum2 = default, sum3 = default;
                for (int k = inner; k > 0; k--, a += step, b += length)
                {
                    T value = T.Load(b);
                    T.AddMultiple(ref sum0, a, value);
                    T.AddMultiple(ref sum1, a + second, value);
                    T.AddMultiple(ref sum2, a + third, value);
                    T.AddMultiple(ref sum3, a + fourth, value);
                }

                double* c = result + (i * length) + column;
                T scale = T.All(sign);
                T.Store(T.MultiplyAdd(scale, sum0, T.Load(c)), c);
                if (spare >= 1)
                {
                    T.Store(T.MultiplyAdd(scale, sum1, T.Load(c + length)), c + length);
                }

                if (spare >= 2)
                {
                    T.Store(T.MultiplyAdd(scale, sum2, T.Load(c + (2 * length))), c + (2 * length));
                }

                if (spare >= 3)
                {
                    T.Store(T.MultiplyAdd(scale, sum3, T.Load(c + (3 * length))), c + (3 * length));
                }
            }

            return 0;
        }
    }
}
