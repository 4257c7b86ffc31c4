using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>A solve's iterate, and once it is finished, its answer.</summary>
internal sealed class Solution
{
    public Solution(int count, int stride)
    {
        var arena = new Arena(((3L * count) + 16) * stride);
        Coefficients = arena.Zeros(count, stride);
        Centroids = arena.Zeros(count, stride);
        OutlierVectors = arena.Zeros(count, stride);
        Intercepts = new double[count];
        LinkWeights = new double[count];
        Distances = new double[count];
        Costs = new double[count];
        Outliers = new bool[count];
        Clusters = new int[count];
    }

    /// <summary>W.</summary>
    public Matrix Coefficients { get; }

    /// <summary>U.</summary>
    public Matrix Centroids { get; }

    /// <summary>O.</summary>
    public Matrix OutlierVectors { get; }

    /// <summary>Zeros unless intercepts are free.</summary>
    public double[] Intercepts { get; }

    /// <summary>ω for each task.</summary>
    public double[] LinkWeights { get; }

    /// <summary>‖w − u‖ for each task.</summary>
    public double[] Distances { get; }

    /// <summary>Each task's loss and link, as of the last finish.</summary>
    public double[] Costs { get; }

    public bool[] Outliers { get; }

    /// <summary>Numbered from 0 in order of first member.</summary>
    public int[] Clusters { get; }

    public int ClusterCount { get; set; } = 1;

    public void Clear()
    {
        Coefficients.Span.Clear();
        Centroids.Span.Clear();
        OutlierVectors.Span.Clear();
        Array.Clear(Intercepts);
        Array.Clear(Distances);
        Array.Clear(Outliers);
        Array.Clear(Clusters);
        Array.Fill(LinkWeights, 1);
        ClusterCount = 1;
    }
}
