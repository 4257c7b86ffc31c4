using System.Text.Json;

namespace Mtlrrc.Cli;

/// <summary>A clustering of points as a summary, as CSV and as JSON. Points go by row number, from 1.</summary>
internal sealed class ClusteringView(IReadOnlyList<string> columns, ClusteringResult result, bool elementwise)
{
    private const int Shown = 10;

    public IEnumerable<Fact> Describe()
    {
        yield return new("Data", $"{Wording.Count(result.PointCount, "point")}, {Wording.Count(result.Dimension, "column")}");
        yield return new("Strengths", $"lambda1 {Wording.Rounded(result.FusionStrength)}" + (result.OutlierStrength is double strength ? $", lambda2 {Wording.Rounded(strength)}" : ""));
        yield return new("Solver", FitSummary.DescribeEnd(result.Status, result.Iterations, result.Objective));

        IEnumerable<int> points = Enumerable.Range(0, result.PointCount);
        yield return new("Clusters", Wording.Number(result.ClusterCount) + (result.ClusterCount > Shown ? $"; the largest {Shown}:" : ""));
        foreach (IGrouping<int, int> cluster in points.Where(point => !result.IsOutlier(point)).GroupBy(result.GetCluster).OrderByDescending(cluster => cluster.Count()).Take(Shown))
        {
            string centre = string.Join(", ", result.GetCentroid(cluster.First()).ToArray().Take(Shown).Select(Wording.Rounded));
            yield return new("", $"cluster {cluster.Key}: {Wording.Count(cluster.Count(), "point")}, centroid ({centre}{(result.Dimension > Shown ? ", ..." : "")})");
        }

        yield return new("Outliers", result.OutlierStrength is null ? "not looked for" : Wording.Number(result.OutlierCount) + (result.OutlierCount > Shown ? $"; the furthest {Shown}:" : ""));
        foreach (int point in points.Where(result.IsOutlier).OrderByDescending(result.GetOutlierScore).Take(Shown))
        {
            yield return new("", $"row {point + 1}: {Wording.Rounded(result.GetOutlierScore(point))} from its centroid" + (elementwise ? $", in {Wording.List(OutlierColumns(point))}" : ""));
        }
    }

    public void WriteCsv(TextWriter output)
    {
        CsvTables.WriteHeader(output, ["row", "cluster", "isOutlier", .. elementwise ? ["outlierColumns"] : Array.Empty<string>(), "outlierScore", .. columns.Select(name => $"centroid.{name}")]);
        for (int point = 0; point < result.PointCount; point++)
        {
            output.Write($"{point + 1},{result.GetCluster(point)},{CsvCell.Flag(result.IsOutlier(point))}");
            output.Write(elementwise ? $",{CsvCell.Text(string.Join('|', OutlierColumns(point)))}" : "");
            CsvTables.EndRow(output, [result.GetOutlierScore(point), .. result.GetCentroid(point)]);
        }
    }

    public void WriteJson(Utf8JsonWriter json)
    {
        json.WriteString("status", result.Status.Spelling());
        json.WriteFigure("objective", result.Objective);
        json.WriteNumber("iterations", result.Iterations);
        json.WriteFigure("lambda1", result.FusionStrength);
        json.WriteFigure("lambda2", result.OutlierStrength);
        json.WriteStrings("warnings", result.Warnings);
        json.WriteStrings("columns", columns);
        json.WriteObjects("points", result.PointCount, point =>
        {
            json.WriteNumbers("centroid", result.GetCentroid(point));
            json.WriteNumber("cluster", result.GetCluster(point));
            json.WriteBoolean("isOutlier", result.IsOutlier(point));
            json.WriteFigure("outlierScore", result.GetOutlierScore(point));
            if (elementwise)
            {
                json.WriteStrings("outlierColumns", OutlierColumns(point));
            }
        });
    }

    private string[] OutlierColumns(int point) => [.. columns.Where((_, column) => result.GetOutlierVector(point)[column] != 0)];
}
