namespace Mtlrrc;

/// <summary>Scores separate and pooled fits on the same held-out rows as the candidates.</summary>
internal sealed class Baselines(FitContext context)
{
    // A strength this many times the curvature leaves the tasks no room to differ.
    private const double Rigid = 1e6;

    private readonly Trial _pooled = new(new());
    private readonly Trial[] _separate =
        [.. Enumerable.Range(-3, 5).Select(power => new Trial(new() { Lambda1 = Math.Pow(8, power) * context.Curvature.Mean * context.Map.Width / context.MeanRows }))];

    public void Score(RidgeFits fits, HeldOutRows rows)
    {
        foreach (Trial trial in _separate.Where(trial => trial.IsAlive).Reverse())
        {
            fits.FitAround(Grouping.Single(fits, trial.Setting.Lambda1));
            trial.Record(rows.Deviances(fits), rows.Weight);
        }

        Race.Thin(_separate, Race.Leader(_separate), errors: 2);
        var together = Grouping.Single(fits, Rigid * context.Curvature.Mean * Math.Max(1, Math.Pow(fits.Scales.Max(), 2)));
        CentroidFit.Solve(fits, together);
        _pooled.Record(rows.Deviances(fits), rows.Weight);
    }

    public HeldOutLoss? Beside(Trial chosen) =>
        chosen.Folds == 0 ? null : new(chosen.Score, Race.Leader(_separate)?.Score ?? double.PositiveInfinity, _pooled.Score);
}
