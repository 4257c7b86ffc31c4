using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Proposes groups of points, as a mixture of normals with one covariance. The points are cut into many small cells, and these are merged
/// again in the metric of their pooled scatter, so that fifty groups are found as readily as two. Nothing is random.
/// </summary>
internal sealed class PointMixture
{
    // Points have variance up to 1 in the directions that their tasks measure. Structure finer than this is not looked for.
    private const double Blur = 0.01;

    private const int MostDimensions = 24, RefiningRounds = 4;

    private readonly Matrix _points;
    private readonly int _dimensions;

    private PointMixture(Matrix points, int dimensions)
    {
        _points = points;
        _dimensions = dimensions;
    }

    private int Count => _points.Rows;

    /// <summary>Each point's group, from 0; null if one group explains them best. The points are overwritten.</summary>
    public static int[]? Propose(Matrix points, int dimensions)
    {
        if (points.Rows < 2 * Policy.LeastClusterSize || dimensions == 0)
        {
            return null;
        }

        // A covariance needs several points for each of its dimensions.
        int kept = Math.Min(dimensions, Math.Clamp(points.Rows / 8, 2, MostDimensions));
        PointCells.Center(points);
        var mixture = new PointMixture(kept < dimensions ? PointCells.Project(points, kept) : points, kept);
        int cellCount = (int)Math.Min(Math.Min(points.Rows / 3, 3 * Math.Sqrt(points.Rows)), 6 * kept);
        int[] labels = mixture.Merge(PointCells.Cut(mixture._points, cellCount));
        for (int round = 0; round < RefiningRounds && mixture.Reassign(labels, leastSize: 1); round++)
        {
        }

        if (mixture.Group(labels).Score <= mixture.Group(new int[points.Rows]).Score)
        {
            return null;
        }

        mixture.Reassign(labels, Policy.LeastClusterSize);
        int[] used = [.. labels.Distinct()];
        return used.Length < 2 ? null : Array.ConvertAll(labels, label => Array.IndexOf(used, label));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (int First, int Second, double Cost) NearestPair(Matrix means, int[] sizes)
    {
        (int First, int Second, double Cost) nearest = (0, 0, double.PositiveInfinity);
        for (int second = 1; second < sizes.Length; second++)
        {
            for (int first = 0; first < second && sizes[second] > 0; first++)
            {
                if (sizes[first] > 0)
                {
                    double cost = Vectors.SquaredDistance(means[first], means[second]) * sizes[first] * sizes[second] / (sizes[first] + sizes[second]);
                    nearest = cost < nearest.Cost ? (first, second, cost) : nearest;
                }
            }
        }

        return nearest;
    }

    /// <summary>A group's log prior for its labels, less the price of its mean and share.</summary>
    private double LogWeight(int size) => size == 0 ? 0 : (size * Math.Log((double)size / Count)) - (0.5 * (_dimensions + 1) * Math.Log(Count));

    private Groups Group(int[] labels)
    {
        (Matrix means, int[] sizes) = PointCells.Means(_points, labels);
        Matrix deviations = Dense.Zeros(Count, _points.Stride);
        for (int point = 0; point < Count; point++)
        {
            Vectors.Blend(1, _points[point], -1, means[labels[point]], deviations[point]);
        }

        Matrix scatter = Dense.Gram(deviations, _dimensions);
        for (int j = 0; j < _dimensions; j++)
        {
            scatter[j][j] += Blur * Count;
        }

        Matrix factor = Dense.Factor(scatter);
        Matrix whitening = Dense.Transpose(Dense.InvertFactor(factor), _dimensions);
        return new(Dense.Product(means, whitening), sizes, whitening, sizes.Sum(LogWeight) - (0.5 * Count * Dense.LogDeterminant(factor)));
    }

    /// <summary>Merges the nearest cells one pair at a time, and returns the best labels on the way that have two groups or more.</summary>
    private int[] Merge(int[] cells)
    {
        (Matrix means, int[] sizes, _, double score) = Group(cells);
        int[] groupOf = [.. Enumerable.Range(0, sizes.Length)];
        int[] best = [.. groupOf];
        double highest = score;
        double[] gap = new double[means.Stride];
        for (int count = sizes.Count(size => size > 0); count > 2; count--)
        {
            (int first, int second, double cost) = NearestPair(means, sizes);
            int size = sizes[first] + sizes[second];
            score += LogWeight(size) - LogWeight(sizes[first]) - LogWeight(sizes[second]) - (0.5 * Count * Math.Log(1 + cost));
            Vectors.Blend(1, means[second], -1, means[first], gap);
            Vectors.Blend(1, means[first], (double)sizes[second] / size, gap, means[first]);
            sizes[first] = size;
            sizes[second] = 0;
            groupOf.AsSpan().Replace(second, first);

            // The scatter has grown along the gap, so every mean is whitened again in that direction.
            double shrink = cost > 0 ? (1 - (1 / Math.Sqrt(1 + cost))) / Vectors.Dot(gap, gap) : 0;
            for (int group = 0; group < sizes.Length; group++)
            {
                Vectors.Blend(1, means[group], -shrink * Vectors.Dot(means[group], gap), gap, means[group]);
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

    /// <summary>Moves each point to its most probable group among those of at least this size, and returns whether any moved.</summary>
    private bool Reassign(int[] labels, int leastSize)
    {
        (Matrix means, int[] sizes, Matrix whitening, _) = Group(labels);
        double[] bonuses = Array.ConvertAll(sizes, size => size >= leastSize ? Math.Log(size) / Count : double.NegativeInfinity);
        return PointCells.Assign(Dense.Product(_points, whitening), means, bonuses, labels);
    }

    /// <summary>Some labels' groups: their whitened means, their sizes, the whitening, and the log probability of points and labels.</summary>
    private sealed record Groups(Matrix Means, int[] Sizes, Matrix Whitening, double Score);
}
