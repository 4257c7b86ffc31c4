namespace Mtlrrc.Cli;

/// <summary>What a person needs to know of a fit: the answers first, and how they were reached last.</summary>
internal static class FitSummary
{
    private const int EffectsShown = 10, ClustersShown = 6, MembersShown = 4, OutliersExplained = 5, OutliersNamed = 5;
    private const int ReasonsShown = 2, ExamplesShown = 3;

    public static IEnumerable<Fact> Describe(FitAnswers fit) =>
    [
        DescribeData(fit),
        .. Section("Effects", DescribeEffects(fit)),
        .. Section("Curves", [.. fit.Curves.Take(EffectsShown).Select(curve => curve.Description)]),
        .. Section("Drift", fit.Time.Describe(fit.Model, fit.Words.Predictor)),
        .. fit.Neighborhood is { } graph
            ? Section("Neighbours", DescribeNeighbors(graph))
            : Section("Clusters", DescribeClusters(fit)),
        .. Section("Outliers", DescribeOutliers(fit)),
        .. Section("Held-out", [DescribeHeldOut(fit)]),
        Fact.Blank,
        .. FitMethod.Describe(fit),
    ];

    public static Fact DescribeData(FitAnswers fit) => new(
        "Response",
        $"{fit.Words.Response}, {fit.Words.Distribution}; {Wording.Count(fit.Tasks.Count, "task")}, "
        + $"{Wording.Count(fit.Tasks.RowCount, "row")}, {Wording.Count(fit.Schema.Columns.Count, "feature")}");

    public static Fact[] DescribeDrift(FitAnswers fit) =>
        Labelled("Drift", fit.Time.Describe(fit.Model, fit.Words.Predictor));

    public static string DescribeHeldOut(FitAnswers fit)
    {
        if (fit.Result.HeldOut is not { } loss)
        {
            return "not measured; pass --validation, or use evaluate on other rows";
        }

        // The root of a squared error has the response's units.
        bool isSquared = fit.Model.Family == Family.Gaussian;
        string Spell(double score) => Wording.Rounded(isSquared ? Math.Sqrt(score) : score);
        return $"{(isSquared ? "RMSE" : "mean deviance")} {Spell(loss.Chosen)}, "
            + $"against {Spell(loss.Separate)} for separate fits and {Spell(loss.Pooled)} for one pooled fit"
            + (fit.Tasks.HasTimes ? ", on later rows" : "");
    }

    public static string DescribeEnd(SolveStatus status, int iterations, double objective) =>
        (status == SolveStatus.Converged ? "converged in" : $"NOT CONVERGED: {status.Spelling()} after")
        + $" {Wording.Count(iterations, "iteration")}, objective {Wording.Rounded(objective)}";

    public static string CountOutliers(FitAnswers fit)
    {
        string threshold = Figures.Estimate(fit.Result.OutlierThreshold);
        return fit.Model.Regularization.Penalty.Kind == PenaltyKind.None ? "not looked for"
            : fit.Outliers.Length > 0 ? $"{Wording.Count(fit.Outliers.Length, "task")} with a score above {threshold}"
            : !double.IsFinite(fit.Result.OutlierThreshold) ? "none"
            : $"none; the highest score is {Figures.Estimate(fit.Result.OutlierScores.Max())}, and the threshold {threshold}";
    }

    public static string NameMembers(MultiTaskModel model, IEnumerable<int> tasks, int most) =>
        string.Join(", ", tasks.Take(most).Select(task => Wording.Name(model.TaskIds[task])))
        + (tasks.Count() > most ? ", ..." : "");

    /// <summary>A sentence about the clusters that are too small to be listed; null if there are none.</summary>
    public static string? CountOtherClusters(FitAnswers fit, int listed) =>
        fit.Clusters.Length == listed ? null
        : listed == 0 ? "Each task is a cluster of its own."
        : $"Not listed: {Wording.Count(fit.Clusters.Length - listed, "other cluster")}, "
            + $"with {Wording.Count(fit.Clusters.Skip(listed).Sum(cluster => cluster.Count()), "task")}.";

    /// <summary>A task's id. A bare number would read as a count.</summary>
    public static string NameTask(string id) => id.Any(char.IsLetter) ? id : $"task {id}";

    private static IEnumerable<Fact> Section(string label, IEnumerable<string> lines) =>
        Labelled(label, lines) is [_, ..] facts ? facts.Prepend(Fact.Blank) : [];

    private static Fact[] Labelled(string label, IEnumerable<string> lines) =>
        [.. lines.Select((line, i) => new Fact(i == 0 ? label : "", line))];

    private static IEnumerable<string> DescribeEffects(FitAnswers fit)
    {
        var table = new EffectTable(fit);
        RankedEffect[] shown = [.. fit.Ranking.Take(EffectsShown)];
        int more = fit.Ranking.Length - shown.Length;
        return
        [
            shown is [] ? "there is no feature that varies" : table.Introduction + ", most important first",
            .. TextTable.Align([table.Header, .. shown.Select(table.Row), table.Baseline]),
            .. shown.Where(column => column.Levels.Length > 1).Select(DescribeCategory),
            .. table.Notes,
            .. more > 0 ? [$"--json and --report have {Wording.Count(more, "more feature")}."] : (string[])[],
        ];
    }

    private static string DescribeCategory(RankedEffect column) =>
        $"{Wording.Name(column.Name)} is highest for {Wording.Quote(column.Levels[0].Name)} "
        + $"and lowest for {Wording.Quote(column.Levels[^1].Name)}.";

    private static IEnumerable<string> DescribeNeighbors(Neighborhood graph) =>
    [
        graph.Overview,
        graph.Direction,
        .. graph.Examples(ExamplesShown).Select(example => $"  {example.Task}: {example.Value}; {example.Neighbors}"),
    ];

    private static IEnumerable<string> DescribeClusters(FitAnswers fit)
    {
        yield return Wording.Number(fit.Clusters.Length);
        IGrouping<int, int>[] listed = fit.ListedClusters(ClustersShown);
        foreach (IGrouping<int, int> cluster in fit.Clusters.Length > 1 ? listed : [])
        {
            yield return $"cluster {cluster.Key}: {Wording.Count(cluster.Count(), "task")} "
                + $"({NameMembers(fit.Model, cluster, MembersShown)})";
            foreach (string difference in fit.DescribeCluster(cluster.Key, ReasonsShown))
            {
                yield return $"  {difference}";
            }
        }

        if (CountOtherClusters(fit, listed.Length) is string others)
        {
            yield return others;
        }
    }

    private static IEnumerable<string> DescribeOutliers(FitAnswers fit)
    {
        yield return CountOutliers(fit);
        foreach (int task in fit.Outliers.Take(OutliersExplained))
        {
            yield return $"{NameTask(Wording.Name(fit.Model.TaskIds[task]))} ({fit.DescribeScore(task, ReasonsShown)})";
            foreach (string reason in fit.DescribeTask(task, ReasonsShown))
            {
                yield return $"  {reason}";
            }
        }

        if (fit.Outliers.Length > OutliersExplained)
        {
            yield return $"and {Wording.Number(fit.Outliers.Length - OutliersExplained)} more "
                + $"({NameMembers(fit.Model, fit.Outliers.Skip(OutliersExplained), OutliersNamed)})";
        }
    }
}
