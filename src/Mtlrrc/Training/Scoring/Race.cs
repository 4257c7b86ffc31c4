namespace Mtlrrc;

/// <summary>The rules by which candidates are dropped between folds and chosen at the end. A failed candidate never wins.</summary>
internal static class Race
{
    /// <summary>A gain below this share of the loss is not worth another fold.</summary>
    private const double WorthwhileGain = 1e-3;

    // Differences this small are rounding, and must not make the choice depend on the data's units.
    private const double Tie = 1e-7;

    private const int FewestCells = 16;

    /// <summary>The living candidate with the lowest loss, the earliest of equals; null if there is none.</summary>
    public static Trial? Leader(IEnumerable<Trial> trials) =>
        trials.Where(trial => trial.IsAlive).Aggregate((Trial?)null, (best, trial) => best is null || trial.Total < (1 - Tie) * best.Total ? trial : best);

    /// <summary>Drops each candidate that would not gain enough on the leader even if it were <paramref name="errors"/> standard errors better.</summary>
    public static void Thin(IEnumerable<Trial> trials, Trial? leader, double errors)
    {
        foreach (Trial trial in trials)
        {
            if (leader is { Cells: >= FewestCells } && trial != leader && trial.IsAlive
                && trial.Against(leader) is var (excess, error) && excess - (errors * error) > -WorthwhileGain * leader.Score)
            {
                trial.Drop();
            }
        }
    }

    /// <summary>Whether a candidate beats another by this many standard errors, on the folds that they share.</summary>
    public static bool Beats(Trial challenger, Trial holder, double errors) =>
        challenger is { HasFailed: false, Folds: > 0 }
        && (holder.HasFailed || (challenger.Against(holder) is var (excess, error) && excess + (errors * error) < -Tie * holder.Score));

    /// <summary>The candidates as the caller sees them, with scores on the winner's footing.</summary>
    public static TuningCandidate[] Describe(IEnumerable<Trial> trials, Trial winner) =>
    [
        .. trials.Where(trial => trial.Folds > 0).Select(trial => trial.Setting with
        {
            Score = trial.HasFailed || trial.Folds == winner.Folds ? trial.Score : Math.Max(0, winner.Score + trial.Against(winner).Excess),
            FoldsScored = trial.Folds,
            IsChosen = trial == winner,
        }),
    ];

    public static Trial OrThrow(Trial? winner) =>
        winner ?? throw new InvalidOperationException("Every candidate failed numerically. Scale the features or the response.");
}
