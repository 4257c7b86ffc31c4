using System.Runtime.CompilerServices;

namespace Mtlrrc.Kernels;

/// <summary>The managed Cholesky factorisation, A = L Lᵀ.</summary>
internal static unsafe class Cholesky
{
    private const int PanelRows = 4;

    /// <summary>
    /// Reads the upper triangle of a square matrix and leaves L in its lower triangle.
    /// Returns false if the matrix is not positive definite or not finite.
    /// </summary>
    public static bool TryFactor(Matrix square)
    {
        Simd.Require(square.Rows <= square.Stride);
        fixed (double* a = square)
        {
            if (Simd.Run(square.Stride, new UpperFactor(a, square.Rows, square.Stride)) == 0)
            {
                return false;
            }
        }

        MatrixProduct.MirrorUpper(square);
        return true;
    }

    /// <summary>
    /// Turns L, in the lower triangle, into L⁻¹ with zeros above it. A solve is then two products with no chain of
    /// dependent steps.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    public static void InvertFactor(Matrix factor)
    {
        Simd.Require(factor.Rows <= factor.Stride);
        fixed (double* a = factor)
        {
            Simd.Run(factor.Stride, new Inversion(a, factor.Rows, factor.Stride));
        }
    }

    // A row of L⁻¹ combines those above it. A strip needs only the entries of L from its own start on, so it can
    // overwrite them.
    private readonly struct Inversion(double* matrix, int order, nint stride) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            nint length = stride;
            double* row = matrix;
            for (nint i = 0; i < order; i++, row += length)
            {
                double reciprocal = 1 / row[i];
                nint column = 0;
                for (; column + (3 * T.Count) < i; column += 4 * T.Count)
                {
                    Combine<Joined<Joined<T, T>, Joined<T, T>>>(matrix, length, i, column, -reciprocal);
                }

                for (; column < i; column += T.Count)
                {
                    Combine<T>(matrix, length, i, column, -reciprocal);
                }

                for (; column < length; column += T.Count)
                {
                    T.Store(default, row + column);
                }

                row[i] = reciprocal;
            }

            return 0;
        }

        [MethodImpl(Simd.Inline)]
        private static void Combine<T>(
            double* start, nint length, nint i, nint column, double scale) where T : struct, ILanes<T>
        {
            double* row = start + (i * length);
            double* above = start + (column * length) + column;
            T even = default, odd = default;
            nint k = column;
            for (; k + 2 <= i; k += 2, above += 2 * length)
            {
                T.AddMultiple(ref even, row + k, T.Load(above));
                T.AddMultiple(ref odd, row + k + 1, T.Load(above + length));
            }

            if (k < i)
            {
                T.AddMultiple(ref even, row + k, T.Load(above));
            }

            T.Store(T.All(scale) * (even + odd), row + column);
        }
    }

    // Rows of Lᵀ are combinations of the rows above them, so no step needs a sum across lanes.
    private readonly struct UpperFactor(double* matrix, int order, nint stride) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            nint length = stride;
            for (int first = 0; first < order; first += PanelRows)
            {
                int rows = Math.Min(PanelRows, order - first), start = first & -T.Count;
                double* panel = matrix + (first * length);
                if (first > 0)
                {
                    MatrixProduct.Add(
                        new(matrix + first, 1, length, first, matrix, panel, rows, length, -1), start, (int)length);
                }

                // The panel's 4×4 corner in scalars, with the identity standing in for rows past the end.
                double* row1 = rows > 1 ? panel + length : panel;
                double* row2 = rows > 2 ? row1 + length : row1;
                double* row3 = rows > 3 ? row2 + length : row2;
                double pivot0 = panel[first];
                double l10 = rows > 1 ? panel[first + 1] : 0;
                double l20 = rows > 2 ? panel[first + 2] : 0;
                double l30 = rows > 3 ? panel[first + 3] : 0;
                double m10 = l10 / pivot0, m20 = l20 / pivot0, m30 = l30 / pivot0;
                double pivot1 = rows > 1 ? row1[first + 1] - (m10 * l10) : 1;
                double l21 = rows > 2 ? row1[first + 2] - (m10 * l20) : 0;
                double l31 = rows > 3 ? row1[first + 3] - (m10 * l30) : 0;
                double m21 = l21 / pivot1, m31 = l31 / pivot1;
                double pivot2 = rows > 2 ? row2[first + 2] - (m20 * l20) - (m21 * l21) : 1;
                double l32 = rows > 3 ? row2[first + 3] - (m20 * l30) - (m21 * l31) : 0;
                double m32 = l32 / pivot2;
                double pivot3 = rows > 3 ? row3[first + 3] - (m30 * l30) - (m31 * l31) - (m32 * l32) : 1;
                if (!(pivot0 > 0 && pivot1 > 0 && pivot2 > 0 && pivot3 > 0
                    && double.IsFinite(pivot0 + pivot1 + pivot2 + pivot3)))
                {
                    return 0;
                }

                T scale0 = T.All(1 / Math.Sqrt(pivot0)), scale1 = T.All(1 / Math.Sqrt(pivot1));
                T scale2 = T.All(1 / Math.Sqrt(pivot2)), scale3 = T.All(1 / Math.Sqrt(pivot3));
                for (nint j = start; j < length; j += T.Count)
                {
                    T x0 = T.Load(panel + j);
                    T x1 = T.MultiplyAdd(T.All(-m10), x0, T.Load(row1 + j));
                    T x2 = T.MultiplyAdd(T.All(-m21), x1, T.MultiplyAdd(T.All(-m20), x0, T.Load(row2 + j)));
                    T x3 = T.MultiplyAdd(
                        T.All(-m32),
                        x2,
                        T.MultiplyAdd(T.All(-m31), x1, T.MultiplyAdd(T.All(-m30), x0, T.Load(row3 + j))));

                    // Last row first: a stand-in shares the address of a real row, which then overwrites it.
                    T.Store(x3 * scale3, row3 + j);
                    T.Store(x2 * scale2, row2 + j);
                    T.Store(x1 * scale1, row1 + j);
                    T.Store(x0 * scale0, panel + j);
                }
            }

            return 1;
        }
    }
}
