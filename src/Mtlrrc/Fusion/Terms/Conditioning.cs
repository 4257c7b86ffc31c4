using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>How much flatter the loss is in some directions than in others, from the mean Hessian of a few tasks.</summary>
/// <param name="Mean">The mean of its eigenvalues.</param>
/// <param name="HarmonicMean">
/// Their harmonic mean, which the flattest directions decide; 0 if the Hessian is singular.
/// </param>
internal readonly record struct Conditioning(double Mean, double HarmonicMean)
{
    // With three rows for each, independent columns of one scale have a mean 1.5 times their harmonic mean.
    private const int RowsPerColumn = 3, SpareRows = 24;
    private const double MostEvenRatio = 4;

    /// <summary>Whether the curvature is uneven under a link of some strength.</summary>
    public bool IsUneven => !(Mean <= MostEvenRatio * HarmonicMean);

    /// <summary>Whether factoring one Hessian costs little beside a solve.</summary>
    public static bool IsAffordable(RegressionTerms terms) =>
        Math.Pow(terms.Width, 3) <= Math.Max(1 << 21, 8.0 * terms.StepWork);

    public static Conditioning Of(RegressionTerms terms)
    {
        int width = terms.Width, sampled = 0;
        var rentals = new Rentals();
        var arena = new Arena(((3L * width) + 8) * terms.Stride, rentals);
        Matrix sum = arena.Zeros(width, terms.Stride);
        Matrix hessian = arena.Zeros(width, terms.Stride);
        Matrix factor = arena.Zeros(width, terms.Stride);
        Span<double> spare = arena.Zeros(1, terms.Stride)[0];
        for (int rows = 0; sampled < terms.Count && rows < (RowsPerColumn * width) + SpareRows; sampled++)
        {
            terms[sampled].WriteHessian(hessian, factor, spare);
            Vectors.Blend(1, sum.Span, 1, hessian.Span, sum.Span);
            rows += terms[sampled].RowCount;
        }

        // The squares of L⁻¹ add up to the trace of the inverse.
        double harmonicMean = SquareBlocks.TryInvertFactor(sum, factor)
            ? width / Vectors.Dot(factor.Span, factor.Span) : 0;
        var conditioning = new Conditioning(SquareBlocks.Trace(sum) / width / sampled, harmonicMean / sampled);
        rentals.Return();
        return conditioning;
    }

    /// <summary>Whether it is uneven as centroids feel it, through links that cap it at their strength.</summary>
    /// <param name="strength">λ1.</param>
    /// <param name="meanThroughLinks">The mean of λ1 h / (λ1 + h) over the eigenvalues h.</param>
    public bool IsUnevenThrough(double strength, double meanThroughLinks) =>
        meanThroughLinks * ((1 / strength) + (1 / HarmonicMean)) > MostEvenRatio;
}
