using System.Globalization;
using System.Text.Json;

namespace Mtlrrc.Tests;

/// <summary>A small problem with the optimum that independent solvers found for it; see Golden/README.md.</summary>
internal sealed record GoldenFit(
    TaskSet Tasks, TaskGraph Graph, SolverOptions Options, Regularization Regularization,
    double Objective, string[] Outliers, double[] Intercepts, double[][] Coefficients)
{
    private static readonly string Root = Path.Combine(AppContext.BaseDirectory, "Golden");

    /// <summary>The folder and index of every fit.</summary>
    public static TheoryData<string, int> All()
    {
        var cases = new TheoryData<string, int>();
        foreach (string folder in Directory.GetDirectories(Root).Select(path => Path.GetFileName(path)).Order())
        {
            for (int index = 0; index < Expected(folder).GetProperty("fits").GetArrayLength(); index++)
            {
                cases.Add(folder, index);
            }
        }

        return cases;
    }

    public static GoldenFit Load(string folder, int index)
    {
        JsonElement expected = Expected(folder), fit = expected.GetProperty("fits")[index];
        TaskSet tasks = ReadTasks(folder);
        List<string> ids = [.. tasks.TaskIds];
        TaskEdge[] edges = [.. Cells(folder, "edges.csv").Skip(1).Select(row => new TaskEdge(ids.IndexOf(row[0]), ids.IndexOf(row[1]), Number(row[2])))];
        var penalty = OutlierPenalty.Of(Named<PenaltyKind>(fit, "penalty"), Optional("lambda3") ?? 0, Optional("gamma"));
        return new(
            tasks,
            TaskGraph.FromEdges(tasks.Count, edges),
            new SolverOptions { Family = Named<Family>(expected, "family"), Intercept = Named<InterceptMode>(expected, "intercept") },
            new Regularization(fit.GetProperty("lambda1").GetDouble(), fit.GetProperty("lambda2").GetDouble(), penalty),
            fit.GetProperty("objective").GetDouble(),
            [.. fit.GetProperty("outliers").EnumerateArray().Select(id => id.ToString())],
            fit.TryGetProperty("intercepts", out JsonElement intercepts) ? intercepts.Deserialize<double[]>()! : new double[tasks.Count],
            fit.GetProperty("coefficients").Deserialize<double[][]>()!);

        double? Optional(string name) => fit.TryGetProperty(name, out JsonElement value) && value.ValueKind == JsonValueKind.Number ? value.GetDouble() : null;
    }

    /// <summary>Solves at tolerance 1e-9, and checks the objective to 1e-6, the coefficients to 1e-4, and the outliers.</summary>
    public void AssertReproducedBy(SolverAlgorithm algorithm)
    {
        using var solver = new MultiTaskSolver(Tasks, Graph, Options with { Algorithm = algorithm, Tolerance = 1e-9 });
        SolveResult result = solver.Solve(Regularization);
        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.Equal(Objective, result.Objective, 1e-6);
        Assert.Equal(Outliers, Tasks.TaskIds.Where((_, task) => solver.IsOutlier(task)));
        for (int task = 0; task < Tasks.Count; task++)
        {
            Assert.Equal(Intercepts[task], solver.GetIntercept(task), 1e-4);
            for (int feature = 0; feature < Tasks.FeatureCount; feature++)
            {
                Assert.Equal(Coefficients[task][feature], solver.GetCoefficients(task)[feature], 1e-4);
            }
        }
    }

    private static TaskSet ReadTasks(string folder)
    {
        string[][] cells = Cells(folder, "data.csv");
        int firstFeature = Array.IndexOf(cells[0], "x1");
        var builder = new TaskSetBuilder(cells[0].Length - firstFeature);
        foreach (IGrouping<string, string[]> rows in cells.Skip(1).GroupBy(row => row[0]))
        {
            builder.Add(rows.Key, [.. rows.SelectMany(row => row[firstFeature..]).Select(Number)], Column("y"), Column("weight"), Column("offset"));

            double[] Column(string name) => Array.IndexOf(cells[0], name) is >= 0 and int at ? [.. rows.Select(row => Number(row[at]))] : [];
        }

        return builder.Build();
    }

    private static JsonElement Expected(string folder) => JsonElement.Parse(File.ReadAllText(Path.Combine(Root, folder, "expected.json")));

    private static string[][] Cells(string folder, string file) => [.. File.ReadLines(Path.Combine(Root, folder, file)).Select(line => line.Split(','))];

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    private static T Named<T>(JsonElement parent, string name) where T : struct, Enum =>
        Enum.Parse<T>(parent.GetProperty(name).GetString()!.Replace("-", "", StringComparison.Ordinal), ignoreCase: true);
}
