using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// A rough path of plain convex clustering, from the spacing of the points until every edge is fused, on which strays weigh next to nothing.
/// It finds the strength that gives some groups or a number of clusters, and where a non-convex fit starts.
/// </summary>
internal sealed class Pilot(ClusteringProblem problem)
{
    private const double StrayMass = 1e-3, RoughTolerance = 3e-3, MergedShare = 0.6;

    // The strength's steps, which are longer while they are costly.
    private const double Growth = 1.25, FastGrowth = 2;

    private const int RoughIterations = 1000, ManyClusters = 1000, FewPiles = 10;

    // The last clustering lasts for ever, so it is taken at this many times its first strength, with room for the strays' pull.
    private const double Headroom = 4;

    // A stage with the groups' own number is preferred, unless another agrees on this many more of the points.
    private const double StragglerShare = 0.05;

    private bool[] Strays => problem.Neighborhoods.Strays;

    private List<Stage> Stages => field ??= Run();

    /// <summary>The clustering at one strength.</summary>
    public Partition At(double fusionStrength) => CreatePath().Advance(fusionStrength);

    /// <summary>The middle of the stretch with this many clusters, or else the first stage with fewer.</summary>
    public PilotChoice Find(int clusterCount)
    {
        List<Stage> matches = Stages.FindAll(stage => stage.Clusters == clusterCount);
        return new(matches.Count > 0 ? Middle(matches) : (Stages.Find(stage => stage.Clusters < clusterCount) ?? Stages[^1]).Partition, clusterCount);
    }

    /// <summary>The end of the path, where the clusters are the parts of the graph.</summary>
    public PilotChoice FindParts() => Find(Stages[^1].Clusters);

    /// <summary>
    /// The stage most like the groups, and the share of the grouped points on which the two agree.
    /// The share is 0 if they differ in number.
    /// </summary>
    public (PilotChoice Choice, double Agreement) FindNearest(PointGroups groups)
    {
        int wanted = groups.Chosen.ClusterCount;
        (int Clusters, double Share)[] overlaps = [.. Stages.Select(stage => groups.Compare(stage.Partition.Labels))];
        int best = Enumerable.Range(0, Stages.Count).MaxBy(stage => (overlaps[stage].Share, stage));
        int sameCount = Array.FindLastIndex(overlaps, overlap => overlap.Clusters == wanted);
        bool usesSameCount = sameCount >= 0 && overlaps[sameCount].Share >= overlaps[best].Share - StragglerShare;
        return usesSameCount
            ? (Find(Stages[sameCount].Clusters), overlaps[sameCount].Share)
            : (Find(Stages[best].Clusters), 0);
    }

    private static Partition Middle(List<Stage> stretch) => stretch[^1].Partition is { IsComplete: true } end
        ? end with { FusionStrength = Math.Min(Headroom * end.FusionStrength, Limits.LargestValue) }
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

        return new(problem, near, [.. Strays.Select(stray => stray ? StrayMass : 1)], RoughTolerance, RoughIterations) { LargestShare = MergedShare };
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
            stages.Add(new(partition, partition.Sizes(Strays).Count(size => size > 0)));
            strength *= partition.Count > ManyClusters ? FastGrowth : Growth;
        }
        while (!stages[^1].Partition.IsComplete && strength <= Limits.LargestValue && !problem.Token.IsCancellationRequested);
        return stages;
    }

    private sealed record Stage(Partition Partition, int Clusters);
}
