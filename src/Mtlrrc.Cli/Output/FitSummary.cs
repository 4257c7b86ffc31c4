namespace Mtlrrc.Cli;

/// <summary>What a person needs to know of a fit, for the terminal and the report alike.</summary>
internal static class FitSummary
{
    private const int ClustersShown = 6, MembersShown = 6, OutliersShown = 10, OutliersPerLine = 5;

    public static IEnumerable<Fact> Describe(TaskSet tasks, FitResult result)
    {
        MultiTaskModel model = result.Model;
        yield return new("Data", $"{Wording.Count(tasks.Count, "task")}, {Wording.Count(tasks.RowCount, "row")}, {Wording.Count(tasks.FeatureCount, "feature")}; {model.Family.Spelling()}");
        yield return new(result.Candidates.Count > 0 ? "Chosen" : "Strengths", DescribeStrengths(result));
        yield return new("", Describe(result.Structure) + (result.Candidates.Count > 0 ? $"; {Wording.Count(result.Candidates.Count, "setting")} tried" : ""));
        yield return new("Solver", $"{DescribeEnd(result.Solve.Status, result.Solve.Iterations, result.Solve.Objective)} ({result.Backend.Name}, {result.Backend.VectorBits}-bit vectors)");
        if (result.HeldOut is { Chosen: var chosen, Separate: var separate, Pooled: var pooled })
        {
            yield return new(
                "Held-out",
                $"{LossName(model.Family)} {Wording.Rounded(chosen)}, against {Wording.Rounded(separate)} for separate fits and {Wording.Rounded(pooled)} for one pooled fit");
        }

        foreach (Fact fact in DescribeClusters(model).Concat(DescribeOutliers(result)))
        {
            yield return fact;
        }
    }

    public static string LossName(Family family) => family == Family.Gaussian ? "squared error" : "deviance";

    public static string DescribeEnd(SolveStatus status, int iterations, double objective) =>
        $"{(status == SolveStatus.Converged ? "converged in" : $"NOT CONVERGED: {status.Spelling()} after")} {Wording.Count(iterations, "iteration")}, objective {Wording.Rounded(objective)}";

    public static string Describe(TaskStructure structure) => structure switch
    {
        TaskStructure.OneCentroid => "one centroid for all tasks",
        TaskStructure.Groups => "one centroid for each group of tasks",
        TaskStructure.Neighbors => "a graph of nearest neighbours",
        _ => "the graph given",
    };

    /// <summary>The flagged tasks, the strangest first.</summary>
    public static int[] RankOutliers(FitResult result) =>
        [.. Enumerable.Range(0, result.Model.TaskCount).Where(result.Model.IsOutlier).OrderByDescending(task => result.OutlierScores[task])];

    private static string DescribeStrengths(FitResult result)
    {
        Regularization strengths = result.Model.Regularization;
        OutlierPenalty penalty = strengths.Penalty;
        return $"lambda1 {Wording.Rounded(strengths.Lambda1)}, lambda2 {Wording.Rounded(strengths.Lambda2)}"
            + (penalty.Kind == PenaltyKind.None ? ", no outlier penalty" : $", lambda3 {Wording.Rounded(penalty.Lambda3)}, {penalty.Kind.Spelling()}")
            + (penalty.Gamma > 0 ? $" with gamma {Wording.Rounded(penalty.Gamma)}" : "")
            + (result.Ridge > 0 ? $", ridge {Wording.Rounded(result.Ridge)}" : "");
    }

    private static IEnumerable<Fact> DescribeClusters(MultiTaskModel model)
    {
        yield return new("Clusters", Wording.Number(TaskGroup.Clusters(model).Length));
        foreach (TaskGroup group in TaskGroup.Of(model, ClustersShown).Where(group => !group.IsOutliers))
        {
            string members = string.Join(", ", group.Tasks.Take(MembersShown).Select(task => Wording.Name(model.TaskIds[task])));
            yield return new("", $"{group.Name}: {Wording.Count(group.Tasks.Length, "task")} ({members}{(group.Tasks.Length > MembersShown ? ", ..." : "")})");
        }
    }

    private static IEnumerable<Fact> DescribeOutliers(FitResult result)
    {
        int[] outliers = RankOutliers(result);
        string threshold = Wording.Rounded(result.OutlierThreshold);
        yield return new(
            "Outliers",
            result.Model.Regularization.Penalty.Kind == PenaltyKind.None ? "not looked for"
            : outliers.Length == 0 ? "none" + (double.IsFinite(result.OutlierThreshold) ? $"; the highest score is {Wording.Rounded(result.OutlierScores.Max())}, and the threshold {threshold}" : "")
            : $"{Wording.Count(outliers.Length, "task")} with a score above {threshold}{(outliers.Length > OutliersShown ? $"; the highest {OutliersShown}:" : ":")}");
        foreach (int[] line in outliers.Take(OutliersShown).Chunk(OutliersPerLine))
        {
            yield return new("", string.Join(", ", line.Select(task => $"{Wording.Name(result.Model.TaskIds[task])} ({Wording.Rounded(result.OutlierScores[task])})")));
        }
    }
}
