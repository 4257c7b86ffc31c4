using System.CommandLine;
using System.Diagnostics;
using System.Globalization;

namespace Mtlrrc.Perf;

/// <summary>Plain convex clustering beside the user's installed CCMMR, on the graph that CCMMR builds. Each side has one thread and its default tolerance.</summary>
internal sealed class CcmmrCommand : IPerfCommand
{
    private const int Neighbors = 15;
    private const double KernelRate = 2, Noise = 0.1;

    private static readonly double[] Path = [.. Enumerable.Range(1, 550).Select(step => 0.2 * step)];
    private static readonly double[][] Cases = [[0.2], [1], [5], [20], Path];

    public Command Create()
    {
        var library = new Option<DirectoryInfo>("--library") { Description = "The R library in which CCMMR is installed, if R does not find it." }.AcceptExistingOnly();
        var runs = new Option<int>("--runs") { Description = "Timed runs of each case; the median is shown.", DefaultValueFactory = _ => 3 };
        var command = new Command("ccmmr", "Convex clustering of two half-moons beside the R package CCMMR: time and objective.") { library, runs };
        command.SetAction(parsed =>
        {
            Console.WriteLine("| Points | λ1 | CCMMR, ms | Mtlrrc, ms | Speed-up | CCMMR objective | Mtlrrc objective | Largest relative excess over CCMMR | Converged |");
            Console.WriteLine("| --- | --- | --- | --- | --- | --- | --- | --- | --- |");
            Array.ForEach([1000, 5000], count => Compare(HalfMoons(count), parsed.GetValue(library)?.FullName ?? "", Math.Max(1, parsed.GetValue(runs))));
            Console.WriteLine("\nA path's objective is the mean over its strengths, and its excess is the largest at any of them.");
        });
        return command;
    }

    private static void Compare(double[] points, string library, int runs)
    {
        using var r = new Rscript();
        File.WriteAllLines(r.PathOf("points.csv"), points.Chunk(2).Select(point => string.Join(',', point)));
        File.WriteAllLines(r.PathOf("cases.csv"), Cases.Select(strengths => string.Join(',', strengths)));
        double[][] theirs = [.. r.Run("ccmmr.R", [library, $"{Neighbors}", $"{KernelRate}", $"{runs}"]).Select(Numbers)];
        TaskEdge[] edges = [.. File.ReadLines(r.PathOf("edges.csv")).Select(Numbers).Select(edge => new TaskEdge((int)edge[0], (int)edge[1], edge[2]))];
        for (int index = 0; index < Cases.Length - 1; index++)
        {
            Report($"{Cases[index][0]}", Cases[index], theirs[index], agglomerative: false);
        }

        string path = $"path of {Path.Length} to {Path[^1]:F0}";
        Report($"{path}, agglomerative", Path, theirs[^1], agglomerative: true);
        Report($"{path}, exact", Path, theirs[^1], agglomerative: false);

        void Report(string name, double[] strengths, double[] rival, bool agglomerative)
        {
            IReadOnlyList<ClusteringResult> ours = [];
            double milliseconds = MedianMilliseconds(runs, () => ours = PointClustering.FitPath(points, 2, strengths, new()
            {
                Penalty = PenaltyKind.None,
                Graph = TaskGraph.FromEdges(points.Length / 2, edges),
                Agglomerative = agglomerative,
                Threads = 1,
            }));
            double excess = ours.Zip(rival[1..], (result, objective) => (result.Objective / objective) - 1).Max();
            Console.WriteLine(
                $"| {points.Length / 2:N0} | {name} | {1000 * rival[0]:F1} | {milliseconds:F1} | {1000 * rival[0] / milliseconds:F2} | {rival[1..].Average():F4} "
                + $"| {ours.Average(result => result.Objective):F4} | {excess:0.0e0} | {ours.Count(result => result.Status == SolveStatus.Converged)} of {ours.Count} |");
        }
    }

    // A second of untimed runs lets the runtime finish compiling.
    private static double MedianMilliseconds(int runs, Action job)
    {
        for (long started = Stopwatch.GetTimestamp(); Stopwatch.GetElapsedTime(started).TotalSeconds < 1;)
        {
            job();
        }

        return Enumerable.Range(0, runs).Select(_ =>
        {
            var clock = Stopwatch.StartNew();
            job();
            return clock.Elapsed.TotalMilliseconds;
        }).Order().ElementAt(runs / 2);
    }

    private static double[] HalfMoons(int count)
    {
        var random = new SeededRandom(1);
        return [.. Enumerable.Range(0, count).SelectMany(point =>
        {
            (double sin, double cos) = Math.SinCos(Math.PI * random.NextDouble());
            double[] onArc = point % 2 == 0 ? [cos, sin] : [1 - cos, 0.5 - sin];
            return Array.ConvertAll(onArc, value => value + (Noise * random.NextNormal()));
        })];
    }

    private static double[] Numbers(string line) => [.. line.Split(',').Select(cell => double.Parse(cell, CultureInfo.InvariantCulture))];
}
