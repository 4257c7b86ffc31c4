using System.Globalization;

namespace Mtlrrc;

/// <summary>The held-out scores of the two fits that share nothing and everything.</summary>
/// <param name="Separate">A ridge fit of each task on its own.</param>
/// <param name="Pooled">One set of coefficients for all tasks.</param>
internal sealed record Baselines(Trial Separate, Trial Pooled)
{
    // A loss is reported when it is this many standard errors and this share of the loss, so that a tie is not.
    private const double Errors = 2, Share = 0.02;

    // A loss is bad at this many times the pooled fit's if it is also clear, and at the second even if one row made it.
    private const double BadRatio = 1.25, RuinousRatio = 3;

    /// <summary>Whether a fit loses so badly to the pooled one that something simpler should be tried.</summary>
    public bool IsFarBehindPooled(Trial chosen) =>
        chosen.Score > (Race.Beats(Pooled, chosen, Errors) ? BadRatio : RuinousRatio) * Pooled.Score;

    public HeldOutLoss? Beside(Trial chosen) =>
        chosen.Folds == 0 ? null : new(chosen.Score, Separate.Score, Pooled.Score);

    /// <summary>A sentence for each baseline that clearly predicts better than the chosen fit.</summary>
    public IEnumerable<string> Warnings(Trial chosen) =>
        from rival in ((string Name, Trial Trial)[])[("Separate fits of each task predict", Separate),
            ("One pooled fit of all tasks predicts", Pooled)]
        where Race.Beats(rival.Trial, chosen, Errors) && rival.Trial.Score < (1 - Share) * chosen.Score
        select string.Create(
            CultureInfo.InvariantCulture,
            $"{rival.Name} held-out rows better than this fit does: "
            + $"the mean deviance is {rival.Trial.Score:G4} against {chosen.Score:G4}.");
}
