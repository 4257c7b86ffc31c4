using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Proposes groups of points, as a mixture of normals with one covariance. The points are cut into many small cells,
/// and these are merged again in the metric of their pooled scatter, so that fifty groups are found as readily as two.
/// Nothing is random.
/// </summary>
internal sealed class PointMixture
{
    private const int RefiningRounds = 4;

    private readonly Matrix _points;
    private readonly int _dimensions;
    private readonly Matrix _squares;

    private PointMixture(Matrix points, int dimensions)
    {
        _points = points;
        _dimensions = dimensions;
        _squares = Dense.Gram(points, dimensions);
    }

    private int Count => _points.Rows;

    /// <summary>
    /// Each point's group, from 0; null if their mean log-likelihood trails that of one group by more than the slack.
    /// The points are overwritten.
    /// </summary>
    public static int[]? Propose(Matrix points, int dimensions, double slack, WorkerPool pool)
    {
        if (points.Rows < 2 * SearchSettings.LeastClusterSize || dimensions == 0)
        {
            return null;
        }

        // A covariance needs several points for each of its dimensions.
        int kept = Math.Min(dimensions, Math.Clamp(points.Rows / 8, 2, SearchSettings.MostDimensions));
        PrincipalAxes.Center(points);
        var mixture = new PointMixture(kept < dimensions ? PrincipalAxes.Project(points, kept) : points, kept);

        // Merging finds many groups, and a plain cut finds two that overlap.
        int cellCount = (int)Math.Min(points.Rows / 3, 4 * Math.Sqrt(points.Rows));
        Matrix projected = mixture._points;
        Func<int[]>[] starts =
            [() => mixture.Merge(PointCells.Cut(projected, cellCount)), () => PointCells.Cut(projected, 2)];
        var candidates = new (int[] Labels, double Score)[starts.Length];
        pool.Run(starts.Length, (start, _) => candidates[start] = mixture.Polished(starts[start]()));
        (int[] labels, double score) = candidates.MaxBy(candidate => candidate.Score);
        double lead = (score - mixture.Group(new int[points.Rows]).Score) / points.Rows;
        if (!(lead + slack > 0))
        {
            return null;
        }

        mixture.Reassign(labels, SearchSettings.LeastClusterSize);
        int[] used = [.. labels.Distinct()];
        return used.Length < 2 ? null : Array.ConvertAll(labels, label => Array.IndexOf(used, label));
    }

    /// <summary>
    /// Disjoint pairs of groups that are among the cheapest to merge by Ward's rule, the cheapest first.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static List<(int First, int Second)> NearestPairs(Matrix means, int[] sizes, int most)
    {
        int[] alive = [.. Enumerable.Range(0, sizes.Length).Where(group => sizes[group] > 0)];
        Matrix rows = Dense.Rows(means, alive);
        Matrix columns = Dense.Transpose(rows, rows.Stride);
        double[] row = new double[columns.Stride];
        double[] costs = new double[alive.Length];
        var pairs = new (int First, int Second)[alive.Length];
        double[] squares = Array.ConvertAll(alive, group => Vectors.Dot(means[group], means[group]));
        double[] inverseSizes = Array.ConvertAll(alive, group => 1.0 / sizes[group]);
        for (int i = 0; i < alive.Length; i++)
        {
            MatrixVector.CombineRows(columns, rows[i], default, row.AsSpan(0, Dense.StrideFor(i)));
            costs[i] = double.PositiveInfinity;
            for (int j = 0; j < i; j++)
            {
                double distance = squares[i] + squares[j] - (2 * row[j]);
                if (distance < costs[i] * (inverseSizes[i] + inverseSizes[j]))
                {
                    costs[i] = distance / (inverseSizes[i] + inverseSizes[j]);
                    pairs[i] = (alive[j], alive[i]);
                }
            }
        }

        Array.Sort(costs, pairs);
        HashSet<int> taken = [];
        return [.. pairs.Take(most)
            .Where(pair =>
                !taken.Contains(pair.First) && !taken.Contains(pair.Second) && taken.Add(pair.First)
                && taken.Add(pair.Second))];
    }

    /// <summary>
    /// Labels after a few rounds of reassignment, and their score. One that falls to a single group scores nothing.
    /// </summary>
    private (int[] Labels, double Score) Polished(int[] labels)
    {
        for (int round = 0; round < RefiningRounds && Reassign(labels, leastSize: 1); round++)
        {
        }

        Groups groups = Group(labels);
        return (labels, groups.Sizes.Count(size =>
            size >= SearchSettings.LeastClusterSize) < 2 ? double.NegativeInfinity : groups.Score);
    }

    /// <summary>A group's log prior for its labels, less the price of its mean and share.</summary>
    private double LogWeight(int size) =>
        size == 0 ? 0 : (size * Math.Log((double)size / Count)) - (0.5 * (_dimensions + 1) * Math.Log(Count));

    private Groups Group(int[] labels)
    {
        (Matrix means, int[] sizes) = PointCells.Means(_points, labels);

        // The scatter within groups is that of all the points, less that between the groups.
        Matrix weighted = Dense.Zeros(sizes.Length, _points.Stride);
        for (int group = 0; group < sizes.Length; group++)
        {
            Vectors.Scale(Math.Sqrt(sizes[group]), means[group], weighted[group]);
        }

        Matrix scatter = Dense.Gram(weighted, _dimensions);
        Vectors.Blend(1, _squares.Span, -1, scatter.Span, scatter.Span);
        for (int j = 0; j < _dimensions; j++)
        {
            scatter[j][j] += SearchSettings.LeastPointVariance * Count;
        }

        Matrix inverse = Dense.InverseFactor(scatter);
        Matrix whitening = Dense.Transpose(inverse, _dimensions);
        return new(
            Dense.Product(means, whitening),
            sizes,
            whitening,
            sizes.Sum(LogWeight) + (0.5 * Count * Dense.LogDeterminant(inverse)));
    }

    /// <summary>
    /// Merges the nearest cells one pair at a time, and returns the best labels on the way that have two groups or
    /// more.
    /// </summary>
    private int[] Merge(int[] cells)
    {
        (Matrix means, int[] sizes, _, double score) = Group(cells);
        int[] groupOf = [.. Enumerable.Range(0, sizes.Length)];
        int[] best = [.. groupOf];
        double highest = score;
        double[] gap = new double[means.Stride];
        var waiting = new Queue<(int First, int Second)>();
        for (int count = sizes.Count(size => size > 0); count > 2; count--)
        {
            // While groups are many, an eighth of them merge before the distances are measured again.
            waiting = waiting.Count > 0 ? waiting : new(NearestPairs(means, sizes, Math.Max(1, count / 8)));
            (int first, int second) = waiting.Dequeue();
            int size = sizes[first] + sizes[second];
            double cost = Vectors.SquaredDistance(means[first], means[second]) * sizes[first] * sizes[second] / size;
            score += LogWeight(size) - LogWeight(sizes[first]) - LogWeight(sizes[second])
                - (0.5 * Count * Math.Log(1 + cost));
            Vectors.Blend(1, means[second], -1, means[first], gap);
            Vectors.Blend(1, means[first], (double)sizes[second] / size, gap, means[first]);
            sizes[first] = size;
            sizes[second] = 0;
            groupOf.AsSpan().Replace(second, first);

            // The scatter has grown along the gap, so every mean is whitened again in that direction.
            double shrink = cost > 0 ? (1 - (1 / Math.Sqrt(1 + cost))) / Vectors.Dot(gap, gap) : 0;
            for (int group = 0; group < sizes.Length; group++)
            {
                if (sizes[group] > 0)
                {
                    Vectors.Blend(1, means[group], -shrink * Vectors.Dot(means[group], gap), gap, means[group]);
                }
            }

            if (score > highest)
            {
                highest = score;
                groupOf.CopyTo(best, 0);
            }
        }

        int[] used = [.. best.Distinct()];
        int[] compact = Array.ConvertAll(best, group => Array.IndexOf(used, group));
        return Array.ConvertAll(cells, cell => compact[cell]);
    }

    /// <summary>
    /// Moves each point to its most probable group among those of at least this size, and returns whether any moved.
    /// </summary>
    private bool Reassign(int[] labels, int leastSize)
    {
        (Matrix means, int[] sizes, Matrix whitening, _) = Group(labels);
        double[] bonuses =
            Array.ConvertAll(sizes, size => size >= leastSize ? Math.Log(size) / Count : double.NegativeInfinity);
        return PointCells.Assign(_points, means, bonuses, labels, whitening);
    }

    /// <summary>
    /// Some labels' groups: their whitened means, their sizes, the whitening, and the log probability of points and
    /// labels.
    /// </summary>
    private sealed record Groups(Matrix Means, int[] Sizes, Matrix Whitening, double Score);
}
