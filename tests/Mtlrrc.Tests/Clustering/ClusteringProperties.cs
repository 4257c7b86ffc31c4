using FsCheck.Xunit;
using Mtlrrc.Kernels;
using static Mtlrrc.Tests.PaperChecks;

namespace Mtlrrc.Tests;

[Trait("Category", "Numerical")]
[Properties(Replay = "2024,13", MaxTest = 20, EndSize = 60_000, QuietOnSuccess = true)]
public sealed class ClusteringProperties : IDisposable
{
    private readonly WorkerPool _pool = new(1);

    public void Dispose() => _pool.Dispose();

    [Property]
    public void TwoPointsMeetAtTheRateOfTheStrength(ushort seed)
    {
        double strength = 4 * new SeededRandom(seed).NextDouble(), moved = Math.Min(strength, 2.5);
        ClusteringResult result = PointClustering.Fit([1, 1, 4, 5], 2, new() { Penalty = PenaltyKind.None, FusionStrength = strength, Tolerance = 1e-9 });
        Assert.InRange(Length(Difference(result.GetCentroid(0), [1 + (0.6 * moved), 1 + (0.8 * moved)])), 0, Accuracy);
        Assert.Equal((moved * moved) + (strength * (5 - (2 * moved))), result.Objective, Accuracy);
        Assert.Equal(strength < 2.5 ? 2 : 1, result.ClusterCount);
    }

    // A point is one group for the group lasso, and a group for each cell when outliers are element-wise.
    [Property]
    public void LassoProblemsEqualTheirHuberForms(ushort seed, bool elementwise)
    {
        var problem = new Problem(seed);
        double tau = problem.OutlierStrength;
        ClusteringResult result = problem.Blobs.Fit(problem.Options with { Penalty = PenaltyKind.Lasso, Elementwise = elementwise });
        double fusion = problem.FusionStrength * TotalLength(problem.Graph, point => result.GetCentroid(point).ToArray()), withOutliers = fusion, huber = fusion;
        for (int point = 0; point < result.PointCount; point++)
        {
            double[] residual = Difference(problem.Blobs.Point(point), result.GetCentroid(point)), shift = result.GetOutlierVector(point).ToArray();
            withOutliers += (0.5 * Math.Pow(Length(Difference(residual, shift)), 2)) + (tau * Groups(shift).Sum(Length));
            huber += Groups(residual).Select(Length).Sum(t => t <= tau ? 0.5 * t * t : (tau * t) - (0.5 * tau * tau));
        }

        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.Equal(withOutliers, result.Objective, 1e-8);
        Assert.Equal(huber, result.Objective, 1e-8);

        // Algorithm 1 works on the form with O. Its answer has the same objective, and satisfies the Huber form's optimality condition.
        Engine engine = problem.Engine(elementwise ? CellwiseTerm.All(problem.Rows, result.Dimension, _pool, tau) : problem.Terms(_pool), SolverAlgorithm.BlockCoordinateDescent);
        SolveResult descent = engine.Solve(problem.Strengths(elementwise ? PenaltyKind.None : PenaltyKind.Lasso), new Budget(100_000));
        Assert.Equal(huber, descent.Objective, Accuracy);
        AssertCentroidsBalance(engine, point => [.. Groups(Difference(problem.Rows[point], engine.Solution.Centroids[point]))
            .SelectMany(group => group.Select(value => value * Math.Min(1, tau / Length(group))))]);

        double[][] Groups(double[] vector) => elementwise ? [.. vector.Chunk(1)] : [vector];
    }

    [Property(MaxTest = 8)]
    public void Algorithm1NeverRaisesTheObjective(ushort seed)
    {
        var problem = new Problem(seed);
        foreach (PenaltyKind penalty in Enum.GetValues<PenaltyKind>())
        {
            AssertDescends(problem.Engine(problem.Terms(_pool), SolverAlgorithm.BlockCoordinateDescent), problem.Strengths(penalty), _ => 0);
        }
    }

    [Property(MaxTest = 12)]
    public void Proposition1HoldsForEveryPenalty(ushort seed, bool fast)
    {
        var problem = new Problem(seed);
        foreach (PenaltyKind penalty in Enum.GetValues<PenaltyKind>())
        {
            Engine engine = problem.Engine(problem.Terms(_pool), fast ? SolverAlgorithm.Fast : SolverAlgorithm.BlockCoordinateDescent);
            Assert.Equal((penalty, SolveStatus.Converged), (penalty, engine.Solve(problem.Strengths(penalty), new Budget(100_000)).Status));
            Assert.Equal(problem.Rows.Span, engine.Solution.Coefficients.Span);
            AssertCentroidsBalance(engine, point => Pull(engine, point));
        }
    }

    [Property(MaxTest = 10)]
    public void AWarmPathMatchesSeparateFits(ushort seed, bool robust)
    {
        var problem = new Problem(seed);
        ClusteringOptions options = problem.Options with { Penalty = robust ? PenaltyKind.Lasso : PenaltyKind.None, FusionStrength = null };
        double[] strengths = [0, 0.1, 1, 1, 5, 300, 1000];
        IReadOnlyList<ClusteringResult> path = PointClustering.FitPath(problem.Blobs.Values, problem.Blobs.Dimension, strengths, options);
        Assert.Equal(strengths, path.Select(result => result.FusionStrength));
        Assert.All(path, result => Assert.Equal(problem.Blobs.Fit(options with { FusionStrength = result.FusionStrength }).Objective, result.Objective, Accuracy));
    }

    [Property(MaxTest = 10)]
    public void AnAgglomerativePathIsNestedAndExactWhereNothingSplits(ushort seed, bool chain)
    {
        // Along a chain of equal weights, fused points on a line never part again.
        var problem = new Problem(seed);
        int count = problem.Graph.TaskCount, dimension = chain ? 1 : problem.Blobs.Dimension;
        double[] values = problem.Blobs.Values[..(count * dimension)], strengths = [.. Enumerable.Range(0, 25).Select(step => 0.05 * Math.Pow(1.5, step))];
        TaskGraph graph = chain ? TaskGraph.FromEdges(count, [.. Enumerable.Range(1, count - 1).Select(point => new TaskEdge(point - 1, point, 1))]) : problem.Graph;
        var options = new ClusteringOptions { Penalty = PenaltyKind.None, Graph = graph, Tolerance = 1e-9 };
        IReadOnlyList<ClusteringResult> exact = PointClustering.FitPath(values, dimension, strengths, options);
        IReadOnlyList<ClusteringResult> merged = PointClustering.FitPath(values, dimension, strengths, options with { Agglomerative = true });
        for (int step = 0; step < strengths.Length; step++)
        {
            ClusteringResult result = merged[step];
            double fit = values.Chunk(dimension).Select((point, i) => 0.5 * Math.Pow(Length(Difference(point, result.GetCentroid(i))), 2)).Sum();
            Assert.Equal(fit + (strengths[step] * TotalLength(graph, point => result.GetCentroid(point).ToArray())), result.Objective, Accuracy);
            Assert.InRange(result.Objective - exact[step].Objective, -Accuracy, chain ? Accuracy : 0.01 * result.Objective);
            Assert.Equal(result.ClusterCount, result.Labels().Zip(merged[Math.Min(step + 1, strengths.Length - 1)].Labels()).Distinct().Count());
        }
    }

    private sealed class Problem
    {
        public Problem(int seed)
        {
            var random = new SeededRandom(seed);
            Blobs = Blobs.Draw(seed, 10 + random.Next(8), 2 + random.Next(3));
            (Graph, FusionStrength, OutlierStrength) = (PaperProblem.RandomGraph(Blobs.Groups.Length, random), 0.2 + (2 * random.NextDouble()), 0.5 + (3 * random.NextDouble()));
            Rows = new Arena().Zeros(Graph.TaskCount, Simd.Pad(Blobs.Dimension));
            for (int point = 0; point < Rows.Rows; point++)
            {
                Blobs.Point(point).CopyTo(Rows[point]);
            }
        }

        public Blobs Blobs { get; }

        public Matrix Rows { get; }

        public TaskGraph Graph { get; }

        public double FusionStrength { get; }

        public double OutlierStrength { get; }

        public ClusteringOptions Options => new() { Graph = Graph, FusionStrength = FusionStrength, OutlierStrength = OutlierStrength, Tolerance = 1e-9 };

        public Regularization Strengths(PenaltyKind penalty) => new(1, FusionStrength, OutlierPenalty.Of(penalty, OutlierStrength));

        public TaskTerms Terms(WorkerPool pool) => PointTerm.All(Rows, Blobs.Dimension, pool);

        public Engine Engine(TaskTerms terms, SolverAlgorithm algorithm)
        {
            var engine = Engines.Create(terms, Graph, new() { Algorithm = algorithm, Tolerance = 1e-9 });
            (engine.Method as BlockDescent)?.PrefersHuberForm = false;
            return engine;
        }
    }
}
