using System.Runtime.CompilerServices;

namespace Mtlrrc.Kernels;

/// <summary>
/// The lower-triangular L with LᵀL = φI + tP, in panels of four rows from the last up. A panel's 4×4 corner holds the
/// reciprocals of L's diagonal, and below them the multiples of one row of the panel that come off those above it.
/// </summary>
/// <param name="factor">A square of <paramref name="order"/>.</param>
/// <param name="count">The rows that count.</param>
/// <param name="order">That number, rounded up to whole panels.</param>
internal readonly unsafe struct BackwardFactor(double* factor, int count, nint order)
{
    // What rounding may take from a pivot, as a share of its diagonal entry.
    private const double Rounding = 1e-14;

    /// <summary>Reads the lower triangle of P, and returns log det(LᵀL/φ).</summary>
    [MethodImpl(Simd.Inline)]
    public double Factor(double* products, double scale, double noise)
    {
        Simd.Run(4, new Elimination(products, scale, noise, factor, count, order));
        double root = Math.Sqrt(noise);
        double logarithm = 0;
        double product = 1;
        for (nint i = 0; i < count; i++)
        {
            product *= root * factor[(i * order) + i];
            if (product < 1e-100)
            {
                logarithm += Math.Log(product);
                product = 1;
            }
        }

        return -2 * (logarithm + Math.Log(product));
    }

    /// <summary>result = L⁻ᵀ rows.</summary>
    [MethodImpl(Simd.Inline)]
    public void Solve(double* rows, bool isTriangular, double* result, int stride) =>
        Simd.Run(stride, new Substitution(factor, count, order, rows, isTriangular, result, stride));

    /// <summary>One strip of a panel of X = L⁻ᵀ(scale × B), given the rows of X below it.</summary>
    /// <param name="corner">The panel's corner of L.</param>
    /// <param name="order">L's stride.</param>
    /// <param name="rows">The rows of X from the panel's first on that are not zero in this strip.</param>
    /// <param name="source">The strip's start in the panel's first row of B.</param>
    /// <param name="scale">Multiplies B.</param>
    /// <param name="target">The same place in X.</param>
    /// <param name="stride">That of B and X.</param>
    [MethodImpl(Simd.Inline)]
    private static void SolvePanel<T>(
        double* corner, nint order, nint rows, double* source, double scale, double* target, nint stride)
        where T : struct, ILanes<T>
    {
        // From the last row up, so that the panel which was solved last is needed last.
        T sum0 = default, sum1 = default, sum2 = default, sum3 = default;
        double* multipliers = corner + ((rows - 1) * order);
        double* solved = target + ((rows - 1) * stride);
        for (nint left = rows - 4; left > 0; left--, multipliers -= order, solved -= stride)
        {
            T value = T.Load(solved);
            T.AddMultiple(ref sum0, multipliers, value);
            T.AddMultiple(ref sum1, multipliers + 1, value);
            T.AddMultiple(ref sum2, multipliers + 2, value);
            T.AddMultiple(ref sum3, multipliers + 3, value);
        }

        if (rows > 3)
        {
            double* own = corner + (3 * order);
            sum3 = (T.All(scale) * T.Load(source + (3 * stride))) - sum3;
            T.AddMultiple(ref sum2, own + 2, sum3);
            T.AddMultiple(ref sum1, own + 1, sum3);
            T.AddMultiple(ref sum0, own, sum3);
            T.Store(T.All(own[3]) * sum3, target + (3 * stride));
        }

        if (rows > 2)
        {
            double* own = corner + (2 * order);
            sum2 = (T.All(scale) * T.Load(source + (2 * stride))) - sum2;
            T.AddMultiple(ref sum1, own + 1, sum2);
            T.AddMultiple(ref sum0, own, sum2);
            T.Store(T.All(own[2]) * sum2, target + (2 * stride));
        }

        if (rows > 1)
        {
            double* own = corner + order;
            sum1 = (T.All(scale) * T.Load(source + stride)) - sum1;
            T.AddMultiple(ref sum0, own, sum1);
            T.Store(T.All(own[1]) * sum1, target + stride);
        }

        T.Store(T.All(corner[0]) * ((T.All(scale) * T.Load(source)) - sum0), target);
    }

    private readonly struct Elimination(
        double* products, double scale, double noise, double* factor, int count, nint order) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            nint step = order;
            for (nint first = step - 4; first >= 0; first -= 4)
            {
                double* source = products + (first * step);
                double* target = factor + (first * step);
                nint rows = count - first;
                for (nint column = 0; column < 4; column += T.Count)
                {
                    SumBelow<T>(target + first, step, rows, column);
                }

                FactorCorner(source + first, target + first, step, rows, scale, noise);

                // The next corner waits for the strip beside this one, so that goes first.
                nint end = first;
                for (; end >= 2 * T.Count; end -= 2 * T.Count)
                {
                    nint start = end - (2 * T.Count);
                    SolvePanel<Joined<T, T>>(target + first, step, rows, source + start, scale, target + start, step);
                }

                if (end > 0)
                {
                    SolvePanel<T>(target + first, step, rows, source, scale, target, step);
                }
            }

            return 0;
        }

        // Leaves in some columns of a corner what the rows of L below it add to LᵀL there.
        [MethodImpl(Simd.Inline)]
        private static void SumBelow<T>(double* corner, nint step, nint rows, nint column) where T : struct, ILanes<T>
        {
            T sum0 = default, sum1 = default, sum2 = default, sum3 = default;
            double* below = corner + ((rows - 1) * step);
            for (nint left = rows - 4; left > 0; left--, below -= step)
            {
                T value = T.Load(below + column);
                T.AddMultiple(ref sum0, below, value);
                T.AddMultiple(ref sum1, below + 1, value);
                T.AddMultiple(ref sum2, below + 2, value);
                T.AddMultiple(ref sum3, below + 3, value);
            }

            T.Store(sum0, corner + column);
            T.Store(sum1, corner + step + column);
            T.Store(sum2, corner + (2 * step) + column);
            T.Store(sum3, corner + (3 * step) + column);
        }

        // Each row in turn adds its own part to the sums of the rows above it.
        [MethodImpl(Simd.Inline)]
        private static void FactorCorner(
            double* source, double* corner, nint step, nint rows, double scale, double noise)
        {
            double sum22 = corner[(2 * step) + 2], sum21 = corner[(2 * step) + 1], sum20 = corner[2 * step];
            double sum11 = corner[step + 1], sum10 = corner[step];
            double sum00 = corner[0];
            if (rows > 3)
            {
                double* given = source + (3 * step), own = corner + (3 * step);
                double inverse = InversePivot(scale * given[3], own[3], noise);
                double rest2 = (scale * given[2]) - own[2], rest1 = (scale * given[1])
                    - own[1], rest0 = (scale * given[0]) - own[0];
                double share2 = rest2 * inverse, share1 = rest1 * inverse, share0 = rest0 * inverse;
                sum22 += share2 * rest2;
                sum21 += share2 * rest1;
                sum20 += share2 * rest0;
                sum11 += share1 * rest1;
                sum10 += share1 * rest0;
                sum00 += share0 * rest0;
                own[0] = share0;
                own[1] = share1;
                own[2] = share2;
                own[3] = Math.Sqrt(inverse);
            }

            if (rows > 2)
            {
                double* given = source + (2 * step), own = corner + (2 * step);
                double inverse = InversePivot(scale * given[2], sum22, noise);
                double rest1 = (scale * given[1]) - sum21, rest0 = (scale * given[0]) - sum20;
                double share1 = rest1 * inverse, share0 = rest0 * inverse;
                sum11 += share1 * rest1;
                sum10 += share1 * rest0;
                sum00 += share0 * rest0;
                own[0] = share0;
                own[1] = share1;
                own[2] = Math.Sqrt(inverse);
            }

            if (rows > 1)
            {
                double* given = source + step, own = corner + step;
                double inverse = InversePivot(scale * given[1], sum11, noise);
                double rest0 = (scale * given[0]) - sum10;
                double share0 = rest0 * inverse;
                sum00 += share0 * rest0;
                own[0] = share0;
                own[1] = Math.Sqrt(inverse);
            }

            corner[0] = Math.Sqrt(InversePivot(scale * source[0], sum00, noise));
        }

        // No pivot can be below φ, so one that rounding has taken there is put back, and the factorisation never fails.
        [MethodImpl(Simd.Inline)]
        private static double InversePivot(double diagonal, double eliminated, double noise) =>
            1 / (noise + (Rounding * diagonal) + double.MaxNative(diagonal - eliminated, 0));
    }

    // A strip of columns stays in the first cache while all its panels are solved.
    private readonly struct Substitution(
        double* factor, int count, nint order, double* rows, bool isTriangular, double* result, nint stride) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            nint column = 0;
            if ((stride / T.Count) % 2 == 1)
            {
                SolveStrip<T>(column);
                column += T.Count;
            }

            for (; column < stride; column += 2 * T.Count)
            {
                SolveStrip<Joined<T, T>>(column);
            }

            return 0;
        }

        [MethodImpl(Simd.Inline)]
        private void SolveStrip<T>(nint column) where T : struct, ILanes<T>
        {
            nint step = stride;
            nint down = order;
            nint filled = isTriangular && column + T.Count < count ? column + T.Count : count;
            for (nint i = filled; i < count; i++)
            {
                T.Store(default, result + (i * step) + column);
            }

            for (nint first = (filled - 1) & ~3; first >= 0; first -= 4)
            {
                nint at = (first * step) + column;
                SolvePanel<T>(factor + (first * down) + first, down, filled - first, rows + at, 1, result + at, step);
            }
        }
    }
}
