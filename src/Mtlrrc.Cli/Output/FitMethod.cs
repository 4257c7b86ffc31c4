namespace Mtlrrc.Cli;

/// <summary>How a fit was chosen and solved.</summary>
internal static class FitMethod
{
    public static IEnumerable<Fact> Describe(FitAnswers fit)
    {
        FitResult result = fit.Result;
        int tried = result.Candidates.Count;
        yield return new("Structure", Describe(result.Structure) + (tried > 1 ? $"; {tried} settings tried" : ""));
        if (ExplainChoice(result) is [string lowest, string reason])
        {
            yield return new("", lowest);
            yield return new("", reason);
        }

        // A fused fit's strengths only restate its population, and passing them back would give another fit.
        if (!fit.IsFused)
        {
            yield return new("Strengths", DescribeStrengths(result));
        }

        string end = FitSummary.DescribeEnd(result.Solve.Status, result.Solve.Iterations, result.Solve.Objective);
        yield return new("Solver", $"{end} ({result.Backend.Name}, {result.Backend.VectorBits}-bit vectors)");
    }

    public static string Describe(TaskStructure structure) => structure switch
    {
        TaskStructure.OneCentroid => "one centroid for all tasks",
        TaskStructure.Groups => "one centroid for each cluster",
        TaskStructure.Neighbors => "a graph of nearest neighbours",
        _ => "the graph given",
    };

    public static string LossName(Family family) => family == Family.Gaussian ? "squared error" : "deviance";

    /// <summary>
    /// If the chosen setting does not have the lowest held-out loss, a sentence that says so and one that says why.
    /// </summary>
    public static string[] ExplainChoice(FitResult result) =>
        result.Candidates.FirstOrDefault(candidate => candidate.IsChosen) is { } chosen
        && result.Candidates.MinBy(candidate => candidate.Score) is { } lowest
            ? ExplainChoice((chosen.Structure, chosen.Score), (lowest.Structure, lowest.Score), result.Model.Family)
            : [];

    public static string[] ExplainChoice(
        (TaskStructure Structure, double Score) chosen, (TaskStructure Structure, double Score) lowest, Family family)
    {
        if (lowest.Score > chosen.Score || Wording.Rounded(lowest.Score) == Wording.Rounded(chosen.Score))
        {
            return [];
        }

        string rival =
            lowest.Structure == chosen.Structure ? "Another setting" : $"A fit with {Describe(lowest.Structure)}";
        return
        [
            $"{rival} had a lower held-out {LossName(family)}: "
                + $"{Wording.Rounded(lowest.Score)} against {Wording.Rounded(chosen.Score)}.",
            chosen.Structure is TaskStructure.OneCentroid or TaskStructure.Groups
                ? "A graph breaks clusters up, so it must win by two standard errors, with noisy tasks counting less."
                : "Settings are compared with noisy tasks counting less, and by that measure it was not the best.",
        ];
    }

    private static string DescribeStrengths(FitResult result)
    {
        Regularization strengths = result.Model.Regularization;
        OutlierPenalty penalty = strengths.Penalty;
        string outliers = penalty.Kind == PenaltyKind.None
            ? "no outlier penalty"
            : $"lambda3 {Wording.Rounded(penalty.Lambda3)}, {penalty.Kind.Spelling()}";
        return $"lambda1 {Wording.Rounded(strengths.Lambda1)}, lambda2 {Wording.Rounded(strengths.Lambda2)}, {outliers}"
            + (penalty.Gamma > 0 ? $" with gamma {Wording.Rounded(penalty.Gamma)}" : "")
            + (result.Ridge > 0 ? $", ridge {Wording.Rounded(result.Ridge)}" : "");
    }
}
