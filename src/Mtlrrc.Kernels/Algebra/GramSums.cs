using System.Runtime.CompilerServices;

namespace Mtlrrc.Kernels;

/// <summary>
/// Running sums of the Gram matrices A = WᵀW of many tasks, to which each A goes straight from the registers.
/// Only their upper triangles are kept up, and they have whole fours of rows.
/// </summary>
/// <param name="Plain">Σ A.</param>
/// <param name="Scaled">Σ tA; no rows if it is not wanted.</param>
/// <param name="Squares">Σ tA∘tA, element by element; the same.</param>
internal readonly unsafe record struct GramSums(Matrix Plain, Matrix Scaled, Matrix Squares)
{
    // A band's columns of W stay in the first cache, and each strip of W is fetched once for all the band's tiles.
    private const int BandRows = 16;

    /// <param name="rows">W.</param>
    /// <param name="isTriangular">Whether its row i starts with i zeros.</param>
    /// <param name="scale">t.</param>
    [MethodImpl(Simd.Hot)]
    public void Add(Matrix rows, bool isTriangular, double scale)
    {
        Simd.Require(Plain.Stride == rows.Stride && Plain.Rows <= Plain.Stride && Plain.Rows % 4 == 0);
        Simd.Require(IsLikePlainOrEmpty(Scaled) && IsLikePlainOrEmpty(Squares));
        fixed (double* w = rows, plain = Plain, scaled = Scaled, squares = Squares)
        {
            Simd.Run(
                rows.Stride,
                new Tiles(w, rows.Rows, rows.Stride, isTriangular, scale, Plain.Rows, plain, scaled, squares));
        }
    }

    /// <summary>Adds these sums to others, and leaves them zero.</summary>
    public void MoveTo(GramSums total)
    {
        Move(Plain, total.Plain);
        Move(Scaled, total.Scaled);
        Move(Squares, total.Squares);
    }

    private bool IsLikePlainOrEmpty(Matrix sum) =>
        sum.Rows == 0 || (sum.Rows == Plain.Rows && sum.Stride == Plain.Stride);

    private static void Move(Matrix part, Matrix total)
    {
        Simd.Require(part.Rows == total.Rows && part.Stride == total.Stride);
        fixed (double* source = part, target = total)
        {
            Simd.Run(part.Stride, new Moving(source, target, part.Rows, part.Stride));
        }
    }

    // Tiles that cross the diagonal write below it too, but never to the left of their band.
    private readonly struct Moving(double* part, double* total, int order, nint stride) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            double* source = part;
            double* target = total;
            for (nint i = 0; i < order; i++)
            {
                for (nint at = (i * stride) + (i & -BandRows), end = (i + 1) * stride; at < end; at += T.Count)
                {
                    T.Store(T.Load(target + at) + T.Load(source + at), target + at);
                    T.Store(default, source + at);
                }
            }

            return 0;
        }
    }

    private readonly struct Tiles(
        double* rows, int count, nint stride, bool isTriangular, double scale, int order, double* plain,
            double* scaled, double* squares)
        : IKernel
    {
        // A tile of fewer rows of W is over before its sums could arrive, and such sums are small enough to stay near.
        private const int LeastPrefetchedDepth = 24;

        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            for (nint first = 0; first < order; first += BandRows)
            {
                nint column = first;
                if (((stride - column) / T.Count) % 2 == 1)
                {
                    AddStrip<T>(first, column);
                    column += T.Count;
                }

                for (; column < stride; column += 2 * T.Count)
                {
                    AddStrip<Joined<T, T>>(first, column);
                }
            }

            return 0;
        }

        [MethodImpl(Simd.Inline)]
        private void AddStrip<T>(nint first, nint column) where T : struct, ILanes<T>
        {
            nint end = Math.Min(Math.Min(first + BandRows, order), column + T.Count);
            for (; first < end; first += 4)
            {
                AddTile<T>(first, column, isTriangular && first + 4 < count ? first + 4 : count);
            }
        }

        [MethodImpl(Simd.Inline)]
        private void AddTile<T>(nint first, nint column, nint depth) where T : struct, ILanes<T>
        {
            nint step = stride;
            T sum0 = default, sum1 = default, sum2 = default, sum3 = default;
            nint across = column - first;
            nint at = (first * step) + column;
            if (depth >= LeastPrefetchedDepth)
            {
                PrefetchTile(plain, at, step);
                PrefetchTile(scaled, at, step);
                PrefetchTile(squares, at, step);
            }

            for (double* left = rows + first, end = left + (depth * step); left < end; left += step)
            {
                T value = T.Load(left + across);
                T.AddMultiple(ref sum0, left, value);
                T.AddMultiple(ref sum1, left + 1, value);
                T.AddMultiple(ref sum2, left + 2, value);
                T.AddMultiple(ref sum3, left + 3, value);
            }

            AddRow(sum0, at);
            AddRow(sum1, at + step);
            AddRow(sum2, at + (2 * step));
            AddRow(sum3, at + (3 * step));
        }

        [MethodImpl(Simd.Inline)]
        private static void PrefetchTile(double* sum, nint at, nint step)
        {
            if (sum != null)
            {
                Simd.Prefetch<Scalar>(sum + at);
                Simd.Prefetch<Scalar>(sum + at + step);
                Simd.Prefetch<Scalar>(sum + at + (2 * step));
                Simd.Prefetch<Scalar>(sum + at + (3 * step));
            }
        }

        [MethodImpl(Simd.Inline)]
        private void AddRow<T>(T value, nint at) where T : struct, ILanes<T>
        {
            T.Store(value + T.Load(plain + at), plain + at);
            value *= T.All(scale);
            if (scaled != null)
            {
                T.Store(value + T.Load(scaled + at), scaled + at);
            }

            if (squares != null)
            {
                T.Store(T.MultiplyAdd(value, value, T.Load(squares + at)), squares + at);
            }
        }
    }
}
