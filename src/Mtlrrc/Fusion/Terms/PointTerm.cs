using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>A point as a task whose coefficients cannot leave it. Its link counts <paramref name="mass"/> times, so it can stand for merged points.</summary>
internal sealed class PointTerm(Matrix points, int row, int dimension, double mass) : TaskTerm
{
    /// <summary>A term for each row, which it reads afresh at every step. Masses are 1 unless given.</summary>
    /// <remarks>The points' spread says what is a negligible force when the centroids cannot, because they lie at the origin.</remarks>
    public static TaskTerms All(Matrix points, int dimension, WorkerPool pool, double spread = 0, double[]? masses = null)
    {
        var terms = new TaskTerm[points.Rows];
        for (int row = 0; row < terms.Length; row++)
        {
            double mass = masses?[row] ?? 1;
            terms[row] = new PointTerm(points, row, dimension, mass) { Energy = 0.5 * mass * spread * spread };
        }

        return new(terms, dimension, (long)points.Rows * points.Stride, pool, default);
    }

    public override double Fit(ReadOnlySpan<double> centre, double strength, bool exactly, Span<double> scratch) =>
        Math.Sqrt(Vectors.SquaredDistance(points[row], centre));

    public override void Write(ReadOnlySpan<double> centre, double share, Span<double> result) => Vectors.Blend(share, points[row], 1 - share, centre, result);

    public override double Loss(ReadOnlySpan<double> coefficients) => 0;

    public override double DegreesOfFreedom(double strength) => mass * dimension;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override StepOutcome Step(in Link link, ReadOnlySpan<double> target, double stepWeight, ref double weight, Span<double> result)
    {
        if (double.IsFinite(link.Threshold) || double.IsInfinity(stepWeight))
        {
            return base.Step(link with { Strength = mass * link.Strength }, target, stepWeight, ref weight, result);
        }

        // Plain convex clustering has no ω to search for.
        double share = mass * link.Strength / ((mass * link.Strength) + stepWeight);
        Vectors.Blend(share, points[row], 1 - share, target, result);
        weight = 1;
        return default;
    }

    public override double Separate(in Link link, Span<double> deviation, double distance, out bool isOutlier) =>
        mass * base.Separate(link, deviation, distance, out isOutlier);
}
