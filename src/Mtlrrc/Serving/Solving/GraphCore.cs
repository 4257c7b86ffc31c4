using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>An automatic fit on a graph.</summary>
/// <param name="Population">Classifies the tasks.</param>
/// <param name="Metric">Shapes their terms.</param>
/// <param name="Graph">Which tasks may fuse.</param>
/// <param name="Options">The engine's options.</param>
/// <param name="Strengths">The strengths that the fit reports.</param>
/// <param name="AllowedClusters">For each task, the one cluster of the population that it may join, or −1; null for
/// any.</param>
/// <param name="KeepsIntervals">Whether models get what intervals need.</param>
internal sealed record GraphProblem(
    Population Population, GraphMetric Metric, TaskGraph Graph, SolverOptions Options, Regularization Strengths,
        int[]? AllowedClusters, bool KeepsIntervals);

/// <summary>
/// Solves a <see cref="GraphProblem"/>. The engine fits the inliers, and an outlier keeps the fit that the population
/// gives it.
/// </summary>
internal sealed class GraphCore : LearnedCore
{
    private readonly GraphProblem _problem;
    private readonly EngineCore _inner;
    private readonly Matrix _modes;
    private double[] _buffer = [];

    public GraphCore(TaskSet tasks, GraphProblem problem)
        : base(tasks, problem.Population, problem.KeepsIntervals)
    {
        _problem = problem;
        _modes = Dense.Zeros(tasks.Count, Population.Design.Stride);
        var builder = new TaskSetBuilder(problem.Metric.Width);
        for (int task = 0; task < tasks.Count; task++)
        {
            TaskRows rows = Adjusted(task, tasks.Rows(task));
            builder.Add(tasks.TaskIds[task], rows.X, rows.Y, rows.Weights, rows.Offsets);
        }

        _inner = new(builder.Build(), problem.Graph, problem.Options, problem.Metric.Map);
    }

    public Engine Engine => _inner.Engine;

    public override int ClusterCount => _inner.ClusterCount;

    protected override double Ridge => _problem.Options.Ridge;

    public override void Replace(int task, TaskRows rows) => _inner.Replace(task, Adjusted(task, rows));

    public override void Reset() => _inner.Reset();

    public override void Release() => _inner.Release();

    public override SolveResult Solve(Regularization regularization, Budget budget)
    {
        // The evidence has already said who the outliers are, so only a penalty that lets go sooner than the fit's own
        // applies.
        bool isJudged = Population.HasOutliers && regularization.Penalty.Lambda3 >= _problem.Strengths.Penalty.Lambda3;
        Strengths = regularization;
        SolveResult result = Engine.Solve(
            isJudged ? new(regularization.Lambda1, regularization.Lambda2, OutlierPenalty.None) : regularization,
            budget);
        Solution solved = Engine.Solution;
        for (int task = 0; task < Assignments.Length; task++)
        {
            bool isOutlier = Assignments[task].IsOutlier;
            _problem.Metric.ToStandard(
                solved.Coefficients[task], solved.Intercepts[task], Fits[task].Shift, Solution.Coefficients[task]);
            _problem.Metric.ToStandard(
                solved.Centroids[task], solved.Intercepts[task], Fits[task].Shift, Solution.Centroids[task]);
            (isOutlier ? _modes[task] : default).CopyTo(Solution.Coefficients[task]);
            Solution.OutlierShares[task] = 1
                - (isOutlier ? LearnedState.Retention(Assignments[task]) : Engine.State.LinkOf(task).Weight(
                    solved.Distances[task]));
            Solution.Outliers[task] = isOutlier || solved.Outliers[task];
            Solution.Clusters[task] = solved.Clusters[task];
        }

        View.Show(Solution, Population.Design);
        return result;
    }

    private TaskRows Adjusted(int task, TaskRows rows)
    {
        if (_problem.Metric.BufferLength(rows.Count) > _buffer.Length)
        {
            _buffer =
                new double[Math.Max(_problem.Metric.BufferLength(rows.Count), _buffer.Length + (_buffer.Length / 2))];
        }

        ClassifyTask(task, rows, Population, _problem.AllowedClusters?[task] ?? -1);
        Classifier.Posterior.Mode.CopyTo(_modes[task]);
        return _problem.Metric.Adjust(rows, Assignments[task], Fits[task].Shift, SetAside, _buffer);
    }
}
