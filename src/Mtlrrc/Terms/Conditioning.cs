using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Tells whether the loss is far flatter in some directions than in others, from the Hessians of a few tasks.</summary>
internal static class Conditioning
{
    // Independent columns of one scale have a spread of 1.5 at three rows for each.
    private const int RowsPerColumn = 3;
    private const double MostEvenSpread = 4;

    /// <summary>Whether factoring one Hessian costs little beside a solve.</summary>
    public static bool IsAffordable(RegressionTerms terms) => Math.Pow(terms.Width, 3) <= Math.Max(1 << 21, 8.0 * terms.StepWork);

    /// <summary>Whether the mean curvature is more than a few times the harmonic mean.</summary>
    public static bool IsUneven(RegressionTerms terms)
    {
        int width = terms.Width;
        var rentals = new Rentals();
        var arena = new Arena(((3L * width) + 8) * terms.Stride, rentals);
        Matrix sum = arena.Zeros(width, terms.Stride), hessian = arena.Zeros(width, terms.Stride), factor = arena.Zeros(width, terms.Stride);
        Span<double> spare = arena.Zeros(1, terms.Stride)[0];
        for (int task = 0, rows = 0; task < terms.Count && rows < RowsPerColumn * (width + 8); task++)
        {
            terms[task].WriteHessian(hessian, factor, spare);
            Vectors.Blend(1, sum.Span, 1, hessian.Span, sum.Span);
            rows += terms[task].RowCount;
        }

        // The squares of L⁻¹ add up to the trace of the inverse.
        bool isEven = SquareBlocks.TryInvertFactor(sum, factor, spare)
            && SquareBlocks.Trace(sum) * Vectors.Dot(factor.Span, factor.Span) <= MostEvenSpread * width * width;
        rentals.Return();
        return !isEven;
    }
}
