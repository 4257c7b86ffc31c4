using System.Runtime.CompilerServices;

namespace Mtlrrc.Kernels;

/// <summary>
/// Reduces a symmetric matrix to tridiagonal form, G = Q T Qᵀ, after which (G + μI) is solved in linear time for any
/// μ.
/// </summary>
internal static unsafe class Householder
{
    /// <summary>
    /// Writes T's two diagonals and overwrites row k of <paramref name="symmetric"/> with the vector v of the k-th
    /// reflection I − v vᵀ. Both triangles must be filled. <paramref name="scratch"/> holds one row.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static void Tridiagonalize(
        Matrix symmetric, Span<double> diagonal, Span<double> offDiagonal, Span<double> scratch)
    {
        int order = symmetric.Rows, stride = symmetric.Stride;
        Simd.Require(order <= stride && scratch.Length >= stride);
        double trace = 0;
        for (int k = 0; k < order; k++)
        {
            trace += symmetric[k][k];
        }

        fixed (double* a = symmetric, product = scratch)
        {
            for (int k = 0; k < order; k++)
            {
                Span<double> reflector = symmetric[k];
                diagonal[k] = reflector[k];
                double lead = k + 1 < order ? reflector[k + 1] : 0, norm = Vectors.Norm(reflector[(k + 1)..]);

                // What is left of a rank-deficient matrix is rounding noise, and reflecting it would end in denormals.
                if (k + 2 >= order || norm <= 1e-17 * trace)
                {
                    offDiagonal[k] = k + 2 >= order ? lead : 0;
                    reflector.Clear();
                    continue;
                }

                offDiagonal[k] = -Math.CopySign(norm, lead);
                reflector[..(k + 1)].Clear();
                reflector[k + 1] = lead - offDiagonal[k];
                int start = (k + 1) & ~7, rows = order - k - 1;
                Span<double> v = reflector[start..], q = scratch[start..stride];
                Vectors.Scale(1 / Math.Sqrt(norm * (norm + Math.Abs(lead))), v, v);

                double* row = a + ((nint)k * stride);
                Simd.RunStrips(start, stride, 4, new MatrixVector.Combination(row + stride, rows, stride, row + k + 1, null, product));
                Vectors.Blend(-1, q, 0.5 * Vectors.Dot(v, q), v, q);
                Simd.RunStrips(start, stride, 4, new RankTwoUpdate(row + stride, k + 1, order, stride, row, product));
            }
        }
    }

    /// <summary>rows ← Qᵀ × rows, from the reflections that <see cref="Tridiagonalize"/> left.</summary>
    public static void Rotate(Matrix reflectors, Matrix rows)
    {
        Simd.Require(reflectors.Rows == rows.Rows && reflectors.Rows <= reflectors.Stride);
        fixed (double* v = reflectors, a = rows)
        {
            Simd.RunStrips(0, rows.Stride, 4, new Reflections(v, reflectors.Stride, a, rows.Rows, rows.Stride));
        }
    }

    /// <summary>vector ← Qᵀ × vector, for a vector padded like a reflector.</summary>
    [MethodImpl(Simd.Hot)]
    public static void Rotate(Matrix reflectors, Span<double> vector)
    {
        for (int k = 0; k + 2 < reflectors.Rows; k++)
        {
            Vectors.Blend(-Vectors.Dot(reflectors[k], vector), reflectors[k], 1, vector, vector);
        }
    }

    private readonly struct RankTwoUpdate(double* firstRow, int first, int end, nint stride, double* v, double* q)
        : IStripKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>(int column) where T : struct, ILanes<T>
        {
            double* left = v, right = q, row = firstRow + column;
            T leftStrip = T.Load(left + column), rightStrip = T.Load(right + column);
            for (nint i = first, last = end, step = stride; i < last; i++, row += step)
            {
                T.Store(T.MultiplyAdd(T.All(left[i]), rightStrip, T.MultiplyAdd(T.All(right[i]), leftStrip, T.Load(row))), row);
            }

            return 0;
        }
    }

    // One sweep applies a reflection and gathers what the next one needs, so each row is loaded once a reflection.
    private readonly struct Reflections(double* reflectors, nint reflectorStride, double* matrix, int rows, nint stride)
        : IStripKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>(int column) where T : struct, ILanes<T>
        {
            nint step = stride, count = rows;
            T gathered = default;
            for (nint i = 1; i < count; i++)
            {
                T.AddMultiple(ref gathered, reflectors + i, T.Load(matrix + (i * step) + column));
            }

            for (nint k = 0; k + 2 < count; k++)
            {
                double* current = reflectors + (k * reflectorStride), next = current + reflectorStride;
                double* row = matrix + ((k + 1) * step) + column;
                T change = default(T) - gathered;
                gathered = default;
                for (nint i = k + 1; i < count; i++, row += step)
                {
                    T reflected = T.MultiplyAdd(T.All(current[i]), change, T.Load(row));
                    T.Store(reflected, row);
                    T.AddMultiple(ref gathered, next + i, reflected);
                }
            }

            return 0;
        }
    }
}
