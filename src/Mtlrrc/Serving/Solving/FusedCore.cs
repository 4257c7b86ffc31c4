using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// The refits of an automatic fit whose clusters are fused. With each task's coefficients minimised out, the objective
/// is smooth in the centroids, and Newton's method solves it. A task's link weight ω divides its prior covariance.
/// </summary>
internal sealed class FusedCore : LearnedCore
{
    // A link weight changes by less than this share once it has settled, and is never below this.
    private const double SettledWeight = 1e-4, LeastWeight = 1e-8;

    private readonly FusedProblem _problem;
    private readonly TaskSummary[] _summaries;
    private readonly Matrix[] _rootBuffer;
    private readonly Matrix _modes;
    private readonly double[] _linkWeights;
    private readonly double[] _factoredScales;
    private readonly double[] _unfusedShares;
    private readonly int[] _labels;
    private readonly CentroidSystem _system;
    private int _clusterCount;

    public FusedCore(TaskSet tasks, FusedProblem problem)
        : base(tasks, WithOwnCentroids(problem.Population), problem.KeepsIntervals)
    {
        Design design = Population.Design;
        _problem = problem;
        _summaries = new TaskSummary[tasks.Count];
        _rootBuffer = new Matrix[tasks.Count];
        _modes = Dense.Zeros(tasks.Count, design.Stride);
        _linkWeights = new double[tasks.Count];
        _factoredScales = new double[tasks.Count];
        _unfusedShares = new double[tasks.Count];
        _labels = new int[Population.Clusters.Length];
        _system = new(Population, Assignments, Whitened);
        for (int task = 0; task < tasks.Count; task++)
        {
            _summaries[task] = design.Likelihood.IsQuadratic ? new TaskSummary(design.Stride) : new RowSummary(design);
            Load(task, tasks.Rows(task), problem.ClassifiedBy);
        }
    }

    public override int ClusterCount => _clusterCount;

    protected override double Ridge => _problem.Ridge;

    public override void Replace(int task, TaskRows rows) => Load(task, rows, Population);

    public override void Reset()
    {
        Array.Fill(_linkWeights, 1);
        for (int cluster = 0; cluster < _labels.Length; cluster++)
        {
            _problem.Population.Clusters[cluster].Centroid.CopyTo(Population.Clusters[cluster].Centroid, 0);
        }
    }

    public override SolveResult Solve(Regularization regularization, Budget budget)
    {
        Strengths = regularization;
        SolveStatus? stop = null;
        for (bool isFirst = true; ; isFirst = false)
        {
            (double cost, double unsettled) = FitInliers();
            double residual = Math.Sqrt(2 * (_system.Gain() + unsettled) / (1 + _system.EffectiveFreedom));
            stop = isFirst ? budget.Spend() : stop;
            if (!double.IsFinite(residual + cost))
            {
                Reset();
                return new(SolveStatus.NumericalFailure, budget.Iterations, double.NaN, 0, residual);
            }

            // Every solve takes a step, so that many short ones add up.
            if (residual <= _problem.Tolerance || (stop is not null && !isFirst))
            {
                Finish();
                return new(
                    residual <= _problem.Tolerance ? SolveStatus.Converged : stop!.Value,
                    budget.Iterations,
                    _problem.Unit * cost,
                    0,
                    residual);
            }

            _system.Step();
            stop ??= isFirst ? null : budget.Spend();
        }
    }

    private static Population WithOwnCentroids(Population population) =>
        population with
        {
            Clusters = Array.ConvertAll(population.Clusters, cluster =>
            cluster with { Centroid = [.. cluster.Centroid] })
        };

    private void Load(int task, TaskRows rows, Population classifiedBy)
    {
        ClassifyTask(task, rows, classifiedBy);
        Classifier.Posterior.Mode.CopyTo(_modes[task]);
        _linkWeights[task] = 1;
        _factoredScales[task] = double.NaN;
        RowSummary loaded = _summaries[task] as RowSummary ?? Scratch;
        loaded.Load(rows, SetAside, Population.Design);
        if (loaded == Scratch)
        {
            _summaries[task].CopyFrom(loaded, ref _rootBuffer[task]);
        }
    }

    /// <summary>
    /// Fits every inlier about its centroid. Returns half of their penalised deviance, and the gain by which they have
    /// yet to settle.
    /// </summary>
    private (double Cost, double Unsettled) FitInliers()
    {
        double cost = 0;
        double unsettled = 0;
        double loosening =
            _problem.Strengths.Lambda1 / Math.Max(Strengths.Lambda1, LeastWeight * _problem.Strengths.Lambda1);
        _system.Clear();
        for (int task = 0; task < _summaries.Length; task++)
        {
            Assignment assignment = Assignments[task];
            if (assignment.IsOutlier)
            {
                continue;
            }

            // A Gaussian task's factor stays good until its rows or its link change.
            double scale = assignment.Scale * loosening / _linkWeights[task];
            if (_summaries[task].IsQuadratic && scale == _factoredScales[task])
            {
                Classifier.Recenter(
                    Population, _summaries[task], assignment with { Scale = scale }, Whitened[task], _modes[task]);
            }
            else
            {
                unsettled += TaskClassifier.Unsettled(
                    Classifier.Step(Population, _summaries[task], assignment with { Scale = scale }, _modes[task]));
                _factoredScales[task] = scale;
                KeepFit(task);
            }

            Posterior posterior = Classifier.Posterior;
            _system.Add(assignment.Cluster, posterior.Score, Fits[task].EffectiveFreedom);
            cost += 0.5 * ((posterior.Deviance / assignment.Dispersion) + posterior.SquaredDistance);
            unsettled += Reweigh(task, _problem.Distance(posterior.SquaredDistance * scale / assignment.Scale));
        }

        return (cost, unsettled);
    }

    /// <summary>
    /// Sets a task's link weight from its distance. The evidence has already weighed it, so only a penalty or a λ2 that
    /// lets go sooner than the fit's own applies. λ2 is the most that a task's edge to its cluster can hold.
    /// </summary>
    private double Reweigh(int task, double distance)
    {
        bool isStricter = _problem.Strengths.Penalty.Kind == PenaltyKind.None
            || Strengths.Penalty.Lambda3 < _problem.Strengths.Penalty.Lambda3;
        double linked = isStricter ? Link.Of(Strengths).Weight(distance) : 1;
        double held = Strengths.Lambda2 < _problem.Strengths.Lambda2 && distance > 0
            ? Strengths.Lambda2 / (Strengths.Lambda1 * distance)
            : 1;
        double weight = Math.Max(LeastWeight, held < linked ? held : linked);
        double change = Math.Abs(weight - _linkWeights[task]) / Math.Max(weight, _linkWeights[task]);
        _unfusedShares[task] = held < linked ? 1 - weight : 0;
        Solution.OutlierShares[task] = held < linked ? 0 : 1 - weight;
        Solution.Outliers[task] = isStricter && held >= linked && distance > Strengths.Threshold;
        _linkWeights[task] = change > SettledWeight ? weight : _linkWeights[task];
        return change > SettledWeight ? 1 : 0;
    }

    private void Finish()
    {
        Array.Fill(_labels, -1);
        _clusterCount = 0;
        for (int task = 0; task < _summaries.Length; task++)
        {
            Assignment assignment = Assignments[task];
            if (assignment.IsOutlier)
            {
                Classifier.Refit(Population, _summaries[task], assignment, _modes[task]);
                Classifier.Posterior.Mode.CopyTo(_modes[task]);
                KeepFit(task);
                _unfusedShares[task] = 0;
                Solution.OutlierShares[task] = 1 - LearnedState.Retention(assignment);
                Solution.Outliers[task] = true;
            }

            Span<double> centroid = Solution.Centroids[task];
            Population.WriteCenter(assignment.Cluster, Fits[task].Shift, centroid);
            Vectors.Blend(1 - _unfusedShares[task], centroid, _unfusedShares[task], _modes[task], centroid);
            _modes[task].CopyTo(Solution.Coefficients[task]);
            if (_unfusedShares[task] == 0 && _labels[assignment.Cluster] < 0)
            {
                _labels[assignment.Cluster] = _clusterCount++;
            }

            Solution.Clusters[task] = _unfusedShares[task] > 0 ? _clusterCount++ : _labels[assignment.Cluster];
        }

        View.Show(Solution, Population.Design);
    }
}
