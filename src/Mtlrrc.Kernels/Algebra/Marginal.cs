using System.Runtime.CompilerServices;

namespace Mtlrrc.Kernels;

/// <summary>
/// The steps that integrate a Gaussian prior out of a few rows R: with M = φI + t RΣRᵀ = LᵀL, they give W = L⁻ᵀR and
/// log det M. L is found from its last row up, so that W is triangular whenever R is, and its zeros can be skipped.
/// </summary>
internal static unsafe class Marginal
{
    /// <summary>The order of the square matrices that hold RΣRᵀ and L for this many rows.</summary>
    public static int Order(int rows) => (rows + 3) & ~3;

    /// <summary>Writes a band of columns of the lower triangle of RΣRᵀ.</summary>
    /// <param name="rows">R.</param>
    /// <param name="isTriangular">Whether row i of R starts with i zeros.</param>
    /// <param name="first">The band's first column, a multiple of four.</param>
    /// <param name="spread">The band's rows of RΣ: whole fours, unless they are the last.</param>
    /// <param name="products">A square of <see cref="Order"/>.</param>
    [MethodImpl(Simd.Inline)]
    public static void WriteProducts(Matrix rows, bool isTriangular, int first, Matrix spread, Matrix products)
    {
        Simd.Require(first >= 0 && first % 4 == 0 && first + spread.Rows <= rows.Rows);
        Simd.Require(spread.Stride == rows.Stride && IsSquareFor(rows.Rows, products));
        fixed (double* r = rows, b = spread, m = products)
        {
            Simd.Run(
                rows.Stride,
                new Products(
                    r, rows.Rows, rows.Stride, isTriangular, b, first, first + spread.Rows, m, products.Stride));
        }
    }

    /// <summary>Finds L, and returns log det(M/φ), or NaN if the input is not finite.</summary>
    /// <param name="products">RΣRᵀ, which is left as it is.</param>
    /// <param name="rows">The number of rows of R.</param>
    /// <param name="scale">t.</param>
    /// <param name="noise">φ, above zero.</param>
    /// <param name="factor">Another such square, which receives L in the form that <see cref="Whiten"/> reads.</param>
    [MethodImpl(Simd.Inline)]
    public static double Factor(Matrix products, int rows, double scale, double noise, Matrix factor)
    {
        Simd.Require(IsSquareFor(rows, products) && IsSquareFor(rows, factor));
        fixed (double* m = products, l = factor)
        {
            return new BackwardFactor(l, rows, factor.Stride).Factor(m, scale, noise);
        }
    }

    /// <summary>result = L⁻ᵀ rows. The result may be the rows.</summary>
    [MethodImpl(Simd.Inline)]
    public static void Whiten(Matrix factor, Matrix rows, bool isTriangular, Matrix result)
    {
        Simd.Require(result.Rows == rows.Rows && result.Stride == rows.Stride && IsSquareFor(rows.Rows, factor));
        fixed (double* r = rows, l = factor, w = result)
        {
            new BackwardFactor(l, rows.Rows, factor.Stride).Solve(r, isTriangular, w, rows.Stride);
        }
    }

    [MethodImpl(Simd.Inline)]
    private static bool IsSquareFor(int rows, Matrix square) =>
        square.Rows == Order(rows) && square.Stride == square.Rows;

    // Tiles of two rows by four columns. The columns' rows stay in the first cache while the others go by.
    // Tiles past the last row repeat it, into padding.
    private readonly struct Products(
        double* rows, int count, nint stride, bool isTriangular, double* spread, int first, int end, double* result,
            nint order) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            nint step = stride;
            nint last = count - 1;
            nint zerosMask = isTriangular ? -T.Count : 0;
            for (nint j = first; j < end; j += 4)
            {
                double* held0 = spread + ((j - first) * step);
                double* held1 = j + 1 < end ? held0 + step : held0;
                double* held2 = j + 2 < end ? held1 + step : held1;
                double* held3 = j + 3 < end ? held2 + step : held2;
                for (nint i = j; i <= last; i += 2)
                {
                    double* upper = rows + (i * step);
                    double* lower = i < last ? upper + step : upper;
                    T u0 = default, u1 = default, u2 = default, u3 = default;
                    T l0 = default, l1 = default, l2 = default, l3 = default;
                    for (nint k = i & zerosMask; k < step; k += T.Count)
                    {
                        T above = T.Load(upper + k);
                        T below = T.Load(lower + k);
                        T value = T.Load(held0 + k);
                        u0 = T.MultiplyAdd(above, value, u0);
                        l0 = T.MultiplyAdd(below, value, l0);
                        value = T.Load(held1 + k);
                        u1 = T.MultiplyAdd(above, value, u1);
                        l1 = T.MultiplyAdd(below, value, l1);
                        value = T.Load(held2 + k);
                        u2 = T.MultiplyAdd(above, value, u2);
                        l2 = T.MultiplyAdd(below, value, l2);
                        value = T.Load(held3 + k);
                        u3 = T.MultiplyAdd(above, value, u3);
                        l3 = T.MultiplyAdd(below, value, l3);
                    }

                    double* tile = result + (i * order) + j;
                    T.StoreSums(u0, u1, u2, u3, tile);
                    T.StoreSums(l0, l1, l2, l3, tile + order);
                }
            }

            return 0;
        }
    }
}
