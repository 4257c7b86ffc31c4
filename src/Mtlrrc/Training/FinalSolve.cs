using System.Globalization;

namespace Mtlrrc;

/// <summary>What scoring hands to the final fit.</summary>
/// <param name="Winner">The setting to fit.</param>
/// <param name="Candidates">Every setting that was scored.</param>
/// <param name="Baselines">The separate and pooled fits; null if no row was held out.</param>
internal sealed record Choice(Trial Winner, TuningCandidate[] Candidates, Baselines? Baselines);

/// <summary>What every kind of fit does with its last solve.</summary>
internal static class FinalSolve
{
    /// <summary>Returns the result, unless the solve was cancelled or overflowed.</summary>
    public static SolveResult Check(SolveResult solved, CancellationToken token)
    {
        token.ThrowIfCancellationRequested();
        return solved.Status == SolveStatus.NumericalFailure ? throw Dense.Overflow() : solved;
    }

    public static IReadOnlyList<IterationResiduals> Numbered(IEnumerable<(double Primal, double Dual)> trace) =>
        [.. trace.Select((residuals, index) => new IterationResiduals(index + 1, residuals.Primal, residuals.Dual))];

    /// <summary>Each feature's scale, from that of its column; 0 if it has none.</summary>
    public static IReadOnlyList<double> FeatureScales(FeatureMap map, Func<int, double> scaleOf) =>
    [
        .. Enumerable.Range(0, map.FeatureCount)
            .Select(feature => map.Kept is null ? feature : Array.BinarySearch(map.Kept, feature))
            .Select(column => column < 0 ? 0 : scaleOf(column)),
    ];

    public static IEnumerable<string> Warnings(FitContext context, SolveResult solved, Choice choice)
    {
        if (solved.Status != SolveStatus.Converged)
        {
            yield return string.Create(
                CultureInfo.InvariantCulture,
                $"The fit stopped at its limit of {solved.Iterations:N0} iterations without converging (residuals {solved.PrimalResidual:G2} and {solved.DualResidual:G2}).");
        }

        if (!context.IsGiven && choice.Baselines is null)
        {
            yield return "No task has a row to spare, so the fit was not checked on held-out rows.";
        }

        foreach (string loss in choice.Baselines?.Warnings(choice.Winner) ?? [])
        {
            yield return loss;
        }
    }
}
