namespace Mtlrrc;

/// <summary>Chooses the ridge of an automatic fit. It is measured in rows: a ridge of r weighs as much as r more rows in the whole data.</summary>
internal static class RidgeSearch
{
    /// <summary>With this many rows to a coefficient, even a pooled fit needs no help.</summary>
    private const int AmpleRows = 30;

    /// <summary>Keeps separable and all-zero data finite, and moves little else.</summary>
    private const double SafetyRows = 0.5;

    private static readonly double[] RowsPerCoefficient = [1 / 64.0, 1 / 16.0, 1 / 4.0, 1, 4, 16], StrengthFactors = [100, 3, 0.1];

    public static (double Ridge, Trial[] Trials) Run(FitContext context)
    {
        (long rows, int width, double curvature) = (context.Tasks.RowCount, context.Map.Width, context.Curvature.Mean);
        double least = context.Options.Family.IsQuadratic() ? 0 : SafetyRows;
        if (context.Options.Ridge is not null || rows >= (long)AmpleRows * width || context.Holdouts.Length == 0)
        {
            return (context.Options.Ridge ?? (least * curvature / rows), []);
        }

        Trial[] trials =
        [
            .. from extra in RowsPerCoefficient.Select(share => share * width).Where(extra => extra > least).Prepend(least)
               from factor in context.Tasks.Count == 1 ? StrengthFactors[..1] : StrengthFactors
               select new Trial(new() { Lambda1 = factor * curvature, Gamma = context.Gamma, Ridge = extra * curvature / rows }),
        ];
        foreach (Holdout holdout in context.Holdouts)
        {
            context.Report("Choosing the ridge", 0);
            HeldOutRows held = holdout.Gather(context.Map, context.Options.Family);
            foreach (IGrouping<double, Trial> same in trials.Where(trial => trial.IsAlive).GroupBy(trial => trial.Setting.Ridge))
            {
                using RidgeFits fits = context.Factor(same.Key, holdout: holdout);
                var together = Grouping.Single(fits, 0);
                foreach (Trial trial in same)
                {
                    together.Strength = trial.Setting.Lambda1;
                    CentroidFit.Solve(fits, together);
                    trial.Record(held.Deviances(fits), held.Weight);
                }
            }

            Race.Thin(trials, Race.Leader(trials), errors: 2);
        }

        // The ridge also shrinks what sets tasks apart, which these trials see only roughly, so they lean to the smallest.
        Trial? smallest = Race.Leader(trials.Where(trial => trial.IsAlive).GroupBy(trial => trial.Setting.Ridge).FirstOrDefault() ?? Enumerable.Empty<Trial>());
        return (Race.OrThrow(Race.Choose(trials, smallest, AutomaticSearch.Caution / 2)).Setting.Ridge, trials);
    }
}
