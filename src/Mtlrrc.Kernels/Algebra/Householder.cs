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
    /// reflection I − v vᵀ. Both triangles must be filled. <paramref name="scratch"/> holds two rows.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static void Tridiagonalize(
        Matrix symmetric, Span<double> diagonal, Span<double> offDiagonal, Span<double> scratch)
    {
        int order = symmetric.Rows, stride = symmetric.Stride;
        Simd.Require(
            order <= stride && scratch.Length >= 2 * stride && diagonal.Length >= order && offDiagonal.Length >= order);
        double trace = 0;
        for (int k = 0; k < order; k++)
        {
            trace += symmetric[k][k];
        }

        scratch[..(2 * stride)].Clear();
        fixed (double* a = symmetric, d = diagonal, e = offDiagonal, spare = scratch)
        {
            // What is left of a rank-deficient matrix is rounding noise, and reflecting it would end in denormals.
            Simd.Run(stride, new Reduction(a, order, stride, d, e, spare, negligible: 1e-17 * trace));
        }
    }

    /// <summary>rows ← Qᵀ × rows, from the reflections that <see cref="Tridiagonalize"/> left.</summary>
    public static void Rotate(Matrix reflectors, Matrix rows)
    {
        Simd.Require(reflectors.Rows == rows.Rows && reflectors.Rows <= reflectors.Stride);
        fixed (double* v = reflectors, a = rows)
        {
            for (int first = 0; first + 2 < rows.Rows; first += 4)
            {
                Simd.Run(rows.Stride, new FourReflections(v, reflectors.Stride, first, a, rows.Rows, rows.Stride));
            }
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

    // A reflection adds v qᵀ + q vᵀ to the rest of the matrix. The sweep that does so also multiplies it by the next v.
    private readonly struct Reduction(
        double* matrix, int order, nint stride, double* diagonal, double* offDiagonal, double* scratch,
            double negligible) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            nint length = stride;
            double* q = scratch, product = scratch + length;
            double* v = q;
            double* row = matrix;
            for (nint k = 0; k < order; k++, row += length)
            {
                for (nint j = k & -T.Count; j < length; j += T.Count)
                {
                    T value = T.Load(row + j);
                    T.AddMultiple(ref value, v + k, T.Load(q + j));
                    T.AddMultiple(ref value, q + k, T.Load(v + j));
                    T.Store(value, row + j);
                }

                nint start = (k + 1) & -T.Count;
                MakeReflector<T>(row, k, start);
                nint column = start;
                for (; column + (3 * T.Count) <= length; column += 3 * T.Count)
                {
                    Sweep<Joined<Joined<T, T>, T>>(row, k, column, v, q, product);
                }

                if (column + (2 * T.Count) <= length)
                {
                    Sweep<Joined<T, T>>(row, k, column, v, q, product);
                }
                else if (column < length)
                {
                    Sweep<T>(row, k, column, v, q, product);
                }

                v = row;
                T half = T.All(0.5 * Dot<T>(v, product, start));
                for (nint j = start; j < length; j += T.Count)
                {
                    T.Store((half * T.Load(v + j)) - T.Load(product + j), q + j);
                }
            }

            return 0;
        }

        [MethodImpl(Simd.Inline)]
        private void MakeReflector<T>(double* row, nint k, nint start) where T : struct, IRegister<T>
        {
            diagonal[k] = row[k];
            for (nint j = 0; j < start; j += T.Count)
            {
                T.Store(default, row + j);
            }

            for (nint j = start; j <= k; j++)
            {
                row[j] = 0;
            }

            double lead = k + 1 < order ? row[k + 1] : 0;
            double norm = Math.Sqrt(Dot<T>(row, row, start));
            bool reflects = k + 2 < order && !(norm <= negligible);
            offDiagonal[k] = reflects ? -Math.CopySign(norm, lead) : k + 2 < order ? 0 : lead;
            double scale = reflects ? 1 / Math.Sqrt(norm * (norm + Math.Abs(lead))) : 0;
            for (nint j = start; j < stride; j += T.Count)
            {
                T.Store(T.All(scale) * T.Load(row + j), row + j);
            }

            if (reflects)
            {
                row[k + 1] = scale * (lead - offDiagonal[k]);
            }
        }

        [MethodImpl(Simd.Inline)]
        private double Dot<T>(double* left, double* right, nint start) where T : struct, ILanes<T>
        {
            T sum = default;
            for (nint j = start; j < stride; j += T.Count)
            {
                sum = T.MultiplyAdd(T.Load(left + j), T.Load(right + j), sum);
            }

            return T.Sum(sum);
        }

        [MethodImpl(Simd.Inline)]
        private void Sweep<T>(
            double* next, nint k, nint column, double* v, double* q, double* product) where T : struct, ILanes<T>
        {
            nint step = stride, count = order;
            T vStrip = T.Load(v + column), qStrip = T.Load(q + column), sum = default;
            double* row = next + step + column;
            for (nint i = k + 1; i < count; i++, row += step)
            {
                T value = T.Load(row);
                T.AddMultiple(ref value, v + i, qStrip);
                T.AddMultiple(ref value, q + i, vStrip);
                T.Store(value, row);
                T.AddMultiple(ref sum, next + i, value);
            }

            T.Store(sum, product + column);
        }
    }

    // Four reflections in two sweeps: one finds what each takes from the rows, and one takes it all. Past the last
    // reflector its row of zeros stands in.
    private readonly struct FourReflections(
        double* reflectors, nint reflectorStride, int first, double* matrix, int rows, nint stride)
        : IKernel
    {
        [MethodImpl(Simd.Hot)]
        [SkipLocalsInit]
        public double Run<T>() where T : struct, IRegister<T>
        {
            double* overlaps = stackalloc double[6];
            for (int later = 1, at = 0; later < 4; later++)
            {
                for (int earlier = 0; earlier < later; earlier++)
                {
                    overlaps[at++] = -Vectors.Dot(Reflector(later), Reflector(earlier));
                }
            }

            nint column = 0;
            for (; column + (2 * T.Count) <= stride; column += 2 * T.Count)
            {
                Reflect<Joined<T, T>>(column, overlaps);
            }

            if (column < stride)
            {
                Reflect<T>(column, overlaps);
            }

            return 0;
        }

        [MethodImpl(Simd.Inline)]
        private double* Start(int index) => reflectors + (Math.Min(first + index, rows - 1) * reflectorStride);

        [MethodImpl(Simd.Inline)]
        private ReadOnlySpan<double> Reflector(int index) => new(Start(index) + first, (int)reflectorStride - first);

        [MethodImpl(Simd.Inline)]
        private void Reflect<T>(nint column, double* overlaps) where T : struct, ILanes<T>
        {
            nint step = stride, count = rows;
            double* v0 = Start(0), v1 = Start(1), v2 = Start(2), v3 = Start(3);
            double* top = matrix + ((first + 1) * step) + column;
            double* row = top;
            T taken0 = default, taken1 = default, taken2 = default, taken3 = default;
            for (nint i = first + 1; i < count; i++, row += step)
            {
                T value = T.Load(row);
                T.AddMultiple(ref taken0, v0 + i, value);
                T.AddMultiple(ref taken1, v1 + i, value);
                T.AddMultiple(ref taken2, v2 + i, value);
                T.AddMultiple(ref taken3, v3 + i, value);
            }

            // Each reflection sees the rows as those before it have left them.
            T.AddMultiple(ref taken1, overlaps, taken0);
            T.AddMultiple(ref taken2, overlaps + 1, taken0);
            T.AddMultiple(ref taken2, overlaps + 2, taken1);
            T.AddMultiple(ref taken3, overlaps + 3, taken0);
            T.AddMultiple(ref taken3, overlaps + 4, taken1);
            T.AddMultiple(ref taken3, overlaps + 5, taken2);
            taken0 = default(T) - taken0;
            taken1 = default(T) - taken1;
            taken2 = default(T) - taken2;
            taken3 = default(T) - taken3;
            row = top;
            for (nint i = first + 1; i < count; i++, row += step)
            {
                T value = T.Load(row);
                T.AddMultiple(ref value, v0 + i, taken0);
                T.AddMultiple(ref value, v1 + i, taken1);
                T.AddMultiple(ref value, v2 + i, taken2);
                T.AddMultiple(ref value, v3 + i, taken3);
                T.Store(value, row);
            }
        }
    }
}
