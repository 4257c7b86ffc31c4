namespace Mtlrrc;

/// <summary>Clusters points whose fusion strength was left out: finds groups, then a strength that gives them.</summary>
internal static class StrengthChooser
{
    // A stage of the path stands for the groups if it places this share of the points as they do.
    private const double LeastAgreement = 0.995;

    // Columns whose spreads differ this many times over may hide each other.
    private const double UnevenSpreads = 10;

    public static ClusteringResult Fit(ClusteringProblem problem)
    {
        int? wanted = problem.Options.ClusterCount;
        bool ownGraph = problem.Options.Graph is not null;
        PointGroups? groups = wanted is not null && ownGraph ? null : problem.FindGroups(wanted);
        List<string> warnings = [];
        if (!ownGraph && groups is not null && FindHiddenGroups(problem, groups) is { } hidden)
        {
            groups = hidden;
            warnings.Add("The columns' spreads differ widely, and as given they show no clear clusters, "
                + "so these were found on scaled columns.");
        }

        ClusteringResult result = groups is null
            ? Solve(problem, problem.Pilot.Find(wanted!.Value)) : Realize(problem, groups);
        if (wanted is not null && wanted != result.ClusterCount && result.Status == SolveStatus.Converged)
        {
            warnings.Add(FormattableString.Invariant($"No fusion strength was found that gives {wanted} clusters; the nearest gives {result.ClusterCount}."));
        }

        result.Warnings = warnings.AsReadOnly();
        if (groups is not null)
        {
            bool describesResult = groups.Chosen.ClusterCount > 1 && groups.Chosen.ClusterCount == result.ClusterCount;
            result.Separation = describesResult ? groups.Chosen.Separation : null;
            result.RunnersUp = groups.RunnersUp.AsReadOnly();
        }

        return result;
    }

    private static ClusteringResult Solve(ClusteringProblem problem, PilotChoice choice) =>
        ClusterCountSearch.Run(new PointSolver(problem, choice.Start), choice);

    // The graph is left whole where that will do, so that the reported strength alone repeats the result.
    private static ClusteringResult Realize(ClusteringProblem problem, PointGroups groups)
    {
        (PilotChoice nearest, double agreement) = problem.Pilot.FindNearest(groups);
        if (problem.Options.Graph is not null || problem.Token.IsCancellationRequested)
        {
            return Solve(problem, nearest);
        }

        int wanted = problem.Options.ClusterCount ?? nearest.ClusterCount;
        if (agreement >= LeastAgreement && nearest.ClusterCount == wanted)
        {
            // The pilot is rough, and the exact solution may reach the same number by other fusions.
            ClusteringResult whole = Solve(problem, nearest);
            int[] labels = [.. Enumerable.Range(0, whole.PointCount).Select(whole.GetCluster)];
            if (whole.Status != SolveStatus.Converged || groups.Compare(labels).Share >= LeastAgreement)
            {
                return whole;
            }
        }

        problem.CutGraph(groups);
        PilotChoice parts = problem.Pilot.FindParts();
        return Solve(problem, parts with { ClusterCount = problem.Options.ClusterCount ?? parts.ClusterCount });
    }

    // The groups on scaled columns, if those show clusters and the columns as given show none.
    private static PointGroups? FindHiddenGroups(ClusteringProblem problem, PointGroups asGiven)
    {
        int? wanted = problem.Options.ClusterCount;
        double[] spreads = Array.FindAll(problem.Points.MeasureColumns(), spread => spread > 0);
        if (spreads.Length < 2 || spreads.Max() < UnevenSpreads * spreads.Min() || wanted == 1)
        {
            return null;
        }

        PointGroups unasked = wanted is null ? asGiven : problem.FindGroups(null)!;
        if (unasked.Chosen is { ClusterCount: > 1, Separation: >= GroupSearch.ClearSeparation })
        {
            return null;
        }

        PointSet scaled = problem.Points.Standardized();
        var neighborhoods = new Neighborhoods(scaled, problem.Options);
        PointGroups found = Search(null)!;
        return found.Chosen.ClusterCount == 1 ? null : wanted is null ? found : Search(wanted);

        PointGroups? Search(int? count) => GroupSearch.Run(scaled, neighborhoods, count, problem.Options.Threads, problem.Token);
    }
}
