using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// How sure a population is of one task's coefficients, given its W, or that it has no rows. All is in standard units.
/// </summary>
/// <param name="Population">The population.</param>
/// <param name="Assignment">The task's assignment, which is taken as known.</param>
/// <param name="ResidualFreedom">n − e.</param>
/// <param name="Whitened">The task's <see cref="Posterior.Whitened"/>.</param>
/// <param name="Unknown">Stands in for the cluster and the rows of a task that has neither.</param>
internal readonly record struct TaskUncertainty(
    Population Population, Assignment Assignment, double ResidualFreedom, Matrix Whitened, UnknownTask? Unknown = null)
{
    /// <summary>The vectors of scratch that its methods need.</summary>
    public const int ScratchVectors = 5;

    /// <summary>The covariance of the task's prior, before its scale.</summary>
    public Covariance Spread => TaskClassifier.CovarianceOf(Population, Assignment);

    public static TaskUncertainty Of(UnknownTask unknown) =>
        new(unknown.Population, new(0, IsOutlier: false, 1, unknown.Population.Noise.Level), 0, default, unknown);

    public static InvalidOperationException NoPopulation() => new(
        "This model has no intervals or standard errors: only automatic fitting learns the variances and noise that they "
        + "come from. Fit again without strengths, a grid or an algorithm. A model file of format 1 must be fitted again too.");

    /// <summary>The posterior variance of x·w.</summary>
    public double Variance(ReadOnlySpan<double> x, Span<double> scratch)
    {
        Span<double> carried = scratch[..x.Length];
        Span<double> rest = scratch[x.Length..];
        if (Unknown is not null)
        {
            Unknown.Times(x, carried, rest);
            return Vectors.Dot(x, carried);
        }

        double known = Posterior.Variance(Whitened, Spread, Assignment.Scale, x, carried, rest);
        return known + Population.Clusters[Assignment.Cluster].Uncertainty.Variance(carried);
    }

    /// <summary>Writes the posterior covariance of w, packed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void WriteCovariance(Span<double> packed, Span<double> scratch)
    {
        int stride = Population.Design.Stride;
        Span<double> unit = scratch[..stride];
        Span<double> column = scratch.Slice(stride, stride);
        unit.Clear();
        for (int j = 0; j < Population.Design.Width; j++)
        {
            unit[j] = 1;
            Times(unit, column, scratch[(2 * stride)..]);
            unit[j] = 0;
            column[..(j + 1)].CopyTo(packed[Packed.Length(j)..]);
        }
    }

    /// <summary>
    /// With B = I − tΣA, by which an error in the centre reaches w, the covariance is tΣBᵀ + BUBᵀ, U being the centroid's.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Times(ReadOnlySpan<double> x, Span<double> result, Span<double> scratch)
    {
        if (Unknown is not null)
        {
            Unknown.Times(x, result, scratch);
            return;
        }

        int width = Population.Design.Width;
        Span<double> carried = scratch[..x.Length];
        Span<double> part = scratch.Slice(x.Length, x.Length);
        Span<double> rest = scratch[(2 * x.Length)..];
        Covariance spread = Spread;
        Posterior.Variance(Whitened, spread, Assignment.Scale, x, carried, rest);
        carried[width] = 0;
        Population.Clusters[Assignment.Cluster].Uncertainty.Times(carried, result);
        result[width] = 0;
        MatrixVector.NormalProduct(Whitened, result, part);
        part[width] = 0;
        Vectors.Blend(1, carried, -1, part, carried);
        spread.Times(carried, part);
        Vectors.Blend(1, result, Assignment.Scale, part, result);
    }
}
