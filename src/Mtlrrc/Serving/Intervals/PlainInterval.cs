using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// What <see cref="Forecaster"/> gives for a live task without a time, to the bit, where its slopes are all there is.
/// The arithmetic takes less time than gathering a forecaster's parts would.
/// </summary>
internal static class PlainInterval
{
    /// <summary>Whether rows are Gaussian, narrow enough for the stack, and have no shared term or scale.</summary>
    public static bool Suits(Design design) =>
        design is { Likelihood.IsQuadratic: true, Groupings: [], BasisTerms: [], Map.Scales: null }
        && design.Width <= CallBuffer.MostOnStack;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static PredictionInterval Of(
        Population population, TaskState state, ReadOnlySpan<double> features, double level, double offset, double weight)
    {
        Design design = population.Design;
        double mean = LinearPrediction.Eta(null, state.Intercept, state.Coefficients, features, offset);
        Span<double> columns = stackalloc double[design.Width];
        design.Map.Apply(features, 1, columns);
        double standard = Math.Max(0, Packed.Quadratic(state.Covariance, columns));
        double variance = design.ResponseScale * design.ResponseScale * standard;
        RowNoise noise = RowNoises.OfNewRow(population, state.Header.Assignment, state.Header.Freedom, weight);
        (double lower, double upper) = Predictive.LinearBounds(design.Likelihood.Tails, mean, variance, noise, level);
        return new(mean, Math.Sqrt(variance), lower, upper);
    }
}
