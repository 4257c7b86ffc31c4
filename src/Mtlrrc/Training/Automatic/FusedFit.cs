using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>A fitted population as the solution of a <see cref="FusedProblem"/>, and then as a result.</summary>
internal sealed class FusedFit
{
    // λ2 over the strongest pull on an edge. Anything from 1 up fuses each cluster.
    private const double Headroom = 4;

    // Shared slopes have no variance to measure the metric by, so it is then this share of the noise: a λ1 that leaves
    // them no room.
    private const double LeastTypicalVariance = 1e-6;

    private readonly FitContext _context;
    private readonly FittedPopulation _fitted;
    private readonly FusedProblem _problem;
    private readonly double[] _sizes;
    private readonly double[] _variances;
    private readonly double _typicalVariance;

    public FusedFit(FitContext context, FittedPopulation fitted, bool keepsIntervals)
    {
        Estimate estimate = fitted.Estimate;
        Population population = estimate.Population;
        Design design = population.Design;
        _context = context;
        _fitted = fitted;
        _sizes = [.. Enumerable.Range(0, context.Tasks.Count).Select(task => context.Tasks.Rows(task).Active().Weight)];
        _variances = population.MeanVariances();
        double meanVariance = design.VaryingSlopes.Select(slope => _variances[slope]).DefaultIfEmpty().Average();
        _typicalVariance = Math.Max(meanVariance, LeastTypicalVariance * population.Noise.Level);

        double meanSize = design.WeightScale * _sizes.Average();
        double lambda1 = population.Noise.Level / (meanSize * _typicalVariance);
        double learnedRidge = population.Noise.Level / (population.Prior.Typical * meanSize * _sizes.Length);
        double ridge = context.Options.Ridge ?? (population.Prior.IsLearned ? learnedRidge : 0);
        double unit = population.Noise.Level * design.ResponseScale * design.ResponseScale / meanSize;
        var problem = new FusedProblem(
            population,
            fitted.ClassifiedBy,
            unit,
            new(lambda1, 0, default),
            ridge,
            context.Options.Tolerance,
            keepsIntervals);

        // The threshold is put at the farthest inlier, so that the penalty leaves every inlier its whole pull.
        double farthest = estimate.Fits.Where((_, task) => !estimate.Assignments[task].IsOutlier)
            .Select(fit => fit.SquaredDistance).Append(1).Max();
        double strongest = Math.Min(lambda1 * problem.Distance(farthest), Limits.LargestValue / Headroom);
        _problem = problem with
        {
            Strengths = new(lambda1, Headroom * strongest, context.Penalty(strongest, context.Gamma)),
        };
        Trial = new(new()
        {
            Structure = estimate.ClusterCount == 1 ? TaskStructure.OneCentroid : TaskStructure.Groups,
            Lambda1 = lambda1,
            Gamma = context.Gamma,
            Ridge = ridge,
            OutlierRetention = estimate.Assignments.Where(assignment => assignment.IsOutlier)
                .Select(LearnedState.Retention).DefaultIfEmpty().Min(),
        });
    }

    public Trial Trial { get; }

    public FitResult Finish(Choice choice, string[] warnings)
    {
        Estimate estimate = _fitted.Estimate;
        Design design = estimate.Population.Design;
        TaskSet tasks = _context.Tasks;
        double cost = 0;
        foreach ((Assignment assignment, TaskFit fit) in estimate.Assignments.Zip(estimate.Fits))
        {
            cost += assignment.IsOutlier ? 0 : 0.5 * ((fit.Deviance / assignment.Dispersion) + fit.SquaredDistance);
        }

        double residual = _fitted.Residuals[^1];
        SolveStatus status = residual <= _problem.Tolerance ? SolveStatus.Converged : SolveStatus.IterationLimit;
        var solved = new SolveResult(status, _fitted.Residuals.Length, _problem.Unit * cost, 0, residual);
        var learned = new LearnedState(
            estimate.Population,
            estimate.Assignments,
            Array.ConvertAll(estimate.Fits, fit => fit.Freedom),
            _fitted.Whitened);
        var model = new MultiTaskModel(
            Describe().ToState(learned, tasks.TaskIds, tasks.FeatureNames, _problem.Strengths, _problem.Ridge, solved));
        return new(
            model,
            graph: null,
            _context.BackendOf(usedEngine: false),
            SolverMaker(_problem, _context.FinalOptions(_problem.Ridge)))
        {
            Structure = Trial.Setting.Structure,
            Candidates = Array.AsReadOnly(choice.Candidates),
            FeatureScales = FinalSolve.FeatureScales(design.Map, ScaleOf),
            InterceptScale = design.LearnsIntercepts ? ScaleOf(design.SlopeCount) : 1,
            HeldOut = choice.Baselines?.Beside(Trial),
            HeldOutPredictions = Trial.SamplePredictions(),
            OutlierScores = [.. estimate.Assignments.Select((assignment, task) =>
                _context.FindsOutliers ? assignment.Score : _problem.Distance(estimate.Fits[task].SquaredDistance))],
            OutlierThreshold = _context.FindsOutliers ? Policy.OutlierThreshold : double.PositiveInfinity,
            Convergence = FinalSolve.Numbered(_fitted.Residuals.Select(dual => (0.0, dual))),
            Warnings = [.. FinalSolve.Warnings(_context, solved, choice), .. warnings],
        };
    }

    // Static, so that a result holds on to nothing of the fit but the problem.
    private static Func<TaskSet, MultiTaskSolver> SolverMaker(FusedProblem problem, SolverOptions options) =>
        tasks => new(tasks, options, new FusedCore(tasks, problem), problem.Population.Design.Codes);

    /// <summary>Each cluster as a star about its first inlier.</summary>
    public static TaskGraph Stars(Assignment[] assignments)
    {
        Dictionary<int, int> hubs = [];
        for (int task = 0; task < assignments.Length; task++)
        {
            if (!assignments[task].IsOutlier)
            {
                hubs.TryAdd(assignments[task].Cluster, task);
            }
        }

        var edges = new TaskEdge[assignments.Length];
        for (int task = 0; task < assignments.Length; task++)
        {
            int hub = hubs.GetValueOrDefault(assignments[task].Cluster);
            edges[task] = new(hub, task, hub == task ? 0 : 1);
        }

        // An edge of no weight is dropped.
        return TaskGraph.FromSummedEdges(assignments.Length, edges);
    }

    private double ScaleOf(int column) => Math.Sqrt(_variances[column] / _typicalVariance);

    private LearnedSolution Describe()
    {
        Estimate estimate = _fitted.Estimate;
        Assignment[] assignments = estimate.Assignments;
        Matrix centroids = Dense.Zeros(assignments.Length, estimate.Modes.Stride);
        for (int task = 0; task < assignments.Length; task++)
        {
            estimate.Population.WriteCenter(assignments[task].Cluster, estimate.Fits[task].Shift, centroids[task]);
        }

        return new(
            estimate.Modes,
            centroids,
            Array.ConvertAll(assignments, assignment => 1 - LearnedState.Retention(assignment)),
            _sizes,
            Array.ConvertAll(assignments, assignment => assignment.Cluster),
            Array.ConvertAll(assignments, assignment => assignment.IsOutlier));
    }
}
