using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Chooses the splitting's step weights, σ for tasks and ν for edges, to match the curvature that each sees.
/// They change the speed and never the answer. Refreshes grow rarer, as convergence needs.
/// </summary>
internal sealed class StepWeights
{
    private const int FirstRefresh = 5;

    // The first σ as a share of the task's mean curvature; its floor as a share of the mean σ, and as a share of λ1 where the pull is fading.
    private const double FirstShare = 0.5, DetachedShare = 0.05, FadingShare = 0.5;

    // Later σ as a share of that curvature, for a task with none and with all of its edges fused.
    private readonly double _looseShare, _heldShare;

    // ν of a fused edge in units of the mean σ, and of an open edge as a share of its curvature.
    private readonly double _fusedWeight, _openShare;
    private readonly SolveState _state;
    private readonly NodePass _tasks;
    private readonly EdgePass _edges;
    private readonly double[] _wanted;
    private readonly Action<int, int> _measure;
    private (Regularization Strengths, bool IsConvex) _problem;
    private int _iterations, _nextRefresh;
    private bool _isSet, _hasChanged;

    public StepWeights(SolveState state, NodePass tasks, EdgePass edges)
    {
        (_state, _tasks, _edges, _measure) = (state, tasks, edges, Measure);

        // A high σ settles a fused task's duals in a few iterations, which halves a warm refit. It pays only where curvature is known exactly.
        (_looseShare, _heldShare, Relaxation) = state.Terms is RegressionTerms { IsSpectral: true } ? (0.4, 2, 1.3) : (0.5, 0.5, 1.6);

        // A multigrid cycle solves the coupling system the better, the weaker its edges are.
        (_fusedWeight, _openShare) = Coupling.IsExact(state.Graph) ? (50, 1) : (15, state.Terms is RegressionTerms ? 0.3 : 0.1);
        (_wanted, TaskRoots, EdgeRoots) = (new double[state.Terms.Count], new double[state.Terms.Count], new double[edges.From.Length]);
    }

    /// <summary>The multiple of their disagreement by which the targets move.</summary>
    public double Relaxation { get; }

    /// <summary>√σ, which with √ν gives the norm that the iteration contracts.</summary>
    public double[] TaskRoots { get; }

    /// <summary>√ν.</summary>
    public double[] EdgeRoots { get; }

    /// <summary>The mean σ.</summary>
    public double Typical { get; private set; }

    public void Reset() => _isSet = false;

    /// <summary>Returns whether the strengths are the same as before.</summary>
    public bool Begin(bool isNearSolution)
    {
        (Regularization Strengths, bool IsConvex) problem = (_state.Regularization, _state.IsConvex);
        (_iterations, _nextRefresh) = (0, !_isSet ? FirstRefresh : problem != _problem ? 1 : 2 * FirstRefresh);
        if (!_isSet)
        {
            MeasureTasks();
            _wanted.CopyTo(_tasks.StepWeights, 0);
            for (int edge = 0; edge < EdgeRoots.Length; edge++)
            {
                _edges.StepWeights[edge] = isNearSolution ? WantedFor(edge) : Math.Min(Typical, WantedFor(edge));
            }

            Publish();
        }
        else if (problem.Strengths.Lambda2 / _problem.Strengths.Lambda2 is > 1e-6 and < 1e6 and not 1 and double ratio)
        {
            // An open edge's dual is as long as λ2 r. Scaling ν with it keeps the edge variable where it was.
            for (int edge = 0; edge < EdgeRoots.Length; edge++)
            {
                _edges.StepWeights[edge] *= _edges.Gains[edge] < _edges.StepWeights[edge] ? ratio : Math.Min(1, ratio);
            }
        }

        bool isSame = _isSet && problem == _problem;
        (_problem, _isSet) = (problem, true);
        return isSame;
    }

    /// <summary>Called after each step. When it is time, changes the weights, and moves the targets so that the step's results stay the same.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryRefresh()
    {
        if (++_iterations < _nextRefresh)
        {
            return false;
        }

        _nextRefresh = Math.Max(FirstRefresh, 2 * _iterations);
        MeasureTasks();
        for (int task = 0; task < _wanted.Length; task++)
        {
            double ratio = _tasks.StepWeights[task] / _wanted[task];
            Span<double> target = _tasks.Targets[task];
            Vectors.Blend(1, target, -1, _tasks.Centroids[task], target);
            Vectors.Blend(ratio, target, 1, _tasks.Centroids[task], target);
            _tasks.StepWeights[task] = _wanted[task];
        }

        for (int edge = 0; edge < EdgeRoots.Length; edge++)
        {
            double old = _edges.StepWeights[edge], gain = _edges.Gains[edge], wanted = WantedFor(edge), stretch = 1 - (gain / old) + (gain / wanted);
            Vectors.Scale(stretch, _edges.Targets[edge], _edges.Targets[edge]);
            (_edges.StepWeights[edge], _edges.Gains[edge]) = (wanted, gain == old ? wanted : gain / stretch);
        }

        Publish();
        return true;
    }

    /// <summary>Whether the weights changed since this was last asked.</summary>
    public bool TakeChange()
    {
        (bool changed, _hasChanged) = (_hasChanged, false);
        return changed;
    }

    // The norm's curvature across an open edge, capped for a fused one.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double WantedFor(int edge)
    {
        double radius = _openShare * _state.Regularization.Lambda2 * _state.Graph.Weights[edge];
        double length = Math.Sqrt(Vectors.SquaredDistance(_tasks.Centroids[_edges.From[edge]], _tasks.Centroids[_edges.To[edge]]));
        return Math.Max(radius < _fusedWeight * Typical * length || radius == 0 ? radius / (length + 1e-300) : _fusedWeight * Typical, 1e-9 * Typical);
    }

    private double FusedShare(int task)
    {
        int first = _tasks.Starts[task], end = _tasks.Starts[task + 1], fused = 0;
        for (int k = first; k < end; k++)
        {
            fused += _edges.Gains[_tasks.Edges[k]] == _edges.StepWeights[_tasks.Edges[k]] ? 1 : 0;
        }

        return fused / Math.Max(1.0, end - first);
    }

    private void MeasureTasks()
    {
        _state.Terms.Pool.Run(_state.Terms.Blocks.Count, _measure);
        double mean = Vectors.Sum(_wanted) / _wanted.Length;

        // With every task detached there is no curvature to match.
        Typical = mean > 1e-200 ? mean : _isSet ? Typical : 1;
        for (int task = 0; task < _wanted.Length; task++)
        {
            _wanted[task] = Math.Max(_wanted[task], DetachedShare * Typical);
        }
    }

    // Through a link of strength a, a direction of curvature h acts on the centroid with curvature a h / (a + h).
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Measure(int block, int worker)
    {
        TaskTerms terms = _state.Terms;
        for (int task = terms.Blocks.First(block); task < terms.Blocks.End(block); task++)
        {
            double pull = _state.Regularization.Lambda1 * _state.Solution.LinkWeights[task];
            _wanted[task] = pull > 0 ? (_isSet ? _looseShare + ((_heldShare - _looseShare) * FusedShare(task)) : FirstShare) * pull * terms[task].DegreesOfFreedom(pull) / terms.Width : 0;
            if (!_state.IsConvex && _isSet && pull > 0 && _state.Solution.Distances[task] > _state.LinkOf(task).ConvexReach)
            {
                _wanted[task] = Math.Max(_wanted[task], FadingShare * _state.Regularization.Lambda1);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Publish()
    {
        for (int task = 0; task < TaskRoots.Length; task++)
        {
            TaskRoots[task] = Math.Sqrt(_tasks.StepWeights[task]);
        }

        for (int edge = 0; edge < EdgeRoots.Length; edge++)
        {
            EdgeRoots[edge] = Math.Sqrt(_edges.StepWeights[edge]);
        }

        _hasChanged = true;
    }
}
