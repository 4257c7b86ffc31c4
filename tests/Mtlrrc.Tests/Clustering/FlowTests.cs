using FsCheck.Xunit;
using Mtlrrc.Kernels;

namespace Mtlrrc.Tests;

/// <summary>The sweeps for plain clustering, against the general engine and against closed forms.</summary>
[Trait("Category", "Numerical")]
public sealed class FlowTests
{
    private static readonly ClusteringOptions Plain = new() { Penalty = PenaltyKind.None };

    // No point is that far from its centroid, so this is plain clustering too, but it goes to the engine.
    private static readonly ClusteringOptions ByEngine = new() { Penalty = PenaltyKind.Lasso, OutlierStrength = 1e3, Tolerance = 1e-7 };

    [Property(Replay = "3,11", MaxTest = 8, EndSize = 60_000, QuietOnSuccess = true)]
    public void EveryStepOfAPathIsWithinItsGapOfTheOptimum(ushort seed)
    {
        var shapes = Shapes.Touching(seed, 60 + (seed % 60), 1 + (seed % 10), 1, 0);
        TaskGraph graph = TaskGraph.FromNearestNeighbors(shapes.Values, shapes.Dimension, 4);
        double[] strengths = [.. Enumerable.Range(1, 60).Select(step => 0.003 * step * step)];
        IReadOnlyList<ClusteringResult> swept = PointClustering.FitPath(shapes.Values, shapes.Dimension, strengths, Plain with { Graph = graph });
        IReadOnlyList<ClusteringResult> optimal = PointClustering.FitPath(shapes.Values, shapes.Dimension, strengths, ByEngine with { Graph = graph });
        Assert.All(swept.Zip(optimal), pair =>
        {
            Assert.Equal(SolveStatus.Converged, pair.First.Status);
            Assert.Equal(pair.Second.Objective, pair.First.Objective, 1e-6 * pair.Second.Objective);
        });
    }

    [Fact]
    public void AClusterPartsAgainOnTheExactPath()
    {
        // The first two meet at λ1 = 0.01. Each is pulled on twice as hard as their own edge holds, so they part at 0.03.
        double[] points = [-0.03, 0.03, 10, -10];
        TaskGraph graph = TaskGraph.FromEdges(4, [new(0, 1, 1), new(0, 2, 2), new(1, 3, 2)]);
        double[] strengths = [.. Enumerable.Range(0, 25).Select(step => 0.001 + (0.004 * step))];
        IReadOnlyList<ClusteringResult> path = PointClustering.FitPath(points, 1, strengths, Plain with { Graph = graph });
        Assert.All(path, result =>
        {
            double strength = result.FusionStrength;
            Assert.Equal(Math.Min((3 * strength) - 0.03, 0) + Math.Max(strength - 0.03, 0), result.GetCentroid(0)[0], 1e-4);
            Assert.Equal(strength is > 0.01 and < 0.03, result.GetCluster(0) == result.GetCluster(1));
        });
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void ALongChainConverges(bool agglomerative)
    {
        // Each half is one cluster, which moves λ1 over its size.
        const int Count = 4000;
        double[] points = [.. Enumerable.Range(0, Count).Select(point => point < Count / 2 ? 0.0 : 1)];
        TaskGraph chain = TaskGraph.FromEdges(Count, [.. Enumerable.Range(1, Count - 1).Select(point => new TaskEdge(point - 1, point, 1))]);
        ClusteringResult result = PointClustering.FitPath(points, 1, [200], Plain with { Graph = chain, Agglomerative = agglomerative })[0];
        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.Equal(0.1, result.GetCentroid(0)[0], 1e-3);
        Assert.Equal(180, result.Objective, 0.02);
    }

    [Theory]
    [InlineData(2, false)]
    [InlineData(2, true)]
    [InlineData(3, true)]
    [InlineData(19, true)]
    public void ASweepIsOneEdgeAfterAnother(int dimension, bool weighted)
    {
        const double Strength = 0.4, Momentum = 0.6;
        var random = new SeededRandom(dimension);
        var shapes = Shapes.Touching(1, 301, dimension, 1, 0);
        double[] masses = [.. shapes.Groups.Select(_ => weighted ? 0.5 + random.NextDouble() : 1)];
        TaskGraph graph = TaskGraph.FromNearestNeighbors(shapes.Values, dimension, 5);
        var network = FlowNetwork.Of(PointSet.Of(shapes.Values, dimension, standardize: false).Rows, masses, graph.Edges, out _);
        Matrix flows = network.NewRows(network.EdgeCount), next = network.NewRows(network.EdgeCount), nodes = network.NewRows(network.NodeCount);
        random.FillNormal(flows.Span);
        Vectors.Scale(0.03, flows.Span, flows.Span);
        network.Place(flows, nodes);
        double[][] expected = [.. Enumerable.Range(0, nodes.Rows).Select(node => nodes[node].ToArray())];
        bool[] hasSlack = new bool[network.EdgeCount];
        network.Sweep.Run(Strength, Momentum, flows, next, nodes, hasSlack);

        for (int edge = 0; edge < network.EdgeCount; edge++)
        {
            int from = network.From[edge], to = network.To[edge];
            double step = FlowSweep.Relaxation / ((1 / masses[from]) + (1 / masses[to]));
            double[] start = Array.ConvertAll(flows[edge].ToArray(), value => (1 + Momentum) * value);
            double[] wanted = [.. start.Select((value, j) => value + (step * (expected[from][j] - expected[to][j])))];
            double share = Strength * network.Weights[edge] / PaperChecks.Length(wanted);
            Assert.Equal(share >= 1, hasSlack[edge]);
            for (int j = 0; j < start.Length; j++)
            {
                double flow = Math.Min(share, 1) * wanted[j];
                Assert.Equal(flow, next[edge][j], 1e-12);
                expected[from][j] -= (flow - start[j]) / masses[from];
                expected[to][j] += (flow - start[j]) / masses[to];
            }
        }

        Assert.All(expected.Index(), node => Assert.InRange(PaperChecks.Length(PaperChecks.Difference(node.Item, nodes[node.Index])), 0, 1e-12));
    }

    [Fact]
    public void ThreadsChangeNoBitOfAPath()
    {
        var shapes = Shapes.Moons(1, 1500);
        Assert.Equal(Objectives(threads: 1), Objectives(threads: 2));

        double[] Objectives(int threads) =>
            [.. PointClustering.FitPath(shapes.Values, 2, [0.5, 1, 1.5, 2, 2.5], Plain with { Threads = threads }).Select(result => result.Objective)];
    }

    [Fact]
    public void LimitsAreReported()
    {
        var shapes = Shapes.Moons(1, 300);
        var cancelled = new CancellationToken(canceled: true);
        Assert.Equal(SolveStatus.IterationLimit, shapes.Fit(Plain with { FusionStrength = 1, MaxIterations = 2 }).Status);
        Assert.Equal(SolveStatus.Cancelled, PointClustering.Fit(shapes.Values, 2, Plain, cancelled).Status);
        Assert.Equal(SolveStatus.Cancelled, Assert.Single(PointClustering.FitPath(shapes.Values, 2, [1, 2], Plain, cancelled)).Status);
        Assert.Empty(PointClustering.FitPath(shapes.Values, 2, [], Plain));
    }
}
