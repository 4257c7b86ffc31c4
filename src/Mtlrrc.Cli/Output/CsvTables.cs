using System.Globalization;

namespace Mtlrrc.Cli;

/// <summary>The CSV files that commands write: comma-separated, with numbers that read back exactly.</summary>
internal static class CsvTables
{
    public static void WriteHeader(TextWriter output, IEnumerable<string> names) =>
        output.WriteLine(string.Join(',', names.Select(CsvCell.Text)));

    /// <summary>Adds numbers to a row that has been started, and ends it.</summary>
    public static void EndRow(TextWriter output, params ReadOnlySpan<double> values)
    {
        Span<char> cell = stackalloc char[32];
        cell[0] = ',';
        foreach (double value in values)
        {
            value.TryFormat(cell[1..], out int length, provider: CultureInfo.InvariantCulture);
            output.Write(cell[..(length + 1)]);
        }

        output.WriteLine();
    }

    public static void WriteCoefficients(TextWriter output, MultiTaskModel model, Func<int, double> outlierScore)
    {
        WriteHeader(output, ["task", "cluster", "isOutlier", "outlierScore", "intercept", .. model.FeatureNames]);
        for (int task = 0; task < model.TaskCount; task++)
        {
            output.Write(
                $"{CsvCell.Text(model.TaskIds[task])},{model.GetCluster(task)},{CsvCell.Flag(model.IsOutlier(task))}");
            EndRow(output, [outlierScore(task), model.GetIntercept(task), .. model.GetCoefficients(task)]);
        }
    }

    public static void WriteRows(TextWriter output, TaskSet tasks, CancellationToken cancellation)
    {
        WriteHeader(output, [RoleNames.DefaultTask, RoleNames.DefaultResponse, .. tasks.FeatureNames]);
        for (int task = 0; task < tasks.Count; task++)
        {
            string id = CsvCell.Text(tasks.TaskIds[task]);
            ReadOnlySpan<double> x = tasks.GetFeatures(task), y = tasks.GetResponses(task);
            for (int row = 0; row < y.Length; row++)
            {
                cancellation.ThrowIfCancellationRequested();
                output.Write($"{id},{CsvCell.Number(y[row])}");
                EndRow(output, x.Slice(row * tasks.FeatureCount, tasks.FeatureCount));
            }
        }
    }

    public static void WriteTruth(TextWriter output, Simulation truth)
    {
        WriteHeader(output, ["task", "cluster", "isOutlier", .. truth.Training.FeatureNames]);
        for (int task = 0; task < truth.Training.Count; task++)
        {
            output.Write($"{CsvCell.Text(truth.Training.TaskIds[task])},{truth.GetCluster(task)},{CsvCell.Flag(truth.IsOutlier(task))}");
            EndRow(output, truth.GetCoefficients(task));
        }
    }
}
