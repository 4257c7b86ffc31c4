using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Chooses the splitting's step weights, σ for tasks and ν for edges, to match the curvature that each sees.
/// They change the speed and never the answer. Refreshes grow rarer, as convergence needs.
/// </summary>
internal sealed class StepWeights
{
    // Cluster moves are idle until the first refresh measures their curvature, so it comes sooner where they are expected.
    private const int FirstRefresh = 5, FirstRefreshWithMoves = 1;

    // The first σ as a share of the task's mean curvature. Its floor as a share of the mean σ, and of λ1 where the pull
    // is fading.
    private const double FirstShare = 0.5, DetachedShare = 0.05, FadingShare = 0.5;

    // Along an open edge only the tasks have curvature. It is taken to be this share of the mean σ.
    private const double AlongShare = 0.4;

    private readonly Conditioning? _conditioning;
    private readonly SolveState _state;
    private readonly NodePass _tasks;
    private readonly EdgePass _edges;
    private readonly Blocks _edgeBlocks;
    private readonly double[] _wanted;
    private readonly Action<int, int> _measure, _takeShares, _start, _refresh;
    private (Regularization Strengths, bool IsConvex) _problem;
    private StepShares _shares;
    private double _judgedStrength;
    private int _iterations, _nextRefresh;
    private bool _isSet, _hasChanged, _isNearSolution;

    /// <param name="state">The solve.</param>
    /// <param name="tasks">Holds σ.</param>
    /// <param name="edges">Holds ν.</param>
    /// <param name="edgeBlocks">The edges, in no more blocks than the tasks have.</param>
    /// <param name="conditioning">That of the terms, if cluster moves are at hand.</param>
    public StepWeights(SolveState state, NodePass tasks, EdgePass edges, Blocks edgeBlocks, Conditioning? conditioning)
    {
        _state = state;
        _tasks = tasks;
        _edges = edges;
        _edgeBlocks = edgeBlocks;
        _conditioning = conditioning;
        _measure = Measure;
        _takeShares = TakeShares;
        _start = Start;
        _refresh = Refresh;
        _wanted = new double[state.Terms.Count];
        TaskRoots = new double[state.Terms.Count];
        EdgeRoots = new double[edges.From.Length];
    }

    /// <inheritdoc cref="StepShares.Relaxation"/>
    public double Relaxation => _shares.Relaxation;

    /// <summary>√σ, which with √ν gives the norm that the iteration contracts.</summary>
    public double[] TaskRoots { get; }

    /// <summary>√ν.</summary>
    public double[] EdgeRoots { get; }

    /// <summary>Whether the weights were chosen for a splitting that cluster moves will help.</summary>
    public bool ExpectsClusterMoves { get; private set; }

    /// <summary>The mean σ.</summary>
    public double Typical { get; private set; }

    public void Reset() => _isSet = false;

    /// <summary>Goes on as before, because around the iterate the state's new problem is the same as the last.</summary>
    public void AdoptProblem() => _problem = (_state.Regularization, _state.IsConvex);

    /// <summary>Returns whether the strengths are the same as before.</summary>
    public bool Begin(bool isNearSolution)
    {
        bool isSame = _isSet && _problem == (_state.Regularization, _state.IsConvex);
        _iterations = 0;
        _nextRefresh = isSame ? 2 * FirstRefresh : 1;
        if (!_isSet)
        {
            _isNearSolution = isNearSolution;
            Update(_start);
            _nextRefresh = ExpectsClusterMoves ? FirstRefreshWithMoves : FirstRefresh;
        }
        else if (_state.Regularization.Lambda2 / _problem.Strengths.Lambda2 is > 1e-6 and < 1e6 and not 1 and double ratio)
        {
            // An open edge's dual is as long as λ2 r. Scaling ν with it keeps the edge variable where it was.
            for (int edge = 0; edge < EdgeRoots.Length; edge++)
            {
                _edges.StepWeights[edge] *= _edges.Gains[edge] < _edges.StepWeights[edge] ? ratio : Math.Min(1, ratio);
            }
        }

        AdoptProblem();
        _isSet = true;
        return isSame;
    }

    /// <summary>
    /// Called after each step. When it is time, changes the weights, and moves the targets so that the step's results
    /// stay the same.
    /// </summary>
    public bool TryRefresh()
    {
        if (++_iterations < _nextRefresh)
        {
            return false;
        }

        _nextRefresh = Math.Max(FirstRefresh, 2 * _iterations);
        Update(_refresh);
        return true;
    }

    /// <summary>Whether the weights changed since this was last asked.</summary>
    public bool TakeChange()
    {
        bool changed = _hasChanged;
        _hasChanged = false;
        return changed;
    }

    private void Update(Action<int, int> setWeights)
    {
        TaskTerms terms = _state.Terms;
        terms.Pool.Run(terms.Blocks.Count, _measure);
        if (!_isSet || _state.Regularization.Lambda1 != _judgedStrength)
        {
            ChooseShares();
        }

        terms.Pool.Run(terms.Blocks.Count, _takeShares);
        double mean = Vectors.Sum(_wanted) / _wanted.Length;

        // With every task detached there is no curvature to match.
        Typical = mean > 1e-200 ? mean : _isSet ? Typical : 1;
        terms.Pool.Run(terms.Blocks.Count, setWeights);
        _hasChanged = true;
    }

    private void ChooseShares()
    {
        _judgedStrength = _state.Regularization.Lambda1;
        ExpectsClusterMoves =
            _conditioning?.IsUnevenThrough(_judgedStrength, Vectors.Sum(_wanted) / _wanted.Length) ?? false;
        _shares = StepShares.For(_state, ExpectsClusterMoves);
    }

    // Through a link of strength a, a direction of curvature h acts on the centroid with curvature a h / (a + h).
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Measure(int block, int worker)
    {
        TaskTerms terms = _state.Terms;
        for (int task = terms.Blocks.First(block); task < terms.Blocks.End(block); task++)
        {
            double pull = _state.Regularization.Lambda1 * _state.Solution.LinkWeights[task];
            _wanted[task] = pull > 0 ? pull * terms[task].DegreesOfFreedom(pull) / terms.Width : 0;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void TakeShares(int block, int worker)
    {
        Solution solution = _state.Solution;
        for (int task = _state.Terms.Blocks.First(block); task < _state.Terms.Blocks.End(block); task++)
        {
            _wanted[task] *= _isSet ? _shares.Loose + ((_shares.Held - _shares.Loose) * FusedShare(task)) : FirstShare;
            if (!_state.IsConvex && _isSet && solution.LinkWeights[task] > 0
                && solution.Distances[task] > _state.LinkOf(task).ConvexReach)
            {
                _wanted[task] = Math.Max(_wanted[task], FadingShare * _state.Regularization.Lambda1);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double FusedShare(int task)
    {
        int first = _tasks.Starts[task], end = _tasks.Starts[task + 1], fused = 0;
        for (int k = first; k < end; k++)
        {
            fused += _edges.IsFused(_tasks.Edges[k]) ? 1 : 0;
        }

        return fused / Math.Max(1.0, end - first);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Start(int block, int worker)
    {
        for (int task = _state.Terms.Blocks.First(block); task < _state.Terms.Blocks.End(block); task++)
        {
            SetTaskWeight(task);
        }

        for (int edge = _edgeBlocks.First(block); edge < _edgeBlocks.End(block); edge++)
        {
            double wanted = WantedFor(edge, isOpen: false);
            SetEdgeWeight(edge, _isNearSolution ? wanted : Math.Min(Typical, wanted));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Refresh(int block, int worker)
    {
        for (int task = _state.Terms.Blocks.First(block); task < _state.Terms.Blocks.End(block); task++)
        {
            double old = _tasks.StepWeights[task];
            SetTaskWeight(task);
            Span<double> target = _tasks.Targets[task];
            Vectors.Blend(1, target, -1, _tasks.Centroids[task], target);
            Vectors.Blend(old / _tasks.StepWeights[task], target, 1, _tasks.Centroids[task], target);
        }

        for (int edge = _edgeBlocks.First(block); edge < _edgeBlocks.End(block); edge++)
        {
            bool isFused = _edges.IsFused(edge);
            double gain = _edges.Gains[edge], wanted = WantedFor(edge, isOpen: !isFused);
            double stretch = 1 - (gain / _edges.StepWeights[edge]) + (gain / wanted);
            Vectors.Scale(stretch, _edges.Targets[edge], _edges.Targets[edge]);
            _edges.Gains[edge] = isFused ? wanted : gain / stretch;
            SetEdgeWeight(edge, wanted);
        }
    }

    // The norm's curvature across an edge, capped for a fused one.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double WantedFor(int edge, bool isOpen)
    {
        double radius = _shares.OpenEdge * _state.Regularization.Lambda2 * _state.Graph.Weights[edge];
        double length =
            Math.Sqrt(Vectors.SquaredDistance(_tasks.Centroids[_edges.From[edge]], _tasks.Centroids[_edges.To[edge]]));
        double across = radius / (length + 1e-300), along = AlongShare * Typical;

        // A short open edge is stiff across and soft along. The geometric mean serves both best.
        double wanted = isOpen && across > along ? Math.Sqrt(across * along) : across;
        return Math.Max(Math.Min(wanted, _shares.FusedEdge * Typical), 1e-9 * Typical);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SetTaskWeight(int task)
    {
        _tasks.StepWeights[task] = Math.Max(_wanted[task], DetachedShare * Typical);
        TaskRoots[task] = Math.Sqrt(_tasks.StepWeights[task]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SetEdgeWeight(int edge, double weight)
    {
        _edges.StepWeights[edge] = weight;
        EdgeRoots[edge] = Math.Sqrt(weight);
    }
}
