namespace Mtlrrc;

/// <summary>Scores separate and pooled fits on the same held-out rows as a plain search's candidates.</summary>
/// <param name="curvature">The Hessian of an average task.</param>
/// <param name="coefficientsPerRow">The number of coefficients over the mean number of rows in a task.</param>
internal sealed class RidgeBaselines(PooledCurvature curvature, double coefficientsPerRow)
{
    // A strength this many times the curvature leaves the tasks no room to differ.
    private const double Rigid = 1e6;

    private readonly Trial _pooled = new(new());
    private readonly Trial[] _separate =
        [.. Enumerable.Range(-3, 5).Select(power => new Trial(new() { Lambda1 = Math.Pow(8, power) * curvature.Mean * coefficientsPerRow }))];

    public void Score(RidgeTerms terms, HeldOutRows rows)
    {
        foreach (Trial trial in _separate.Where(trial => trial.IsAlive).Reverse())
        {
            RidgeFits own = terms.FitAround(new double[terms.Terms.Stride], _ => trial.Setting.Lambda1);
            trial.Record(rows.Deviances(own.Coefficients, own.Intercepts), rows.Weight);
        }

        Race.Thin(_separate, Race.Leader(_separate), errors: 2);
        RidgeFits together = CentroidFit.Solve(terms, curvature, Rigid * curvature.Mean, nats: 0.1);
        _pooled.Record(rows.Deviances(together.Coefficients, together.Intercepts), rows.Weight);
    }

    public Baselines Best => new(Race.Leader(_separate) ?? _separate[0], _pooled);
}
