using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>A clustering that the pilot found, for the exact solver to start from.</summary>
/// <param name="Start">The clustering, with its strength.</param>
/// <param name="ClusterCount">The number of clusters to look for from there.</param>
internal sealed record PilotChoice(Partition Start, int ClusterCount);

/// <summary>
/// A rough path of plain convex clustering, from the spacing of the points until every edge is fused, on which strays weigh next to nothing.
/// It chooses the strengths that were left out, and where a non-convex fit starts.
/// </summary>
internal sealed class Pilot(ClusteringProblem problem)
{
    private const double StrayMass = 1e-3, RoughTolerance = 3e-3, MergedShare = 0.6;

    // The strength's steps, which are longer while they are costly.
    private const double Growth = 1.25, FastGrowth = 2;

    private const int RoughIterations = 1000, ManyClusters = 1000, FewPiles = 10;

    // A clustering counts as found if it lasts while the strength grows this many times; data without clusters seldom has one that does.
    private const double Lasting = 4;

    // Clusters of more points than a neighbourhood must hold this share of the points.
    private const double LeastCoverage = 0.9;

    private bool[] Strays => problem.Neighborhoods.Strays;

    private List<Stage> Stages => field ??= Run();

    /// <summary>The clustering at one strength.</summary>
    public Partition At(double fusionStrength)
    {
        MergingPath path = CreatePath();
        Partition partition = path.Advance(fusionStrength);
        path.Release();
        return partition;
    }

    /// <summary>The middle of the stretch with this many clusters, or else the first stage with fewer.</summary>
    public PilotChoice Find(int clusterCount)
    {
        List<Stage> matches = Stages.FindAll(stage => stage.Clusters == clusterCount);
        return new(matches.Count > 0 ? Middle(matches) : (Stages.Find(stage => stage.Clusters < clusterCount) ?? Stages[^1]).Partition, clusterCount);
    }

    /// <summary>The large clusters that last longest as the strength grows, or the parts of the graph if none last.</summary>
    public PilotChoice FindLongestLasting()
    {
        Stage end = Stages[^1];
        IGrouping<int, Stage>? longest = Stages.Where(stage => stage.Covers && stage.LargeClusters > end.LargeClusters).GroupBy(stage => stage.Stretch).MaxBy(Life);
        return Find(longest is not null && Life(longest) >= Lasting ? longest.Last().Clusters : end.Clusters);

        static double Life(IEnumerable<Stage> stretch) => Growth * stretch.Last().Partition.FusionStrength / stretch.First().Partition.FusionStrength;
    }

    // The last clustering lasts for ever, so there is room for the strays' pull.
    private static Partition Middle(List<Stage> stretch) => stretch[^1].Partition is { IsComplete: true } end
        ? end with { FusionStrength = Math.Min(Lasting * end.FusionStrength, Limits.LargestValue) }
        : stretch[stretch.Count / 2].Partition;

    // However light, a stray that is far enough away would still pull, so strays are also brought into the box that holds the rest.
    private MergingPath CreatePath()
    {
        Matrix points = problem.Points.Rows, near = new Arena().Zeros(points.Rows, points.Stride);
        int[] dense = [.. Enumerable.Range(0, points.Rows).Where(point => !Strays[point])];
        for (int j = 0; j < problem.Points.Dimension; j++)
        {
            (double low, double high) = (dense.Min(point => points[point][j]), dense.Max(point => points[point][j]));
            for (int point = 0; point < points.Rows; point++)
            {
                near[point][j] = Math.Clamp(points[point][j], low, high);
            }
        }

        return new(problem, near, [.. Strays.Select(stray => stray ? StrayMass : 1)], problem.Settings(RoughTolerance, RoughIterations)) { LargestShare = MergedShare };
    }

    // About where neighbours begin to fuse. Rounded data piles up on a grid, and the piles are not clusters unless they are few.
    private double FirstStrength()
    {
        (Neighborhoods neighborhoods, TaskGraph graph) = (problem.Neighborhoods, problem.Graph);
        double[] degrees = Array.FindAll(graph.Degrees, degree => degree > 0);
        double pile = neighborhoods.DistinctCount > FewPiles ? (double)graph.TaskCount / neighborhoods.DistinctCount : 1;
        double strength = degrees.Length == 0 || neighborhoods.Spacing == 0 ? 1 : pile * neighborhoods.Spacing / (problem.Options.Graph is null ? neighborhoods.Size : Quantiles.Nearest(degrees, 0.5));
        return Math.Clamp(strength, 1 / Limits.LargestValue, Limits.LargestValue);
    }

    private List<Stage> Run()
    {
        double strength = FirstStrength();
        MergingPath path = CreatePath();
        List<Stage> stages = [];
        do
        {
            Partition partition = path.Advance(strength);
            int[] sizes = partition.Sizes(Strays), large = Array.FindAll(sizes, size => size > problem.Neighborhoods.Size);
            int stretch = stages is [.., var last] && last.LargeClusters == large.Length ? last.Stretch : stages.Count;
            stages.Add(new(partition, sizes.Count(size => size > 0), large.Length, large.Sum() >= LeastCoverage * sizes.Sum(), stretch));
            strength *= partition.Count > ManyClusters ? FastGrowth : Growth;
        }
        while (!stages[^1].Partition.IsComplete && strength <= Limits.LargestValue && !problem.Token.IsCancellationRequested);
        return stages;
    }

    // Stages in a row with the same number of large clusters share a stretch.
    private sealed record Stage(Partition Partition, int Clusters, int LargeClusters, bool Covers, int Stretch);
}
