using System.Globalization;
using System.Runtime.InteropServices;

namespace Mtlrrc.Perf;

/// <summary>One of the reference's fits: its time, and its intercepts, coefficients and centroids by task.</summary>
internal sealed record ReferenceFit(double Seconds, double[] Intercepts, double[][] Coefficients, double[][] Centroids);

/// <summary>The user's copy of the authors' R code, set to work on one data set.</summary>
internal sealed class ReferenceCode : IDisposable
{
    private readonly Rscript _r = new();
    private readonly string[] _arguments;
    private readonly TaskSet _tasks;

    public ReferenceCode(string folder, TaskSet tasks, Family family)
    {
        (_tasks, _arguments) = (tasks, [Path.GetFullPath(folder), family == Family.Binomial ? "binomial" : "gaussian", $"{tasks.FeatureCount}"]);
        Write("x.bin", task => [.. tasks.GetFeatures(task)]);
        Write("y.bin", task => [.. tasks.GetResponses(task)]);
        Write("task.bin", task => [.. Enumerable.Repeat(task, tasks.GetResponses(task).Length)]);
    }

    /// <summary>Runs its lasso start and neighbour search. Later fits use that graph.</summary>
    public (TaskGraph Graph, double Seconds) BuildGraph()
    {
        double seconds = Run(["graph"], 1)[0];
        int count = _tasks.Count;
        TaskEdge[] edges = [.. Read("graph.bin").Select((weight, at) => new TaskEdge(at / count, at % count, weight)).Where(edge => edge.From < edge.To)];
        return (TaskGraph.FromEdges(count, edges), seconds);
    }

    /// <summary>Fits SCAD problems that share one γ.</summary>
    public ReferenceFit[] Fit(IReadOnlyList<Regularization> problems, int blasThreads)
    {
        double[] numbers = [problems[0].Penalty.Gamma, .. problems.SelectMany(problem => (double[])[problem.Lambda1, problem.Lambda2, problem.Penalty.Lambda3])];
        return [.. Run(numbers.Select(number => number.ToString(CultureInfo.InvariantCulture)), blasThreads).Select((seconds, index) =>
        {
            // A logistic fit puts its intercept before the coefficients.
            double[][] w = ByTask($"w{index + 1}.bin");
            int p = _tasks.FeatureCount;
            return new ReferenceFit(seconds, [.. w.Select(row => row.Length > p ? row[0] : 0)], [.. w.Select(row => row[^p..])], ByTask($"u{index + 1}.bin"));
        })];
    }

    public void Dispose() => _r.Dispose();

    private double[] Run(IEnumerable<string> job, int blasThreads) =>
        [.. _r.Run("reference.R", [.. _arguments, .. job], blasThreads).Select(line => double.Parse(line, CultureInfo.InvariantCulture))];

    private void Write(string file, Func<int, double[]> values) =>
        File.WriteAllBytes(_r.PathOf(file), MemoryMarshal.AsBytes<double>([.. Enumerable.Range(0, _tasks.Count).SelectMany(values)]));

    private double[] Read(string file) => [.. MemoryMarshal.Cast<byte, double>(File.ReadAllBytes(_r.PathOf(file)))];

    private double[][] ByTask(string file) => Read(file) is var values ? [.. values.Chunk(values.Length / _tasks.Count)] : [];
}
