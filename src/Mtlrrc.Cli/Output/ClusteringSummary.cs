using System.Globalization;

namespace Mtlrrc.Cli;

/// <summary>
/// A clustering of points for people to read: the clusters, the other counts, the outliers, and last the solver.
/// </summary>
internal sealed class ClusteringSummary(PointFile points, ClusteringResult result, ClusteringOptions options)
{
    private const int Shown = 10;

    // Columns whose ranges differ this many times over are probably in different units.
    private const double UnevenRanges = 10;

    public IEnumerable<Fact> Describe() =>
        [.. DescribeData(), .. DescribeClusters(), .. DescribeCounts(), .. DescribeOutliers(), .. DescribeSolve()];

    private static string Vector(ReadOnlySpan<double> values) =>
        $"({string.Join(", ", values.ToArray().Take(Shown).Select(Wording.Rounded))}{(values.Length > Shown ? ", ..." : "")})";

    private static string Separation(double separation) => double.IsFinite(separation)
        ? $"separation {separation.ToString("F1", CultureInfo.InvariantCulture)}"
        : "none touching";

    private IEnumerable<Fact> DescribeData()
    {
        string size = $"{Wording.Count(result.PointCount, "point")}, {Wording.Count(result.Dimension, "column")}";
        yield return new(
            "Data", $"{size}{(options.Standardize ? ", scaled" : "")}: {Wording.List(points.ColumnNames)}");

        (string Name, double Range)[] ranges =
            [.. points.ColumnNames.Select((name, column) => (name, Range: Range(column))).Where(column => column.Range > 0).OrderBy(column => column.Range)];
        if (!options.Standardize && ranges is [var narrowest, .., var widest] && widest.Range >= UnevenRanges * narrowest.Range)
        {
            yield return new("", $"{Wording.Quote(widest.Name)} spreads {Wording.Rounded(Math.Round(widest.Range / narrowest.Range))} times "
                + $"as wide as {Wording.Quote(narrowest.Name)}; --scale makes the columns count alike");
        }
    }

    // From the first decile to the last, which outliers do not stretch.
    private double Range(int column)
    {
        double[] sorted =
        [
            .. Enumerable.Range(0, points.Count)
                .Select(point => points.Values[(point * points.Dimension) + column])
                .Order(),
        ];
        int tail = sorted.Length / 10;
        return sorted[^(tail + 1)] - sorted[tail];
    }

    private IEnumerable<Fact> DescribeClusters()
    {
        yield return new(
            "Clusters",
            Wording.Number(result.ClusterCount) + (result.ClusterCount > Shown ? $"; the largest {Shown}:" : ""));
        foreach (IGrouping<int, int> cluster in ClusteringView.Clusters(result).OrderByDescending(cluster => cluster.Count()).Take(Shown))
        {
            string mean = Vector(result.GetClusterMean(cluster.First()));
            string centroid = Vector(result.GetCentroid(cluster.First()));
            yield return new(
                "",
                $"cluster {cluster.Key}: {Wording.Count(cluster.Count(), "point")}, mean {mean}, centroid {centroid}");
        }
    }

    private IEnumerable<Fact> DescribeCounts()
    {
        bool wasChosen = options.FusionStrength is null && options.ClusterCount is null;
        if (result.Separation is double separation)
        {
            yield return new("Separation", double.IsFinite(separation)
                ? $"{separation.ToString("F1", CultureInfo.InvariantCulture)} standard deviations "
                    + "between the least distinct clusters; from 3.1 is clear"
                : "no two clusters touch");
        }
        else if (wasChosen && result.ClusterCount == 1)
        {
            yield return new(
                "Separation",
                "one group explains the points, or nothing parts them clearly; --clusters N splits them all the same");
        }

        string label = "Runners-up";
        foreach (ClusterCountEvidence other in result.RunnersUp)
        {
            yield return new(label, $"--clusters {other.ClusterCount}: {Separation(other.Separation)}");
            label = "";
        }
    }

    private IEnumerable<Fact> DescribeOutliers()
    {
        string count =
            Wording.Number(result.OutlierCount) + (result.OutlierCount > Shown ? $"; the furthest {Shown}:" : "");
        yield return new("Outliers", result.OutlierStrength is null ? "not looked for" : count);
        IEnumerable<int> outliers = Enumerable.Range(0, result.PointCount).Where(result.IsOutlier);
        foreach (int point in outliers.OrderByDescending(result.GetOutlierScore).Take(Shown))
        {
            string name = points.Names is null ? "" : $" ({Wording.Name(points.Names[point])})";
            string cells =
                options.Elementwise ? $", in {Wording.List(ClusteringView.OutlierColumns(points, result, point))}" : "";
            yield return new(
                "",
                $"row {point + 1}{name}: {Wording.Rounded(result.GetOutlierScore(point))} from its centroid{cells}");
        }
    }

    private IEnumerable<Fact> DescribeSolve()
    {
        string outlierStrength =
            result.OutlierStrength is double strength ? $", lambda2 {Wording.Rounded(strength)}" : "";
        string cut = result.CutEdgeCount > 0
            ? $", on the graph less {Wording.Count(result.CutEdgeCount, "edge")} between clusters"
            : "";
        yield return new("Strengths", $"lambda1 {Wording.Rounded(result.FusionStrength)}{outlierStrength}{cut}");
        yield return new("Solver", FitSummary.DescribeEnd(result.Status, result.Iterations, result.Objective));
    }
}
