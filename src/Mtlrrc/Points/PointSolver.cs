using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Solves a clustering problem at given fusion strengths. Plain clustering goes to a <see cref="FlowSolver"/> first.
/// The rest, and what that does not finish, is a multi-task problem whose tasks are points and whose link has strength 1.
/// </summary>
internal sealed class PointSolver
{
    private readonly ClusteringProblem _problem;
    private readonly double? _outlierStrength;
    private readonly OutlierPenalty _penalty;
    private MergingPath? _mergingPath;
    private FlowSolver? _flowSolver;
    private (Partition Partition, Dictionary<int, double[]> Shifts)? _last;

    /// <param name="problem">The points and their graph.</param>
    /// <param name="clusters">The clustering whose spread sets λ2 if that was left out; null to find one.</param>
    public PointSolver(ClusteringProblem problem, Partition? clusters = null)
    {
        (_problem, ClusteringOptions options) = (problem, problem.Options);
        _outlierStrength = options.Penalty == PenaltyKind.None ? null
            : options.OutlierStrength is { } given ? problem.Points.Scale(given)
            : OutlierFence.Find(problem, clusters ?? problem.Pilot.FindNearest(problem.FindGroups(null)!).Choice.Start);

        // With element-wise outliers the penalty is part of the terms.
        _penalty = options.Elementwise ? OutlierPenalty.None : OutlierPenalty.Of(options.Penalty, _outlierStrength ?? 0, options.Gamma);
    }

    private Engine Engine => field ??= _problem.CreateEngine(
        _problem.Options.Elementwise
            ? CellwiseTerm.All(Points.Rows, Points.Dimension, _problem.Pool, _outlierStrength!.Value, Points.Spread)
            : PointTerm.All(Points.Rows, Points.Dimension, _problem.Pool, Points.Spread),
        _problem.Graph,
        Settings);

    private FlowNetwork Network => field ??= FlowNetwork.Of(Points.Rows, UnitMasses(), _problem.Graph.Edges, out _);

    private double LargestGap => DualityGap.Allowed(_problem.Options.Tolerance);

    private Budget SweepBudget => _problem.SweepBudget(_problem.Options.MaxIterations);

    private PointSet Points => _problem.Points;

    private SolverOptions Settings => _problem.Settings(_problem.Options.Tolerance, _problem.Options.MaxIterations);

    /// <summary>Solves at one strength. A non-convex fit starts from the pilot's clustering, by default the one at that strength.</summary>
    public ClusteringResult Solve(double fusionStrength, Partition? start = null)
    {
        if (_outlierStrength is null)
        {
            _flowSolver ??= new(Network);
            FlowResult swept = _flowSolver.Solve(fusionStrength, LargestGap, SweepBudget);
            if (swept.Status != SolveStatus.IterationLimit)
            {
                return Report(Partition.Of(swept), []);
            }
        }

        if (_penalty.IsConvex)
        {
            return Iterate(fusionStrength);
        }

        StartFrom(start ?? _problem.Pilot.At(fusionStrength));
        ClusteringResult screened = Iterate(fusionStrength);
        if (_problem.Options.Graph is null || screened.Status == SolveStatus.Cancelled)
        {
            return screened;
        }

        // On the caller's graph a stray may be cheaper as a cluster of one, which that start would never find.
        Engine.Reset();
        ClusteringResult cold = Iterate(fusionStrength);
        bool coldIsBetter = cold.Status == screened.Status ? cold.Objective < screened.Objective : cold.Status == SolveStatus.Converged;
        return coldIsBetter ? cold : screened;
    }

    /// <summary>Solves at rising strengths, each from the last.</summary>
    public IEnumerable<ClusteringResult> SolvePath(double[] fusionStrengths)
    {
        bool sweeps = _outlierStrength is null && !_problem.Options.Agglomerative;
        using IEnumerator<FlowResult>? swept = sweeps
            ? new FlowPath(Network, fusionStrengths, LargestGap, () => SweepBudget).Run().GetEnumerator()
            : null;
        foreach (double strength in fusionStrengths)
        {
            yield return _last is ({ IsComplete: true } complete, var shifts) ? Report(Repeat(complete, strength), shifts)
                : swept?.MoveNext() == true ? Report(Partition.Of(swept.Current), [])
                : Continue(strength);
        }
    }

    private static Partition Repeat(Partition complete, double fusionStrength)
    {
        SolveResult solve = complete.Solve;
        return complete with
        {
            FusionStrength = fusionStrength,
            Solve = new(solve.Status, 0, solve.Objective, solve.PrimalResidual, solve.DualResidual),
        };
    }

    private ClusteringResult Continue(double fusionStrength)
    {
        ClusteringOptions options = _problem.Options;
        if (options.Agglomerative)
        {
            _mergingPath ??= new(_problem, Points.Rows, UnitMasses(), options.Tolerance, options.MaxIterations);
            return Report(_mergingPath.Advance(fusionStrength), []);
        }

        return _last is null && !_penalty.IsConvex ? Solve(fusionStrength) : Iterate(fusionStrength);
    }

    private double[] UnitMasses() => [.. Enumerable.Repeat(1.0, Points.Count)];

    private void StartFrom(Partition start)
    {
        var link = Link.Of(new(1, 0, _penalty));
        (Matrix centroids, double[] weights) = (Engine.Solution.Centroids, new double[Points.Count]);
        for (int point = 0; point < Points.Count; point++)
        {
            start.Centroids[start.Labels[point]].CopyTo(centroids[point]);
            weights[point] = link.Weight(Math.Sqrt(Vectors.SquaredDistance(centroids[point], Points.Rows[point])));
        }

        Engine.StartFrom(centroids, weights);
    }

    private ClusteringResult Iterate(double fusionStrength)
    {
        SolveResult solve = Engine.Solve(new(1, fusionStrength, _penalty), _problem.Budget);
        Dictionary<int, double[]> shifts = [];
        for (int point = 0; point < Points.Count; point++)
        {
            if (Engine.Solution.Outliers[point])
            {
                shifts[point] = new double[Points.Dimension];
                Points.RestoreShift(Engine.Solution.OutlierVectors[point], shifts[point]);
            }
        }

        return Report(Partition.Of(Engine, solve), shifts);
    }

    private ClusteringResult Report(Partition partition, Dictionary<int, double[]> shifts)
    {
        _last = (partition, shifts);
        return new(Points, _problem.Graph, partition, shifts)
        {
            OutlierStrength = _outlierStrength * Points.Unit,
            CutEdgeCount = _problem.CutEdgeCount,
        };
    }
}
