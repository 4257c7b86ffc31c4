using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Plain convex clustering at rising strengths, where points that have fused become one heavier point on a smaller graph.
/// Each answer is optimal among those that keep the earlier fusions; the true path may split a cluster again, and this one cannot.
/// </summary>
internal sealed class MergingPath(ClusteringProblem problem, Matrix points, double[] masses, SolverOptions options)
{
    private Matrix _means = points;
    private double[] _masses = masses;
    private TaskGraph _graph = problem.Graph;
    private int[] _nodeOfPoint = [.. Enumerable.Range(0, points.Rows)];
    private int[] _labels = [];
    private Engine? _engine;
    private Partition? _lastOfNodes;

    // ½ Σ mass ‖x − mean‖² within the merged points, the part of the objective that no centroid changes.
    private double _scatter;

    /// <summary>Points are merged when fewer than this share of them would remain. Below 1 that saves rebuilding, and fusions in between may part again.</summary>
    public double LargestShare { get; init; } = 1;

    /// <summary>Gives back the working memory. The path cannot go on afterwards.</summary>
    public void Release() => _engine?.Rentals.Return();

    public Partition Advance(double fusionStrength)
    {
        if (_lastOfNodes is { Solve.Status: SolveStatus.Converged } last && last.Count < LargestShare * _means.Rows)
        {
            Merge(last);
        }

        _engine ??= CreateEngine();
        SolveResult solve = _engine.Solve(new(1, fusionStrength, OutlierPenalty.None), new Budget(options.MaxIterations, token: problem.Token));
        Partition ofNodes = _lastOfNodes = Partition.Of(_engine, solve);
        _labels = ofNodes.Count == _means.Rows ? _nodeOfPoint : Compose(_nodeOfPoint, ofNodes.Labels);
        return ofNodes with
        {
            Solve = new(solve.Status, solve.Iterations, solve.Objective + _scatter, solve.PrimalResidual, solve.DualResidual),
            Labels = _labels,
        };
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int[] Compose(int[] first, int[] second)
    {
        int[] result = new int[first.Length];
        for (int i = 0; i < result.Length; i++)
        {
            result[i] = second[first[i]];
        }

        return result;
    }

    private Engine CreateEngine() => problem.CreateEngine(PointTerm.All(_means, problem.Points.Dimension, problem.Pool, problem.Points.Spread, _masses), _graph, options);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Merge(Partition clusters)
    {
        var means = new Matrix(new double[clusters.Count * _means.Stride], 0, clusters.Count, _means.Stride);
        double[] totals = new double[clusters.Count];
        for (int node = 0; node < _means.Rows; node++)
        {
            int cluster = clusters.Labels[node];
            double share = _masses[node] / (totals[cluster] += _masses[node]);
            _scatter += 0.5 * _masses[node] * (1 - share) * Vectors.SquaredDistance(_means[node], means[cluster]);
            Vectors.Blend(1 - share, means[cluster], share, _means[node], means[cluster]);
        }

        List<TaskEdge> edges = [];
        foreach ((int from, int to, double weight) in _graph.Edges)
        {
            if (clusters.Labels[from] != clusters.Labels[to])
            {
                edges.Add(new(clusters.Labels[from], clusters.Labels[to], weight));
            }
        }

        (_means, _masses, _nodeOfPoint) = (means, totals, _labels);
        _graph = TaskGraph.FromSummedEdges(clusters.Count, CollectionsMarshal.AsSpan(edges));
        Release();
        _engine = CreateEngine();
        _engine.StartFrom(clusters.Centroids);
    }
}
