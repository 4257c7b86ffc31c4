using System.Runtime.CompilerServices;

namespace Mtlrrc.Kernels;

/// <summary>
/// Running sums of the Gram matrices A = WᵀW of many tasks, to which each A goes straight from the registers.
/// Only their upper triangles are kept up, and they have whole fours of rows.
/// </summary>
/// <param name="Plain">Σ A.</param>
/// <param name="Scaled">Σ tA; no rows if it is not wanted.</param>
/// <param name="Squares">Σ tA∘tA, element by element; as many rows as <paramref name="Scaled"/>.</param>
internal readonly unsafe record struct GramSums(Matrix Plain, Matrix Scaled, Matrix Squares)
{
    /// <param name="rows">W.</param>
    /// <param name="isTriangular">Whether its row i starts with i zeros.</param>
    /// <param name="scale">t.</param>
    [MethodImpl(Simd.Hot)]
    public void Add(Matrix rows, bool isTriangular, double scale)
    {
        Simd.Require(Plain.Stride == rows.Stride && Plain.Rows <= Plain.Stride && Plain.Rows % 4 == 0);
        Simd.Require(Scaled.Span.Length == Squares.Span.Length && (Scaled.Rows == 0 || Scaled.Span.Length == Plain.Span.Length));
        fixed (double* w = rows, plain = Plain, scaled = Scaled, squares = Squares)
        {
            Simd.Run(rows.Stride, new Tiles(w, rows.Rows, rows.Stride, isTriangular, scale, Plain.Rows, plain, scaled, squares));
        }
    }

    /// <summary>Adds these sums to others, and leaves them zero.</summary>
    public void MoveTo(GramSums total)
    {
        Move(Plain, total.Plain);
        Move(Scaled, total.Scaled);
        Move(Squares, total.Squares);
    }

    private static void Move(Matrix part, Matrix total)
    {
        Simd.Require(part.Rows == total.Rows && part.Stride == total.Stride);
        fixed (double* source = part, target = total)
        {
            Simd.Run(part.Stride, new Moving(source, target, part.Rows, part.Stride));
        }
    }

    // Each row starts where its tiles do.
    private readonly struct Moving(double* part, double* total, int order, nint stride) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            double* source = part;
            double* target = total;
            for (nint i = 0; i < order; i++)
            {
                for (nint at = (i * stride) + (i & ~3 & -T.Count), end = (i + 1) * stride; at < end; at += T.Count)
                {
                    T.Store(T.Load(target + at) + T.Load(source + at), target + at);
                    T.Store(default, source + at);
                }
            }

            return 0;
        }
    }

    private readonly struct Tiles(
        double* rows, int count, nint stride, bool isTriangular, double scale, int order, double* plain, double* scaled, double* squares)
        : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            for (nint first = 0; first < order; first += 4)
            {
                nint depth = isTriangular && first + 4 < count ? first + 4 : count;
                nint column = first & -T.Count;
                if (((stride - column) / T.Count) % 2 == 1)
                {
                    AddTile<T>(first, column, depth);
                    column += T.Count;
                }

                for (; column < stride; column += 2 * T.Count)
                {
                    AddTile<Joined<T, T>>(first, column, depth);
                }
            }

            return 0;
        }

        [MethodImpl(Simd.Inline)]
        private void AddTile<T>(nint first, nint column, nint depth) where T : struct, ILanes<T>
        {
            nint step = stride;
            T sum0 = default, sum1 = default, sum2 = default, sum3 = default;
            nint across = column - first;
            for (double* left = rows + first, end = left + (depth * step); left < end; left += step)
            {
                T value = T.Load(left + across);
                T.AddMultiple(ref sum0, left, value);
                T.AddMultiple(ref sum1, left + 1, value);
                T.AddMultiple(ref sum2, left + 2, value);
                T.AddMultiple(ref sum3, left + 3, value);
            }

            nint at = (first * step) + column;
            AddRow(sum0, at);
            AddRow(sum1, at + step);
            AddRow(sum2, at + (2 * step));
            AddRow(sum3, at + (3 * step));
        }

        [MethodImpl(Simd.Inline)]
        private void AddRow<T>(T value, nint at) where T : struct, ILanes<T>
        {
            T.Store(value + T.Load(plain + at), plain + at);
            if (scaled != null)
            {
                value *= T.All(scale);
                T.Store(value + T.Load(scaled + at), scaled + at);
                T.Store(T.MultiplyAdd(value, value, T.Load(squares + at)), squares + at);
            }
        }
    }
}
