using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Tasks in groups, each scattered about its group's centroid, with the outliers set aside.</summary>
internal sealed class Grouping(int[] labels, double[] centroids, int stride, double strength)
{
    /// <summary>Each task's group. An outlier has the one that suits it best.</summary>
    public int[] Labels { get; } = labels;

    /// <summary>The centroids, end to end.</summary>
    public double[] Centroids { get; private set; } = centroids;

    /// <summary>λ1.</summary>
    public double Strength { get; set; } = strength;

    /// <summary>φ, the variance of the noise.</summary>
    public double Dispersion { get; set; }

    public bool[] Flagged { get; set; } = new bool[labels.Length];

    public int Count => Centroids.Length / stride;

    public Span<double> Centroid(int group) => Centroids.AsSpan(group * stride, stride);

    public Span<double> CentroidOf(int task) => Centroid(Labels[task]);

    /// <summary>One group, at the origin.</summary>
    public static Grouping Single(RidgeFits fits, double strength) => new(new int[fits.Count], new double[fits.Stride], fits.Stride, strength);

    /// <summary>Every task in a group of its own, at these centres.</summary>
    public static Grouping Separate(Matrix centres, double strength) => new([.. Enumerable.Range(0, centres.Rows)], [.. centres.Span], centres.Stride, strength);

    public Grouping Copy() => new([.. Labels], [.. Centroids], stride, Strength) { Dispersion = Dispersion, Flagged = [.. Flagged] };

    public Matrix CentroidOfEachTask()
    {
        Matrix centroids = new Arena().Uninitialized(Labels.Length, stride);
        for (int task = 0; task < Labels.Length; task++)
        {
            CentroidOf(task).CopyTo(centroids[task]);
        }

        return centroids;
    }

    /// <summary>The sum of <paramref name="value"/> over each group's inliers.</summary>
    public double[] SumOverInliers(Func<int, double> value)
    {
        double[] sums = new double[Count];
        for (int task = 0; task < Labels.Length; task++)
        {
            sums[Labels[task]] += Flagged[task] ? 0 : value(task);
        }

        return sums;
    }

    /// <summary>Adds a group with no members and returns its label.</summary>
    public int Add(ReadOnlySpan<double> centroid)
    {
        Centroids = [.. Centroids, .. centroid];
        return Count - 1;
    }

    /// <summary>Drops the groups that have no members, and numbers the rest in order of first member.</summary>
    public void Compact()
    {
        int[] kept = [.. Labels.Distinct()];
        Centroids = [.. kept.SelectMany(group => Centroid(group).ToArray())];
        for (int task = 0; task < Labels.Length; task++)
        {
            Labels[task] = Array.IndexOf(kept, Labels[task]);
        }
    }
}
