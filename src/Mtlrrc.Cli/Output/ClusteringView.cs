using System.Text.Json;

namespace Mtlrrc.Cli;

/// <summary>A clustering of points as CSV and as JSON. Points go by row number, from 1.</summary>
internal sealed class ClusteringView(PointFile points, ClusteringResult result, ClusteringOptions options)
{
    /// <summary>The inliers of each cluster that has any, in order of cluster.</summary>
    public static IGrouping<int, int>[] Clusters(ClusteringResult result) =>
    [
        .. Enumerable.Range(0, result.PointCount)
            .Where(point => !result.IsOutlier(point))
            .GroupBy(result.GetCluster)
            .OrderBy(cluster => cluster.Key),
    ];

    /// <summary>The cells of a point that are off, with element-wise outliers.</summary>
    public static string[] OutlierColumns(PointFile points, ClusteringResult result, int point) =>
        [.. points.ColumnNames.Where((_, column) => result.GetOutlierVector(point)[column] != 0)];

    public void WriteCsv(TextWriter output)
    {
        string[] cells = options.Elementwise ? ["outlierColumns"] : [];
        string[] name = points.Names is null ? [] : ["name"];
        IEnumerable<string> centroid = points.ColumnNames.Select(column => $"centroid.{column}");
        CsvTables.WriteHeader(output, ["row", "cluster", "isOutlier", .. cells, "outlierScore", .. centroid, .. name]);
        for (int point = 0; point < result.PointCount; point++)
        {
            output.Write($"{point + 1},{result.GetCluster(point)},{CsvCell.Flag(result.IsOutlier(point))}");
            if (options.Elementwise)
            {
                output.Write($",{CsvCell.Text(string.Join('|', OutlierColumns(points, result, point)))}");
            }

            output.Write($",{CsvCell.Number(result.GetOutlierScore(point))}");
            foreach (double value in result.GetCentroid(point))
            {
                output.Write($",{CsvCell.Number(value)}");
            }

            output.WriteLine(points.Names is null ? "" : $",{CsvCell.Text(points.Names[point])}");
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
        json.WriteStrings("columns", points.ColumnNames);
        json.WriteBoolean("scaled", options.Standardize);
        json.WriteNumber("cutEdges", result.CutEdgeCount);
        json.WriteFigure("separation", result.Separation);
        json.WriteObjects("runnersUp", result.RunnersUp.Count, index =>
        {
            json.WriteNumber("clusters", result.RunnersUp[index].ClusterCount);
            json.WriteFigure("separation", result.RunnersUp[index].Separation);
        });
        IGrouping<int, int>[] clusters = Clusters(result);
        json.WriteObjects("clusters", clusters.Length, index => WriteCluster(json, clusters[index]));
        json.WriteObjects("points", result.PointCount, point => WritePoint(json, point));
    }

    private void WriteCluster(Utf8JsonWriter json, IGrouping<int, int> members)
    {
        json.WriteNumber("cluster", members.Key);
        json.WriteNumber("size", members.Count());
        json.WriteNumbers("mean", result.GetClusterMean(members.First()));
        json.WriteNumbers("centroid", result.GetCentroid(members.First()));
    }

    private void WritePoint(Utf8JsonWriter json, int point)
    {
        json.WriteNumbers("centroid", result.GetCentroid(point));
        json.WriteNumber("cluster", result.GetCluster(point));
        json.WriteBoolean("isOutlier", result.IsOutlier(point));
        json.WriteFigure("outlierScore", result.GetOutlierScore(point));
        if (options.Elementwise)
        {
            json.WriteStrings("outlierColumns", OutlierColumns(points, result, point));
        }

        if (points.Names is not null)
        {
            json.WriteString("name", points.Names[point]);
        }
    }
}
