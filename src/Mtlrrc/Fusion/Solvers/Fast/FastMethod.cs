using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Douglas-Rachford splitting at the graph. The iterate is a target for every task and edge. Each takes its own exact step
/// from its target, one linear solve finds the centroids that agree best with all those steps, and the targets move by
/// the disagreement.
/// </summary>
internal sealed class FastMethod : Method
{
    // The finish closes the gaps of fused edges, so they harm the answer less than forces of their size.
    private const double GapDiscount = 10;

    // Below this dual residual the curvatures have all but stopped changing.
    private const double SettledImbalance = 0.01;

    // The size of the solution in the history, whose squares must stay in the range of single precision from there down
    // to rounding.
    private const double HistoryUnit = 1e6;

    // Terms that hold more numbers than this come from memory at every step.
    private const int CachedWork = 1 << 20;

    private readonly SolveState _state;
    private readonly Blocks _taskBlocks, _edgeBlocks;
    private readonly NodePass _tasks;
    private readonly EdgePass _edges;
    private readonly Matrix _shortfall, _consensus;
    private readonly StepWeights _weights;
    private readonly ICoupling _coupling;
    private readonly ConvexLinks _links;
    private readonly Anderson _anderson;
    private readonly BlockSums[] _sums;
    private readonly Action<int, int> _restart, _step, _gather, _record, _measureGaps;
    private readonly ClusterMoves? _moves;
    private Matrix _suggestedDuals;
    private double _imbalance, _forceScale, _squaredErrors, _historyScale;
    private bool _hasStepped;

    public FastMethod(SolveState state, ClusterMoves? moves = null)
    {
        TaskTerms terms = state.Terms;
        TaskGraph graph = state.Graph;
        int count = terms.Count, edges = graph.EdgeCount, stride = terms.Stride;
        _state = state;
        _moves = moves;
        _taskBlocks = terms.Blocks;
        _edgeBlocks = new Blocks(edges, Math.Max(1, (edges + _taskBlocks.Count - 1) / _taskBlocks.Count));

        // The history is in single precision, so its 2 × memory + 1 vectors take half as much room.
        long vectors = ((((2L * Anderson.Memory) + 3) * (count + edges)) / 2) + (3L * count) + 1;
        var arena = new Arena((vectors * stride) + (200L * _taskBlocks.Count), state.Rentals);
        Matrix TaskRows() => arena.Uninitialized(count, stride);
        _tasks = new(graph.Starts, graph.Neighbors, graph.IncidentEdges, TaskRows(), new double[count], TaskRows());
        _edges = new(graph.From, graph.To, arena.Uninitialized(edges, stride), new double[edges], new double[edges]);
        _shortfall = TaskRows();
        _consensus = TaskRows();
        _weights = new StepWeights(state, _tasks, _edges, _edgeBlocks, moves?.Conditioning);
        _coupling = Elimination.Suits(graph) ? new Elimination(state) : new Multigrid(graph, terms, state.Rentals);
        _anderson = new Anderson(_taskBlocks, _edgeBlocks, terms, arena);
        _links = new ConvexLinks(state);
        _sums = new BlockSums[_taskBlocks.Count];
        _restart = Restart;
        _step = Step;
        _gather = Gather;
        _record = Record;
        _measureGaps = MeasureGaps;
    }

    /// <summary>
    /// Whether to use the cluster moves, if there are any. Without them the splitting is slower, but cannot diverge.
    /// </summary>
    public bool MovesClusters { get; set; } = true;

    private ClusterMoves? ActiveMoves => MovesClusters && _weights.ExpectsClusterMoves ? _moves : null;

    private Matrix Centroids => _tasks.Centroids;

    public override void Reset()
    {
        _state.Terms.Pool.Run(_sums.Length, _restart);
        _weights.Reset();
        _suggestedDuals = default;
    }

    public override void SuggestDuals(Matrix duals) => _suggestedDuals = duals;

    public override void EndStart()
    {
        if (_links.TryKeepPlainLinks())
        {
            _weights.AdoptProblem();
        }
        else
        {
            Begin();
        }
    }

    public override void Begin()
    {
        bool isSame = _weights.Begin(_suggestedDuals.Rows > 0);
        _links.Begin(isSame);
        _hasStepped = false;
        if (!isSame)
        {
            _moves?.Forget();
        }

        for (int edge = 0; edge < _suggestedDuals.Rows; edge++)
        {
            (int from, int to) = (_edges.From[edge], _edges.To[edge]);
            Span<double> dual = _suggestedDuals[edge];
            Vectors.Blend(1 / _edges.StepWeights[edge], dual, 1, _edges.Targets[edge], _edges.Targets[edge]);
            Vectors.Blend(-1 / _tasks.StepWeights[from], dual, 1, _tasks.Targets[from], _tasks.Targets[from]);
            Vectors.Blend(1 / _tasks.StepWeights[to], dual, 1, _tasks.Targets[to], _tasks.Targets[to]);
        }

        _suggestedDuals = default;
    }

    public override void Resume()
    {
    }

    public override void Publish() => Centroids.Span.CopyTo(_state.Solution.Centroids.Span);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override double Iterate()
    {
        WorkerPool pool = _state.Terms.Pool;
        if (_hasStepped)
        {
            if (_weights.TakeChange())
            {
                _coupling.Factor(_tasks.StepWeights, _edges.StepWeights);
            }

            _coupling.Solve(_shortfall, Centroids, _consensus);
            if (ActiveMoves is { IsMeasured: true } moves)
            {
                moves.AddTo(_consensus, 1 / _weights.Relaxation, _tasks, _edges);
            }

            pool.Run(_sums.Length, _record);
            _anderson.Mix();
        }

        _links.NextIteration();
        pool.Run(_sums.Length, _step);
        BlockSums total = Total();
        _forceScale = Residuals.ForceScale(total.Forces, total.Potential);
        bool refreshed = _weights.TryRefresh();
        if (refreshed && ActiveMoves is { } active && (_imbalance > SettledImbalance || !active.IsCurrent(_edges)))
        {
            active.Measure(_tasks, _edges);
        }

        if (refreshed || !_hasStepped)
        {
            _anderson.Reset();
            _historyScale = HistoryUnit * (total.Potential > 0 ? Math.Sqrt(_weights.Typical / total.Potential) : 1);
        }

        _hasStepped = true;
        pool.Run(_sums.Length, _gather);
        _squaredErrors = Total().Errors;
        _imbalance = Residuals.Relative(Math.Sqrt(_squaredErrors), _forceScale);
        return double.Hypot(_imbalance, Math.Sqrt(Residuals.Relative(total.Slack, total.Energy)));
    }

    // A gap is weighed by the force that closing it would take, which depends on neither the units nor the origin of w.
    public override double PrimalResidual()
    {
        _state.Terms.Pool.Run(_sums.Length, _measureGaps);
        return Residuals.Relative(_weights.Typical * Math.Sqrt(Total().Gaps), GapDiscount * _forceScale);
    }

    public override bool IsFused(int edge) => _edges.IsFused(edge);

    /// <summary>About how far the objective is above the optimum, once the residuals are small.</summary>
    public double EstimateExcess() => (_squaredErrors / _weights.Typical) + (_moves?.PromisedFall(_tasks, _edges) ?? 0);

    public override void WriteDual(int edge, Span<double> result) =>
        Vectors.Scale(_edges.Gains[edge], _edges.Targets[edge], result);

    public override double Stiffness(int task) => _tasks.StepWeights[task];

    // A detached task's centroid just goes to its target. Its rows need not be read while a lower bound on its distance
    // shows that it stays detached.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool TryDrift(
        in Link link, double distance, ReadOnlySpan<double> target, Span<double> centroid, out StepOutcome outcome)
    {
        outcome = new(distance - Math.Sqrt(Vectors.SquaredDistance(target, centroid)), 0);
        bool staysDetached = outcome.Distance > 0 && link.Weight(outcome.Distance) == 0;
        if (staysDetached)
        {
            target.CopyTo(centroid);
        }

        return staysDetached;
    }

    private (int First, int Count) EdgesOf(int block) =>
        block < _edgeBlocks.Count ? (_edgeBlocks.First(block), _edgeBlocks.Length(block)) : default;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Restart(int block, int worker)
    {
        Matrix start = _state.Solution.Centroids;
        for (int task = _taskBlocks.First(block); task < _taskBlocks.End(block); task++)
        {
            start[task].CopyTo(Centroids[task]);
            start[task].CopyTo(_tasks.Targets[task]);
        }

        for (int edge = _edgeBlocks.First(block); edge < _edgeBlocks.End(block); edge++)
        {
            Vectors.Blend(1, start[_edges.From[edge]], -1, start[_edges.To[edge]], _edges.Targets[edge]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Step(int block, int worker)
    {
        (int first, int count) = (_taskBlocks.First(block), _taskBlocks.Length(block));
        (int firstEdge, int edges) = EdgesOf(block);
        if (_hasStepped)
        {
            _anderson.Advance(
                2 * block, _tasks.Targets.Slice(first, count), _historyScale, _weights.TaskRoots.AsSpan(first));
            _anderson.Advance((2 * block) + 1, _edges.Targets.Slice(firstEdge, edges), _historyScale,
                _weights.EdgeRoots.AsSpan(firstEdge));
        }

        _edges.Project(firstEdge, edges, _state.Regularization.Lambda2, _state.Graph.Weights);
        BlockSums sums = default;
        (Solution solution, bool isConvex) = (_state.Solution, _state.IsConvex);
        for (int task = first; task < first + count; task++)
        {
            if (_state.Terms.StepWork > CachedWork && task + 1 < first + count)
            {
                _state.Terms[task + 1].Prefetch();
            }

            TaskTerm term = _state.Terms[task];
            Span<double> target = _tasks.Targets[task], centroid = Centroids[task];
            double sigma = _tasks.StepWeights[task];
            Link link = _state.LinkOf(task);
            ref double weight = ref solution.LinkWeights[task];
            bool wasDetached = _hasStepped && weight == 0 && term.Slack == 0;
            Link convexLink = isConvex
                ? link : _links.StandIn(task, link, centroid, _hasStepped ? _consensus[task] : centroid, _shortfall[task]);
            if (!_hasStepped && !isConvex && weight == 0)
            {
                // The target still holds the pull of the start, which would fling a centroid that nothing pulls back.
                centroid.CopyTo(target);
            }

            (double distance, double error) = wasDetached && weight == 0
                && TryDrift(link, solution.Distances[task], target, centroid, out StepOutcome drift)
                ? drift
                : term.Step(convexLink, target, sigma, ref weight, centroid);
            double standInError = isConvex ? 0 : link.Strength * distance * (link.Weight(distance) - weight);
            solution.Distances[task] = distance;
            sums.Errors += error + (standInError * standInError);
            sums.Forces += sigma * sigma * Vectors.SquaredDistance(target, centroid);
            double stiffness = sigma > _weights.Typical ? sigma : _weights.Typical;
            sums.Potential += stiffness * ((stiffness * Vectors.Dot(centroid, centroid)) + term.Energy);
            sums.Slack += term.Slack;
            sums.Energy += term.Energy;
        }

        _sums[block] = sums;
    }

    private void Gather(int block, int worker) =>
        _sums[block].Errors += _tasks.Gather(
            _taskBlocks.First(block), _taskBlocks.Length(block), _edges, Centroids, _shortfall);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Record(int block, int worker)
    {
        (int first, int count) = (_taskBlocks.First(block), _taskBlocks.Length(block));
        (int firstEdge, int edges) = EdgesOf(block);
        double scale = _weights.Relaxation * _historyScale;
        StepHistory.WriteDifference(
            _consensus.Slice(first, count), Centroids.Slice(first, count), scale, _weights.TaskRoots.AsSpan(first),
                _anderson.Incoming(2 * block));
        _anderson.Record(2 * block);
        _edges.WriteGaps(firstEdge, edges, _consensus, scale, _weights.EdgeRoots, _anderson.Incoming((2 * block) + 1));
        _anderson.Record((2 * block) + 1);
    }

    private void MeasureGaps(int block, int worker)
    {
        (int first, int count) = EdgesOf(block);
        _sums[block].Gaps = _edges.SumSquaredGaps(first, count, Centroids);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private BlockSums Total()
    {
        BlockSums total = default;
        foreach (BlockSums sums in _sums)
        {
            total.Errors += sums.Errors;
            total.Forces += sums.Forces;
            total.Potential += sums.Potential;
            total.Slack += sums.Slack;
            total.Energy += sums.Energy;
            total.Gaps += sums.Gaps;
        }

        return total;
    }

    /// <summary>
    /// Sums of squares over a block: force errors, forces, the forces that the solution's size could produce, and so
    /// on.
    /// </summary>
    private struct BlockSums
    {
        public double Errors, Forces, Potential, Slack, Energy, Gaps;
    }
}
