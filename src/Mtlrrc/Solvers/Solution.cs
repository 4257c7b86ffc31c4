using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>An engine's answer, and the step that makes one out of an iterate.</summary>
internal sealed class Solution
{
    private readonly Engine _engine;
    private readonly DisjointSets _fused;
    private readonly Matrix _scratch;
    private readonly double[] _stiffness, _blockCosts;
    private readonly Action<int, int> _finishBlock;

    public Solution(Engine engine)
    {
        TaskTerms terms = engine.Terms;
        int count = terms.Count;
        var arena = new Arena(((3L * count) + (2 * terms.Pool.Count) + 16) * terms.Stride);
        (Coefficients, Centroids, OutlierVectors) = (arena.Zeros(count, terms.Stride), arena.Zeros(count, terms.Stride), arena.Zeros(count, terms.Stride));
        (Intercepts, LinkWeights, Distances, Clusters) = (new double[count], new double[count], new double[count], new int[count]);
        (Outliers, _stiffness, _blockCosts) = (new bool[count], new double[count], new double[terms.Blocks.Count]);
        (_engine, _fused, _scratch, _finishBlock) = (engine, new DisjointSets(count), arena.Zeros(terms.Pool.Count, terms.Stride), FinishBlock);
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

    public bool[] Outliers { get; }

    /// <summary>Numbered from 0 in order of first member.</summary>
    public int[] Clusters { get; }

    public int ClusterCount { get; private set; } = 1;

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

    /// <summary>Gives each fused cluster exactly one centroid, fits every task to its centroid, and returns the objective there.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Finish()
    {
        TaskGraph graph = _engine.Graph;
        _fused.Clear();
        for (int edge = 0; edge < graph.EdgeCount; edge++)
        {
            if (_engine.Method.IsFused(edge))
            {
                _fused.Join(graph.From[edge], graph.To[edge]);
            }
        }

        ClusterCount = _fused.Label(Clusters);
        SnapCentroids();
        _engine.Terms.Pool.Run(_blockCosts.Length, _finishBlock);
        double lengths = 0;
        for (int edge = 0; edge < graph.EdgeCount; edge++)
        {
            (int from, int to) = (graph.From[edge], graph.To[edge]);
            lengths += Clusters[from] == Clusters[to] ? 0 : graph.Weights[edge] * Math.Sqrt(Vectors.SquaredDistance(Centroids[from], Centroids[to]));
        }

        return Vectors.Sum(_blockCosts) + (_engine.Regularization.Lambda2 * lengths);
    }

    // A cluster's first member keeps the running mean.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SnapCentroids()
    {
        for (int task = 0; task < Clusters.Length; task++)
        {
            int first = _fused.Find(task);
            _stiffness[task] = _engine.Method.Stiffness(task);
            if (first != task)
            {
                double share = _stiffness[task] / (_stiffness[first] += _stiffness[task]);
                Vectors.Blend(1 - share, Centroids[first], share, Centroids[task], Centroids[first]);
            }
        }

        for (int task = 0; task < Clusters.Length; task++)
        {
            Centroids[_fused.Find(task)].CopyTo(Centroids[task]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FinishBlock(int block, int worker)
    {
        TaskTerms terms = _engine.Terms;
        double cost = 0;
        for (int task = terms.Blocks.First(block); task < terms.Blocks.End(block); task++)
        {
            (TaskTerm term, Link link) = (terms[task], _engine.LinkOf(task));
            Span<double> w = Coefficients[task], u = Centroids[task], o = OutlierVectors[task];
            term.Step(link, u, double.PositiveInfinity, ref LinkWeights[task], w);
            if (LinkWeights[task] == 0)
            {
                term.WriteDetached(u, w, o, _scratch[worker]);
            }

            Vectors.Blend(1, w, -1, u, o);
            Distances[task] = Vectors.Norm(o);
            cost += term.Loss(w) + term.Separate(link, o, Distances[task], out Outliers[task]);
            Intercepts[task] = term.Intercept(w);
        }

        _blockCosts[block] = cost;
    }
}
