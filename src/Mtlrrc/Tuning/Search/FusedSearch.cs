using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>The candidates in which each group has exactly one centroid. Scoring them needs no graph.</summary>
internal sealed class FusedSearch
{
    /// <summary>λ2 over the strongest pull, which keeps the groups whole when their rows are replaced.</summary>
    private const double Headroom = 4;

    private static readonly double[] StrengthFactors = [1, 2, 4, 16, 1 / 2.0, 1 / 4.0, 1 / 16.0];

    private readonly FitContext _context;

    /// <summary>Spreads candidates around the strength and the outliers' spread that the marginal likelihood found on all rows.</summary>
    public FusedSearch(FitContext context, MixedFit whole)
    {
        (_context, Whole, Grouping grouping) = (context, whole, whole.Grouping);
        double[] strengths = context.Options.Lambda1 is double given ? [given] : [.. StrengthFactors.Select(factor => factor * grouping.Strength)];
        Trials =
        [
            .. from strength in strengths
               from retention in context.FindsOutliers ? whole.Retentions : [0]
               from gamma in context.Gammas
               select new Trial(new()
               {
                   Structure = grouping.Count == 1 ? TaskStructure.OneCentroid : TaskStructure.Groups,
                   Lambda1 = strength,
                   Gamma = gamma,
                   Ridge = whole.Fits.Options.Ridge,
                   OutlierRetention = retention,
               }),
        ];
    }

    public MixedFit Whole { get; }

    /// <summary>The first is the marginal likelihood's own choice.</summary>
    public Trial[] Trials { get; }

    public void Score(MixedFit fold, HeldOutRows rows)
    {
        (RidgeFits fits, Grouping grouping) = (fold.Fits, fold.Grouping.Copy());
        foreach (IGrouping<double, Trial> trials in Trials.Where(trial => trial.IsAlive).GroupBy(trial => trial.Setting.Lambda1))
        {
            grouping.Strength = trials.Key;
            CentroidFit.Solve(fits, grouping);
            (var thresholds, double[] deviances) = (new Thresholds(fold), rows.Deviances(fits));
            foreach (Trial trial in trials)
            {
                Release(fits, grouping, thresholds, trial.Setting);
                for (int task = 0; task < fits.Count; task++)
                {
                    deviances[task] = grouping.Flagged[task] ? rows.Deviance(task, fits.Coefficients, fits.Intercepts) : deviances[task];
                }

                trial.Record(deviances, rows.Weight);
            }
        }
    }

    /// <summary>The problem on all rows: a star for each group, a λ2 that no task can pull out of, and a start at its solution.</summary>
    public Problem Pose(TuningCandidate setting)
    {
        (RidgeFits fits, Grouping grouping) = (Whole.Fits, Whole.Grouping.Copy());
        grouping.Strength = setting.Lambda1;
        CentroidFit.Solve(fits, grouping, nats: 1e-6);
        var thresholds = new Thresholds(Whole);
        double[] weights = Release(fits, grouping, thresholds, setting);
        for (int round = 0; round < 3 && grouping.Flagged.Contains(true); round++)
        {
            CentroidFit.Solve(fits, grouping, task => weights[task], nats: 1e-6);
            weights = Release(fits, grouping, thresholds, setting);
        }

        int[] hubs = [.. Enumerable.Range(0, grouping.Count).Select(group =>
            Enumerable.Range(0, fits.Count).Where(task => grouping.Labels[task] == group).MinBy(task => grouping.Flagged[task]))];
        var graph = TaskGraph.FromEdges(fits.Count, [.. grouping.Labels.Select((group, task) => new TaskEdge(hubs[group], task, 1)).Where(edge => edge.From != edge.To)]);

        // Each edge carries the pull of the task at its tip.
        Matrix duals = new Arena().Uninitialized(graph.EdgeCount, fits.Stride);
        double strongest = setting.Lambda1 * thresholds.Typical;
        for (int edge = 0; edge < graph.EdgeCount; edge++)
        {
            (int tip, int sign) = hubs[grouping.Labels[graph.From[edge]]] == graph.From[edge] ? (graph.To[edge], -1) : (graph.From[edge], 1);
            double pull = sign * setting.Lambda1 * weights[tip];
            Vectors.Blend(pull, fits.Coefficients[tip], -pull, grouping.CentroidOf(tip), duals[edge]);
            strongest = Math.Max(strongest, Vectors.Norm(duals[edge]));
        }

        return new(fits, graph, new(setting.Lambda1, Headroom * strongest, _context.Penalty(setting.Lambda1 * thresholds.Typical, setting.Gamma)))
        {
            Retention = setting.OutlierRetention,
            Thresholds = thresholds,
            Start = grouping.CentroidOfEachTask(),
            StartWeights = weights,
            StartDuals = duals,
        };
    }

    /// <summary>Refits the outliers under the penalty, and returns every task's ω.</summary>
    private double[] Release(RidgeFits fits, Grouping grouping, Thresholds thresholds, TuningCandidate setting)
    {
        var link = new Link(setting.Lambda1, _context.Penalty(0, setting.Gamma).Function, 0, setting.Gamma, setting.OutlierRetention);
        double[] weights = new double[fits.Count];
        fits.ForEach(task => weights[task] = grouping.Flagged[task] ? fits.Release(task, grouping.CentroidOf(task), link with { Threshold = thresholds[task] }) : 1);
        return weights;
    }
}
