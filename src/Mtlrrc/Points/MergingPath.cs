using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Plain convex clustering at rising strengths, where points that have fused become one heavier point on a smaller graph.
/// Each answer is optimal among those that keep the earlier fusions; the true path may split a cluster again, and this one cannot.
/// </summary>
internal sealed class MergingPath
{
    private readonly ClusteringProblem _problem;
    private readonly SolverOptions _settings;
    private readonly double _largestGap;
    private FlowNetwork _network;
    private FlowSolver _solver;
    private int[] _nodeOfPoint, _labels;
    private Contraction? _lastClusters;

    // ½ Σ mass ‖x − mean‖² within the merged points, the part of the objective that no centroid changes.
    private double _scatter;

    public MergingPath(ClusteringProblem problem, Matrix points, double[] masses, double tolerance, int maxIterations)
    {
        _problem = problem;
        _settings = problem.Settings(tolerance, maxIterations);
        _largestGap = DualityGap.Allowed(tolerance);
        _network = FlowNetwork.Of(points, masses, problem.Graph.Edges, out _);
        _solver = new(_network);
        _nodeOfPoint = _labels = [.. Enumerable.Range(0, points.Rows)];
    }

    /// <summary>Points are merged when fewer than this share of them would remain. Below 1 that saves rebuilding, and fusions in between may part again.</summary>
    public double LargestShare { get; init; } = 1;

    public Partition Advance(double fusionStrength)
    {
        if (_lastClusters is not null && _lastClusters.Count < LargestShare * _network.NodeCount)
        {
            Merge(_lastClusters);
        }

        FlowResult swept = _solver.Solve(fusionStrength, _largestGap, _problem.SweepBudget(_settings.MaxIterations));
        Partition ofNodes = Partition.Of(swept);
        _lastClusters = swept.Candidate.Clusters;
        if (swept.Status == SolveStatus.IterationLimit && swept.Sweeps < _settings.MaxIterations)
        {
            ofNodes = SolveByEngine(fusionStrength, swept.Candidate);
            _lastClusters = new(_network, ofNodes.Labels, ofNodes.Count);
        }

        SolveResult solve = ofNodes.Solve;
        _lastClusters = solve.Status == SolveStatus.Converged ? _lastClusters : null;
        _labels = ofNodes.Count == _network.NodeCount ? _nodeOfPoint : Contraction.Compose(_nodeOfPoint, ofNodes.Labels);
        return ofNodes with
        {
            Solve = new(solve.Status, solve.Iterations, solve.Objective + _scatter, solve.PrimalResidual, solve.DualResidual),
            Labels = _labels,
        };
    }

    private void Merge(Contraction clusters)
    {
        _scatter += 0.5 * WeightedRows.SquaredDistances(_network.Points, _network.Masses, clusters.Coarse.Points, clusters.Labels);
        _solver = clusters.CreateSolver(_solver.Flows);
        _network = clusters.Coarse;
        _nodeOfPoint = _labels;
    }

    private Partition SolveByEngine(double fusionStrength, Candidate start)
    {
        TaskEdge[] edges = [.. _network.Weights.Select((weight, edge) => new TaskEdge(_network.From[edge], _network.To[edge], weight))];
        PointSet points = _problem.Points;
        TaskTerms terms = PointTerm.All(_network.Points, points.Dimension, _problem.Pool, points.Spread, _network.Masses);
        Engine engine = _problem.CreateEngine(terms, TaskGraph.FromSummedEdges(_network.NodeCount, edges), _settings);
        for (int node = 0; node < _network.NodeCount; node++)
        {
            start.CentroidOf(node).CopyTo(engine.Solution.Centroids[node]);
        }

        engine.StartFrom(engine.Solution.Centroids);
        var budget = new Budget(_settings.MaxIterations, token: _problem.Token);
        var partition = Partition.Of(engine, engine.Solve(new(1, fusionStrength, OutlierPenalty.None), budget));
        engine.Rentals.Return();
        return partition;
    }
}
