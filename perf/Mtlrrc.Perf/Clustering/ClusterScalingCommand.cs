using System.CommandLine;
using System.Diagnostics;

namespace Mtlrrc.Perf;

/// <summary>Clustering with no settings, the neighbour search included, as the points grow tenfold.</summary>
internal sealed class ClusterScalingCommand : IPerfCommand
{
    private const int Blobs = 3;

    public Command Create()
    {
        var command = new Command("cluster-scaling", "Time and memory to cluster up to 100,000 points in 2 and 10 dimensions, a tenth of them outliers.");
        command.SetAction(_ => Run());
        return command;
    }

    private static void Run()
    {
        Console.WriteLine("| Points | Dimensions | Seconds | Allocated, kB a point | Process peak so far, MB | Status | Clusters | Points misplaced |");
        Console.WriteLine("| --- | --- | --- | --- | --- | --- | --- | --- |");

        // One untimed fit lets the runtime compile.
        PointClustering.Fit(Draw(1000, 2), 2);
        foreach ((int count, int dimension) in from count in (int[])[1000, 10_000, 100_000] from dimension in (int[])[2, 10] select (count, dimension))
        {
            double[] points = Draw(count, dimension);
            GC.Collect();
            (long before, var clock) = (GC.GetTotalAllocatedBytes(precise: true), Stopwatch.StartNew());
            ClusteringResult result = PointClustering.Fit(points, dimension);
            (double seconds, double bytes) = (clock.Elapsed.TotalSeconds, GC.GetTotalAllocatedBytes(precise: true) - before);
            int misplaced = Enumerable.Range(0, count).Count(point => (result.IsOutlier(point) ? -1 : result.GetCluster(point)) != Group(point, count));
            using var process = Process.GetCurrentProcess();
            Console.WriteLine(
                $"| {count:N0} | {dimension} | {seconds:F2} | {bytes / count / 1e3:F1} | {process.PeakWorkingSet64 / 1e6:F0} | {result.Status} | {result.ClusterCount} | {misplaced} |");
        }
    }

    private static int Group(int point, int count) => point < 0.9 * count ? point % Blobs : -1;

    // Normal blobs of unit spread on a circle of radius 7, and outliers 30 to 60 from its centre.
    private static double[] Draw(int count, int dimension)
    {
        double[] points = new double[count * dimension];
        var random = new SeededRandom(1);
        random.FillNormal(points);
        for (int point = 0; point < count; point++)
        {
            Span<double> values = points.AsSpan(point * dimension, dimension);
            if (Group(point, count) is >= 0 and int group)
            {
                (double sin, double cos) = Math.SinCos(Math.Tau * group / Blobs);
                (values[0], values[1]) = (values[0] + (7 * cos), values[1] + (7 * sin));
            }
            else
            {
                Kernels.Vectors.Scale(30 * (1 + random.NextDouble()) / Kernels.Vectors.Norm(values), values, values);
            }
        }

        return points;
    }
}
