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
    public const int ScratchVectors = 4;

    /// <summary>The covariance of the task's prior, before its scale.</summary>
    public Covariance Spread => TaskClassifier.CovarianceOf(Population, Assignment);

    public static TaskUncertainty Of(UnknownTask unknown) =>
        new(unknown.Population, new(0, IsOutlier: false, 1, unknown.Population.Noise.Level), 0, default, unknown);

    public static InvalidOperationException NoPopulation() => new(
        "This model has no intervals or standard errors: only automatic fitting learns the variances and "
        + "noise that they come from. Fit again without strengths, a grid or an algorithm. "
        + "A model file of format 1 must be fitted again too.");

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

    /// <summary>
    /// Writes the posterior covariance of w, packed. It is tΣ − tΣAtΣ with the centre known, and an error in the
    /// centre reaches w through I − tΣA.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void WriteCovariance(Span<double> packed, Span<double> scratch)
    {
        int stride = Population.Design.Stride;
        int width = Population.Design.Width;
        Span<double> unit = scratch[..stride];
        Span<double> column = scratch.Slice(stride, stride);
        Span<double> rest = scratch[(2 * stride)..];
        unit.Clear();
        for (int j = 0; j < width; j++)
        {
            unit[j] = Unknown is null ? Assignment.Scale : 1;
            PriorTimes(unit, column, rest);
            unit[j] = 0;
            column[..(j + 1)].CopyTo(packed[Packed.Length(j)..]);
        }

        if (Unknown is not null)
        {
            return;
        }

        for (int row = 0; row < Whitened.Rows; row++)
        {
            Spread.Times(Whitened[row], column);
            Packed.AddOuter(packed, -Assignment.Scale * Assignment.Scale, column[..width]);
        }

        CentroidUncertainty centroid = Population.Clusters[Assignment.Cluster].Uncertainty;
        for (int j = 0; j < Math.Min(width, centroid.Variances.Length); j++)
        {
            unit[j] = 1;
            AddCarried(packed, centroid.Variances[j], unit, column, rest[..stride]);
            unit[j] = 0;
        }

        for (int row = 0; row < centroid.Factor.Rows; row++)
        {
            centroid.Factor[row][..width].CopyTo(unit);
            AddCarried(packed, centroid.Variances.Length == 0 ? 1 : -1, unit, column, rest[..stride]);
        }
    }

    private void PriorTimes(ReadOnlySpan<double> x, Span<double> result, Span<double> scratch)
    {
        if (Unknown is null)
        {
            Spread.Times(x, result);
        }
        else
        {
            Unknown.Times(x, result, scratch);
        }
    }

    /// <summary>Adds the outer product of what an error of the centre does to w.</summary>
    private void AddCarried(
        Span<double> packed, double weight, ReadOnlySpan<double> error, Span<double> carried, Span<double> scratch)
    {
        int width = Population.Design.Width;
        MatrixVector.NormalProduct(Whitened, error, scratch);
        scratch[width] = 0;
        Spread.Times(scratch, carried);
        Vectors.Blend(1, error, -Assignment.Scale, carried, carried);
        Packed.AddOuter(packed, weight, carried[..width]);
    }
}
