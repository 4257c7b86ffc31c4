using System.Runtime.CompilerServices;

namespace Mtlrrc.Kernels;

/// <summary>The steps that integrate a Gaussian prior out of a few rows: with M = φI + t RΣRᵀ = CCᵀ, they give C⁻¹R and log det M.</summary>
internal static unsafe class Marginal
{
    /// <summary>result = rows × diag(scales).</summary>
    public static void ScaleColumns(Matrix rows, ReadOnlySpan<double> scales, Matrix result)
    {
        Simd.Require(rows.Stride == scales.Length && result.Stride == rows.Stride && result.Rows == rows.Rows);
        fixed (double* a = rows, s = scales, r = result)
        {
            Simd.Run(rows.Stride, new ColumnScaling(a, rows.Rows, rows.Stride, s, r));
        }
    }

    /// <summary>The numbers of scratch that <see cref="Whiten"/> needs.</summary>
    public static int ScratchLength(int rows) => (rows + 3) * (rows + 3);

    /// <summary>Writes C⁻¹R and returns log det(M/φ), or NaN if the input is not finite.</summary>
    /// <param name="rows">R.</param>
    /// <param name="spread">RΣ.</param>
    /// <param name="scale">t.</param>
    /// <param name="noise">φ, above zero.</param>
    /// <param name="scratch">Overwritten.</param>
    /// <param name="result">Receives C⁻¹R. It may be <paramref name="spread"/>.</param>
    public static double Whiten(Matrix rows, Matrix spread, double scale, double noise, Span<double> scratch, Matrix result)
    {
        int count = rows.Rows;
        Simd.Require(spread.Rows == count && result.Rows == count && spread.Stride == rows.Stride && result.Stride == rows.Stride);
        Simd.Require(scratch.Length >= ScratchLength(count));
        int order = (count + 3) & ~3;
        fixed (double* r = rows, b = spread, m = scratch, w = result)
        {
            Simd.Run(rows.Stride, new Products(r, b, count, rows.Stride, scale, m, order));
            double logDeterminant = Simd.Run(4, new Elimination(m, count, order, noise));
            Simd.RunStrips(0, rows.Stride, 3, new Substitution(m, count, order, r, w, rows.Stride));
            return logDeterminant;
        }
    }

    /// <summary>Adds the upper triangle of A to one sum, that of tA to another and its squares to a third, and clears it.</summary>
    public static void Drain(Matrix part, double scale, Matrix sum, Matrix scaled, Matrix squares)
    {
        int length = part.Span.Length;
        Simd.Require(sum.Span.Length == length && scaled.Span.Length == length && squares.Span.Length == length);
        fixed (double* a = part, s = sum, t = scaled, q = squares)
        {
            Simd.Run(part.Stride, new Draining(a, part.Rows, part.Stride, scale, s, t, q));
        }
    }

    // Each row starts where MatrixProduct.AddGram starts it.
    private readonly struct Draining(double* part, int count, nint stride, double scale, double* sum, double* scaled, double* squares) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            double* source = part;
            double* plain = sum;
            double* first = scaled;
            double* second = squares;
            T factor = T.All(scale);
            for (nint i = 0; i < count; i++)
            {
                for (nint at = (i * stride) + (i & ~7), end = (i + 1) * stride; at < end; at += T.Count)
                {
                    T value = T.Load(source + at);
                    T.Store(value + T.Load(plain + at), plain + at);
                    value *= factor;
                    T.Store(value + T.Load(first + at), first + at);
                    T.Store(T.MultiplyAdd(value, value, T.Load(second + at)), second + at);
                    T.Store(default, source + at);
                }
            }

            return 0;
        }
    }

    private readonly struct ColumnScaling(double* rows, int count, nint stride, double* scales, double* result) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            nint step = stride;
            nint end = count * step;
            double* source = rows;
            double* target = result;
            for (nint j = 0; j < step; j += T.Count)
            {
                T scale = T.Load(scales + j);
                for (nint at = j; at < end; at += step)
                {
                    T.Store(scale * T.Load(source + at), target + at);
                }
            }

            return 0;
        }
    }

    // The upper triangle of t RΣRᵀ in tiles of two rows by four. Tiles past the last row repeat it, into padding.
    private readonly struct Products(double* rows, double* spread, int count, nint stride, double scale, double* result, nint order) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            nint step = stride;
            nint last = count - 1;
            for (nint i = 0; i <= last; i += 2)
            {
                double* upper = spread + (i * step);
                double* lower = i < last ? upper + step : upper;
                for (nint j = i & ~3; j <= last; j += 4)
                {
                    double* r0 = rows + (j * step);
                    double* r1 = j + 1 <= last ? r0 + step : r0;
                    double* r2 = j + 2 <= last ? r1 + step : r1;
                    double* r3 = j + 3 <= last ? r2 + step : r2;
                    T u0 = default, u1 = default, u2 = default, u3 = default;
                    T l0 = default, l1 = default, l2 = default, l3 = default;
                    for (nint k = 0; k < step; k += T.Count)
                    {
                        T above = T.Load(upper + k);
                        T below = T.Load(lower + k);
                        T value = T.Load(r0 + k);
                        u0 = T.MultiplyAdd(above, value, u0);
                        l0 = T.MultiplyAdd(below, value, l0);
                        value = T.Load(r1 + k);
                        u1 = T.MultiplyAdd(above, value, u1);
                        l1 = T.MultiplyAdd(below, value, l1);
                        value = T.Load(r2 + k);
                        u2 = T.MultiplyAdd(above, value, u2);
                        l2 = T.MultiplyAdd(below, value, l2);
                        value = T.Load(r3 + k);
                        u3 = T.MultiplyAdd(above, value, u3);
                        l3 = T.MultiplyAdd(below, value, l3);
                    }

                    double* tile = result + (i * order) + j;
                    StoreSums(u0, u1, u2, u3, scale, tile);
                    StoreSums(l0, l1, l2, l3, scale, tile + order);
                }
            }

            return 0;
        }

        [MethodImpl(Simd.Inline)]
        private static void StoreSums<T>(T first, T second, T third, T fourth, double factor, double* target) where T : struct, IRegister<T>
        {
            target[0] = factor * T.Sum(first);
            target[1] = factor * T.Sum(second);
            target[2] = factor * T.Sum(third);
            target[3] = factor * T.Sum(fourth);
        }
    }

    // Adds φI and leaves Cᵀ in the upper triangle, with reciprocals on its diagonal. No pivot of M can be below φ, so one that
    // rounding has taken there is put back, and the factorisation never fails.
    private readonly struct Elimination(double* matrix, int count, nint order, double noise) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            nint step = order;
            double* start = matrix;
            double logDeterminant = 0;
            double product = 1;
            double inverseNoise = 1 / noise;
            for (nint i = 0; i < count; i++)
            {
                double* row = start + (i * step);
                double floor = noise + (1e-14 * row[i]);
                nint first = i & -T.Count;
                nint j = first;
                for (; j + (2 * T.Count) <= step; j += 2 * T.Count)
                {
                    Reduce<Joined<T, T>>(start + i, start + j, step, row + j);
                }

                if (j < step)
                {
                    Reduce<T>(start + i, start + j, step, row + j);
                }

                double pivot = row[i] + floor;
                pivot = pivot < floor ? floor : pivot;
                double reciprocal = 1 / Math.Sqrt(pivot);
                T scale = T.All(reciprocal);
                for (j = first; j < step; j += T.Count)
                {
                    T.Store(scale * T.Load(row + j), row + j);
                }

                row[i] = reciprocal;
                product *= pivot * inverseNoise;
                if (product > 1e100)
                {
                    logDeterminant += Math.Log(product);
                    product = 1;
                }
            }

            return logDeterminant + Math.Log(product);
        }

        [MethodImpl(Simd.Inline)]
        private static void Reduce<T>(double* multiplier, double* source, nint step, double* target) where T : struct, ILanes<T>
        {
            T even = default;
            T odd = default;
            for (; source + step < target; source += 2 * step, multiplier += 2 * step)
            {
                even = T.MultiplyAdd(T.All(multiplier[0]), T.Load(source), even);
                odd = T.MultiplyAdd(T.All(multiplier[step]), T.Load(source + step), odd);
            }

            if (source < target)
            {
                even = T.MultiplyAdd(T.All(multiplier[0]), T.Load(source), even);
            }

            T.Store(T.Load(target) - (even + odd), target);
        }
    }

    // Forward substitution, two rows at a time so that each finished row is loaded once for both.
    private readonly struct Substitution(double* factor, int count, nint order, double* rows, double* result, nint stride) : IStripKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>(int column) where T : struct, ILanes<T>
        {
            nint step = stride;
            nint down = order;
            for (nint i = 0; i < count; i += 2)
            {
                double* multiplier = factor + i;
                double* done = result + column;
                double* target = done + (i * step);
                T upper = default;
                T lower = default;
                for (; done < target; done += step, multiplier += down)
                {
                    T value = T.Load(done);
                    upper = T.MultiplyAdd(T.All(multiplier[0]), value, upper);
                    lower = T.MultiplyAdd(T.All(multiplier[1]), value, lower);
                }

                double* source = rows + (i * step) + column;
                upper = (T.Load(source) - upper) * T.All(multiplier[0]);
                T.Store(upper, target);
                if (i + 1 < count)
                {
                    lower = T.MultiplyAdd(T.All(multiplier[1]), upper, lower);
                    T.Store((T.Load(source + step) - lower) * T.All(multiplier[down + 1]), target + step);
                }
            }

            return 0;
        }
    }
}
