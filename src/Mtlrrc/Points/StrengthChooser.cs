using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Clusters points whose fusion strength was left out: finds groups with valleys between them, and then a strength that gives those groups.</summary>
internal static class StrengthChooser
{
    // A stage of the path stands for the groups if it places this share of the points as they do.
    private const double LeastAgreement = 0.995;

    // Of the finer counts the best separated are listed, and of the coarser the nearest.
    private const int RunnersUpEachWay = 2;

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
            warnings.Add("The columns' spreads differ widely, and as given they show no clusters, so these were found on scaled columns.");
        }
        else if (wanted is not null && groups is { Chosen.Separation: < Border.ClearDepth } && PathIsMoreCompact(problem, groups))
        {
            groups = null;
        }

        PilotChoice choice = groups is null ? problem.Pilot.Find(wanted!.Value) : Realize(problem, groups);
        ClusteringResult result = ClusterCountSearch.Run(new PointSolver(problem, choice.Start), choice);
        if (wanted is not null && wanted != result.ClusterCount && result.Status == SolveStatus.Converged)
        {
            warnings.Add(FormattableString.Invariant($"No fusion strength was found that gives {wanted} clusters; the nearest gives {result.ClusterCount}."));
        }

        result.Warnings = warnings.AsReadOnly();
        if (groups is not null)
        {
            bool describesResult = groups.Chosen.ClusterCount > 1 && groups.Chosen.ClusterCount == result.ClusterCount;
            result.Separation = describesResult ? groups.Chosen.Separation : null;
            result.RunnersUp = RunnersUp(groups, result.ClusterCount).AsReadOnly();
        }

        return result;
    }

    // The graph is left whole where that will do, so that the reported strength alone repeats the result.
    private static PilotChoice Realize(ClusteringProblem problem, PointGroups groups)
    {
        (PilotChoice nearest, double agreement) = problem.Pilot.FindNearest(groups);
        bool hasCount = nearest.ClusterCount == (problem.Options.ClusterCount ?? nearest.ClusterCount);
        if (problem.Options.Graph is not null || (agreement >= LeastAgreement && hasCount) || problem.Token.IsCancellationRequested)
        {
            return nearest;
        }

        problem.CutGraph(groups);
        PilotChoice parts = problem.Pilot.FindParts();
        return parts with { ClusterCount = problem.Options.ClusterCount ?? parts.ClusterCount };
    }

    // Where no valley says how to make up the number asked for, the sum of squares decides.
    private static bool PathIsMoreCompact(ClusteringProblem problem, PointGroups groups)
    {
        bool[] strays = problem.Neighborhoods.Strays;
        Partition stage = problem.Pilot.Find(groups.Chosen.ClusterCount).Start;
        return stage.Sizes(strays).Count(size => size > 0) == groups.Chosen.ClusterCount
            && Scatter(stage.Labels) < Scatter(GraphCutter.LabelAll(problem.Graph, strays, groups.Labels));

        double Scatter(int[] labels) => Enumerable.Range(0, labels.Length)
            .Where(point => !strays[point])
            .GroupBy(point => labels[point])
            .Sum(cluster => SumOfSquares(problem.Points.Rows, [.. cluster]));
    }

    private static double SumOfSquares(Matrix points, int[] members)
    {
        double[] mean = RowMeans.Of(points, members);
        return members.Sum(point => Vectors.SquaredDistance(points[point], mean));
    }

    // The groups on scaled columns, if those show clusters and the columns as given show none.
    private static PointGroups? FindHiddenGroups(ClusteringProblem problem, PointGroups asGiven)
    {
        if (asGiven.Chosen is { ClusterCount: > 1, Separation: >= Border.ClearDepth })
        {
            return null;
        }

        int? wanted = problem.Options.ClusterCount;
        double[] spreads = Array.FindAll(problem.Points.MeasureColumns(), spread => spread > 0);
        bool areUneven = spreads.Length > 1 && spreads.Max() >= UnevenSpreads * spreads.Min();
        if (!areUneven || wanted == 1 || (wanted is not null && problem.FindGroups(null)!.Chosen.ClusterCount > 1))
        {
            return null;
        }

        PointSet scaled = problem.Points.Standardized();
        var neighborhoods = new Neighborhoods(scaled, problem.Options);
        PointGroups found = Search(null)!;
        return found.Chosen.ClusterCount == 1 ? null : wanted is null ? found : Search(wanted);

        PointGroups? Search(int? count) => ValleySearch.Run(scaled, neighborhoods, count, problem.Options.Threads, problem.Token);
    }

    private static ClusterCountEvidence[] RunnersUp(PointGroups groups, int count)
    {
        ClusterCountEvidence[] all = [.. groups.Others.Append(groups.Chosen).Where(other => other.ClusterCount > 1)];
        IEnumerable<ClusterCountEvidence> finer = all
            .Where(other => other.ClusterCount > count && other.Separation > 0)
            .OrderByDescending(other => other.Separation);
        IEnumerable<ClusterCountEvidence> coarser = all
            .Where(other => other.ClusterCount < count)
            .OrderByDescending(other => other.ClusterCount);
        return [.. finer.Take(RunnersUpEachWay).Concat(coarser.Take(RunnersUpEachWay)).OrderBy(other => other.ClusterCount)];
    }
}
