using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>The clustering of some points at one fusion strength, in the points' own units. Immutable and safe to share.</summary>
public sealed class ClusteringResult
{
    private readonly PointSet _points;
    private readonly Partition _partition;
    private readonly Dictionary<int, double[]> _shifts;
    private readonly int[] _labels;
    private readonly double[] _centroids, _noShift;

    /// <param name="points">The points.</param>
    /// <param name="graph">Their graph.</param>
    /// <param name="partition">Their clusters.</param>
    /// <param name="shifts">o for each outlier, in the caller's units.</param>
    internal ClusteringResult(PointSet points, TaskGraph graph, Partition partition, Dictionary<int, double[]> shifts)
    {
        (_points, Graph, _partition, _shifts) = (points, graph, partition, shifts);
        (_labels, ClusterCount, _noShift) = (partition.Labels, partition.Count, new double[Dimension]);
        _centroids = new double[partition.Count * Dimension];
        for (int cluster = 0; cluster < partition.Count; cluster++)
        {
            points.Restore(partition.Centroids[cluster], _centroids.AsSpan(cluster * Dimension, Dimension));
        }

        if (shifts.Count > 0)
        {
            (_labels, ClusterCount) = NumberInliersFirst();
        }
    }

    /// <summary>Why the solver stopped.</summary>
    public SolveStatus Status => _partition.Solve.Status;

    /// <summary>The objective at the solution, with the outlier vectors minimised out.</summary>
    public double Objective => _partition.Solve.Objective * _points.Unit * _points.Unit;

    /// <summary>The iterations of the solve that gave this result; those that chose its strengths or its start are not counted.</summary>
    public int Iterations => _partition.Solve.Iterations;

    /// <summary>λ1, as given or chosen.</summary>
    public double FusionStrength => _partition.FusionStrength * _points.Unit;

    /// <summary>λ2, as given or chosen; null for plain convex clustering.</summary>
    public double? OutlierStrength { get; internal init; }

    /// <summary>The graph that was used.</summary>
    public TaskGraph Graph { get; }

    /// <summary>The number of points.</summary>
    public int PointCount => _points.Count;

    /// <summary>The number of values in a point.</summary>
    public int Dimension => _points.Dimension;

    /// <summary>The number of clusters that hold a point which is not an outlier.</summary>
    public int ClusterCount { get; }

    /// <summary>The number of outliers.</summary>
    public int OutlierCount => _shifts.Count;

    /// <summary>Things to know about the result, each a sentence.</summary>
    public IReadOnlyList<string> Warnings { get; internal set; } = [];

    /// <summary>
    /// The <see cref="ClusterCountEvidence.Separation"/> of these clusters.
    /// It is null for one cluster, and where groups were not looked for, as when λ1 was given.
    /// </summary>
    public double? Separation { get; internal set; }

    /// <summary>Up to two smaller and two larger numbers of clusters that were weighed, in rising order.</summary>
    public IReadOnlyList<ClusterCountEvidence> RunnersUp { get; internal set; } = [];

    /// <summary>
    /// How many edges between neighbours were left out of <see cref="Graph"/> because they join two clusters.
    /// If there are any, <see cref="FusionStrength"/> gives this result only on that graph.
    /// </summary>
    public int CutEdgeCount { get; internal init; }

    internal bool IsComplete => _partition.IsComplete;

    // Threads that race here work out the same values.
    private double[] Means => field ??= FindMeans();

    /// <summary>
    /// A point's cluster, numbered from 0. An outlier is in the cluster of the points whose centroid it shares;
    /// clusters of nothing but outliers are numbered from <see cref="ClusterCount"/> on.
    /// </summary>
    public int GetCluster(int point) => _labels[Errors.Index(point, PointCount)];

    /// <summary>A point's centroid, u.</summary>
    public ReadOnlySpan<double> GetCentroid(int point) => _centroids.AsSpan(CentroidRow(point) * Dimension, Dimension);

    /// <summary>
    /// The mean of the points that share a point's cluster, outliers left out unless it holds nothing else.
    /// Unlike the centroid, it is not shrunk toward other clusters.
    /// </summary>
    public ReadOnlySpan<double> GetClusterMean(int point) => Means.AsSpan(CentroidRow(point) * Dimension, Dimension);

    /// <summary>Whether a point, or with element-wise outliers any cell of it, lies more than λ2 from its centroid.</summary>
    public bool IsOutlier(int point) => _shifts.ContainsKey(Errors.Index(point, PointCount));

    /// <summary>An outlier's vector o, and zeros for any other point. With element-wise outliers, the cells that are not zero are those that are off.</summary>
    public ReadOnlySpan<double> GetOutlierVector(int point) => _shifts.GetValueOrDefault(Errors.Index(point, PointCount), _noShift);

    /// <summary>A point's distance from its centroid. Larger is stranger.</summary>
    public double GetOutlierScore(int point) =>
        _points.Unit * Math.Sqrt(Vectors.SquaredDistance(_partition.Centroids[CentroidRow(point)], _points.Rows[point]));

    private int CentroidRow(int point) => _partition.Labels[Errors.Index(point, PointCount)];

    private double[] FindMeans()
    {
        double[] means = new double[_centroids.Length];
        int[] counts = new int[_partition.Count];
        for (int point = 0; point < PointCount; point++)
        {
            if (!IsOutlier(point) || _labels[point] >= ClusterCount)
            {
                Span<double> mean = means.AsSpan(CentroidRow(point) * Dimension, Dimension);
                double share = 1.0 / ++counts[CentroidRow(point)];
                Vectors.Blend(1 - share, mean, share, _points.Rows[point][..Dimension], mean);
            }
        }

        double[] restored = new double[means.Length];
        for (int start = 0; start < means.Length; start += Dimension)
        {
            _points.Restore(means.AsSpan(start, Dimension), restored.AsSpan(start, Dimension));
        }

        return restored;
    }

    private (int[] Labels, int InlierClusters) NumberInliersFirst()
    {
        bool[] outliers = new bool[PointCount];
        foreach (int point in _shifts.Keys)
        {
            outliers[point] = true;
        }

        int[] inliers = _partition.Sizes(outliers);
        int inlierClusters = inliers.Count(size => size > 0), next = 0, nextEmpty = inlierClusters;
        int[] numbers = Array.ConvertAll(inliers, size => size > 0 ? next++ : nextEmpty++);
        return (Array.ConvertAll(_partition.Labels, cluster => numbers[cluster]), inlierClusters);
    }
}
