using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// A Newton step for each fused cluster, moving as one. The splitting has one step weight for all directions, so it
/// creeps along those in which the loss is nearly flat. These moves know the curvature in every direction, and vanish
/// at the optimum.
/// </summary>
internal sealed class ClusterMoves
{
    // A move is never more than the inverse of this times the splitting's own, since flat losses need not stay flat.
    private const double LeastMovingShare = 1e-4;

    // Nor does its first move do more work than this share of the size of its cluster's losses.
    private const double MostWorkShare = 0.5;

    // The work of all the moves may grow to this many times its least since the curvatures were measured.
    private const double MostGrowth = 100;

    // What rounding leaves of a cluster's curvature, as a share of its links' strength.
    private const double RoundingShare = 1e-13;

    private readonly SolveState _state;
    private readonly RegressionTerms _terms;
    private readonly DisjointSets _fused;
    private readonly StiffGroups _groups;
    private readonly int[] _clusters, _latest;

    // For each cluster: its links' strengths, and its tasks' step weights and energies.
    private readonly double[] _pulls, _stepWeights, _energies;
    private readonly SquareBlocks _hessians, _factors, _roots;
    private readonly Matrix _forces, _square, _otherSquare, _sum, _vectors, _spares;
    private readonly (double Pull, double Ridge, int Version)[] _measuredAt;
    private readonly Action<int, int> _measureTasks;
    private double _leastWork;
    private int _count;

    /// <param name="state">The solve.</param>
    /// <param name="conditioning">That of its terms.</param>
    /// <param name="hessians">
    /// Room for a block for each task. It may be used for something else after <see cref="Forget"/>.
    /// </param>
    /// <param name="factors">Twice as much again.</param>
    /// <param name="arena">The source of the rest.</param>
    public ClusterMoves(
        SolveState state, Conditioning conditioning, SquareBlocks hessians, SquareBlocks factors, Arena arena)
    {
        _state = state;
        _terms = (RegressionTerms)state.Terms;
        Conditioning = conditioning;
        _hessians = hessians;
        _factors = factors;
        _fused = new DisjointSets(_terms.Count);
        _groups = new StiffGroups(_terms.Count);
        _clusters = new int[_terms.Count];
        _latest = new int[_terms.Count];
        _pulls = new double[_terms.Count];
        _stepWeights = new double[_terms.Count];
        _energies = new double[_terms.Count];
        _forces = arena.Uninitialized(_terms.Count, _terms.Stride);
        _square = arena.Uninitialized(_terms.Width, _terms.Stride);
        _otherSquare = arena.Uninitialized(_terms.Width, _terms.Stride);
        _sum = arena.Uninitialized(_terms.Width, _terms.Stride);
        _vectors = arena.Zeros(2, _terms.Stride);
        _roots = new SquareBlocks(2 * _terms.Pool.Count, _terms.Width, arena);
        _spares = arena.Zeros(_terms.Pool.Count, _terms.Stride);
        _measuredAt = new (double, double, int)[_terms.Count];
        _measureTasks = MeasureTasks;
    }

    public Conditioning Conditioning { get; }

    public bool IsMeasured => _count > 0;

    public void Forget()
    {
        _count = 0;
        Array.Clear(_measuredAt);
    }

    /// <summary>Whether the clusters that were last measured are those that are fused now.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool IsCurrent(in EdgePass edges)
    {
        JoinFused(edges);
        return IsMeasured && _fused.Label(_latest) == _count && _latest.AsSpan().SequenceEqual(_clusters);
    }

    /// <summary>Takes the clusters that are fused now, and their curvatures. They serve until the next call.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Measure(in NodePass tasks, in EdgePass edges)
    {
        _leastWork = double.PositiveInfinity;
        FindClusters(edges);
        _groups.Start(_count, _clusters, edges);
        _terms.Pool.Run(_terms.Blocks.Count, _measureTasks);
        for (int task = 0; task < _clusters.Length; task++)
        {
            _stepWeights[_clusters[task]] += tasks.StepWeights[task];
            _energies[_clusters[task]] += _terms[task].Energy;
            AddTask(task);
        }

        for (int cluster = 0; cluster < _count; cluster++)
        {
            Matrix hessian = _hessians[cluster];
            MatrixProduct.MirrorUpper(hessian);
            Vectors.Scale(-1, hessian.Span, hessian.Span);
            SquareBlocks.AddToDiagonal(hessian, (1 + RoundingShare) * _pulls[cluster]);
            InvertFactor(hessian, _groups.EdgeCurvature(cluster) + (LeastMovingShare * _stepWeights[cluster]), _factors[cluster]);
        }

        ShortenWildMoves(tasks, edges);
    }

    /// <summary>Adds scale × its cluster's move to each task's row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddTo(Matrix rows, double scale, in NodePass tasks, in EdgePass edges)
    {
        SumForces(tasks, edges);
        double work = 0;
        for (int cluster = 0; cluster < _count; cluster++)
        {
            work += MatrixVector.NormalProduct(_factors[cluster], _forces[cluster], _vectors[0]);
            _vectors[0].CopyTo(_forces[cluster]);
        }

        // Forces that grow show that the curvature is out of date, and then the moves must not grow with them.
        _leastWork = Math.Min(_leastWork, work);
        scale *= work > MostGrowth * _leastWork ? Math.Sqrt(MostGrowth * _leastWork / work) : 1;

        for (int task = 0; task < _clusters.Length; task++)
        {
            Vectors.Blend(1, rows[task], scale, _forces[_clusters[task]], rows[task]);
        }
    }

    /// <summary>
    /// About how far the objective would fall if each cluster moved alone, and then ever larger groups of them together.
    /// </summary>
    public double PromisedFall(in NodePass tasks, in EdgePass edges)
    {
        if (!IsCurrent(edges))
        {
            Measure(tasks, edges);
        }

        SumForces(tasks, edges);
        _groups.Start(_count, _clusters, edges);
        double fall = 0;
        do
        {
            for (int cluster = 0; cluster < _count; cluster++)
            {
                fall += _groups.IsFirst(cluster) ? FallOfGroup(cluster) : 0;
            }
        }
        while (_groups.TryGrow(_clusters, edges));

        return fall;
    }

    private double FallOfGroup(int first)
    {
        Span<double> force = _vectors[1];
        force.Clear();
        _sum.Span.Clear();
        double shift = _groups.EdgeCurvature(first);
        for (int cluster = first; cluster >= 0; cluster = _groups.Next(cluster))
        {
            shift += RoundingShare * _stepWeights[cluster];
            Vectors.Blend(1, force, 1, _forces[cluster], force);
            Vectors.Blend(1, _sum.Span, 1, _hessians[cluster].Span, _sum.Span);
        }

        return InvertFactor(_sum, shift, _otherSquare) ? 0.5 * WorkOf(force, _otherSquare) : double.PositiveInfinity;
    }

    // Where a loss has flattened out, a move can promise more than there is to gain. It is shortened once and for all,
    // since acceleration would misread moves that were not in proportion to their forces.
    private void ShortenWildMoves(in NodePass tasks, in EdgePass edges)
    {
        SumForces(tasks, edges);
        for (int cluster = 0; cluster < _count; cluster++)
        {
            double work = WorkOf(_forces[cluster], _factors[cluster]), most = MostWorkShare * _energies[cluster];
            if (work > most)
            {
                Vectors.Scale(Math.Sqrt(most / work), _factors[cluster].Span, _factors[cluster].Span);
            }
        }
    }

    /// <summary>force · move, from the inverse factor L⁻¹.</summary>
    private static double WorkOf(ReadOnlySpan<double> force, Matrix inverseFactor) => MatrixVector.NormalProduct(inverseFactor, force, default);

    private bool InvertFactor(Matrix hessian, double shift, Matrix result)
    {
        hessian.Span.CopyTo(_square.Span);
        SquareBlocks.AddToDiagonal(_square, shift);
        return SquareBlocks.TryInvertFactor(_square, result);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void JoinFused(in EdgePass edges)
    {
        _fused.Clear();
        for (int edge = 0; edge < edges.From.Length; edge++)
        {
            if (edges.IsFused(edge))
            {
                _fused.Join(edges.From[edge], edges.To[edge]);
            }
        }
    }

    private void FindClusters(in EdgePass edges)
    {
        JoinFused(edges);
        _count = _fused.Label(_clusters);
        for (int cluster = 0; cluster < _count; cluster++)
        {
            _pulls[cluster] = _stepWeights[cluster] = _energies[cluster] = 0;
            _hessians[cluster].Span.Clear();
        }
    }

    private double PullOn(int task) => _state.Regularization.Lambda1 * _state.Solution.LinkWeights[task];

    private Matrix ComplianceOf(int task) => _factors[_terms.Count + task];

    // Through a link of strength a, a task resists its centroid with a I − a² (H + a I)⁻¹. The second part is kept for
    // as long as it holds, which for a quadratic loss is while the link and the rows stay the same.
    private void MeasureTasks(int block, int worker)
    {
        Matrix root = _roots[2 * worker];
        for (int task = _terms.Blocks.First(block); task < _terms.Blocks.End(block); task++)
        {
            (double Pull, double Ridge, int Version) now = (PullOn(task), _terms.Settings.Ridge, _terms.Version);
            if (now.Pull > 0 && !(_terms.IsSpectral && now == _measuredAt[task]))
            {
                _measuredAt[task] = now;
                _terms[task].WriteInverseRoot(now.Pull, root, _roots[(2 * worker) + 1], _spares[worker]);
                Vectors.Scale(now.Pull, root.Span, root.Span);
                ComplianceOf(task).Span.Clear();
                MatrixProduct.AddGram(root, ComplianceOf(task));
            }
        }
    }

    private void AddTask(int task)
    {
        if (PullOn(task) is > 0 and double pull)
        {
            Span<double> hessian = _hessians[_clusters[task]].Span;
            _pulls[_clusters[task]] += pull;
            Vectors.Blend(1, hessian, 1, ComplianceOf(task).Span, hessian);
        }
    }

    // A task pulls its centroid with σ (u − v). The duals of a cluster's own edges cancel.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SumForces(in NodePass tasks, in EdgePass edges)
    {
        _forces.Slice(0, _count).Span.Clear();
        for (int task = 0; task < _clusters.Length; task++)
        {
            Span<double> force = _forces[_clusters[task]];
            Vectors.Blend(1, tasks.Centroids[task], -1, tasks.Targets[task], _vectors[0]);
            Vectors.Blend(1, force, tasks.StepWeights[task], _vectors[0], force);
        }

        for (int edge = 0; edge < edges.From.Length; edge++)
        {
            int from = _clusters[edges.From[edge]], to = _clusters[edges.To[edge]];
            if (from != to)
            {
                Vectors.Blend(1, _forces[from], -edges.Gains[edge], edges.Targets[edge], _forces[from]);
                Vectors.Blend(1, _forces[to], edges.Gains[edge], edges.Targets[edge], _forces[to]);
            }
        }
    }
}
