using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Makes an answer out of a method's iterate.</summary>
internal sealed class Finisher
{
    private readonly SolveState _state;
    private readonly Method _method;
    private readonly DisjointSets _fused;
    private readonly Matrix _scratch;
    private readonly double[] _stiffness, _blockCosts;
    private readonly Action<int, int> _finishBlock;

    public Finisher(SolveState state, Method method)
    {
        TaskTerms terms = state.Terms;
        _state = state;
        _method = method;
        _fused = new DisjointSets(terms.Count);
        _scratch = new Arena((terms.Pool.Count + 1L) * terms.Stride).Zeros(terms.Pool.Count, terms.Stride);
        _stiffness = new double[terms.Count];
        _blockCosts = new double[terms.Blocks.Count];
        _finishBlock = FinishBlock;
    }

    /// <summary>Gives each fused cluster one centroid, fits every task to it, and returns the objective there.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Finish()
    {
        LabelClusters();
        SnapCentroids();
        _state.Terms.Pool.Run(_blockCosts.Length, _finishBlock);
        return Vectors.Sum(_blockCosts) + (_state.Regularization.Lambda2 * SumOpenEdges());
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void LabelClusters()
    {
        TaskGraph graph = _state.Graph;
        _fused.Clear();
        for (int edge = 0; edge < graph.EdgeCount; edge++)
        {
            if (_method.IsFused(edge))
            {
                _fused.Join(graph.From[edge], graph.To[edge]);
            }
        }

        _state.Solution.ClusterCount = _fused.Label(_state.Solution.Clusters);
    }

    // A cluster's first member keeps the running mean.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SnapCentroids()
    {
        Matrix centroids = _state.Solution.Centroids;
        for (int task = 0; task < centroids.Rows; task++)
        {
            int first = _fused.Find(task);
            _stiffness[task] = _method.Stiffness(task);
            if (first != task)
            {
                _stiffness[first] += _stiffness[task];
                double share = _stiffness[task] / _stiffness[first];
                Vectors.Blend(1 - share, centroids[first], share, centroids[task], centroids[first]);
            }
        }

        for (int task = 0; task < centroids.Rows; task++)
        {
            centroids[_fused.Find(task)].CopyTo(centroids[task]);
        }
    }

    /// <summary>Σ r ‖u_from − u_to‖.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double SumOpenEdges()
    {
        Solution solution = _state.Solution;
        double sum = 0;
        foreach ((int from, int to, double weight) in _state.Graph.Edges)
        {
            if (solution.Clusters[from] != solution.Clusters[to])
            {
                sum += weight * Math.Sqrt(Vectors.SquaredDistance(solution.Centroids[from], solution.Centroids[to]));
            }
        }

        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FinishBlock(int block, int worker)
    {
        TaskTerms terms = _state.Terms;
        Solution solution = _state.Solution;
        double cost = 0;
        for (int task = terms.Blocks.First(block); task < terms.Blocks.End(block); task++)
        {
            TaskTerm term = terms[task];
            Link link = _state.LinkOf(task);
            Span<double> w = solution.Coefficients[task], u = solution.Centroids[task], o = solution.OutlierVectors[task];
            term.FitToCentroid(link, u, ref solution.LinkWeights[task], w, o, _scratch[worker]);
            Vectors.Blend(1, w, -1, u, o);
            solution.Distances[task] = Vectors.Norm(o);
            solution.Costs[task] =
                term.Loss(w) + term.Separate(link, o, solution.Distances[task], out solution.Outliers[task]);
            cost += solution.Costs[task];
            solution.Intercepts[task] = term.Intercept(w);
        }

        _blockCosts[block] = cost;
    }
}
