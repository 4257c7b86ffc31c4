namespace Mtlrrc;

/// <summary>
/// Raises the <see cref="Objective"/> over some tasks, with the structure given. It works in the arrays of the estimate
/// that it is handed.
/// </summary>
internal sealed class Learner(ITaskSource source, Design design, WorkerPool pool, CancellationToken token)
{
    private readonly TaskPass _pass = new(source, design, pool, token);
    private HeldExpansions? _expansions;
    private TaskFit[] _heldFits = [];
    private Assignment[] _heldAssignments = [];

    public ITaskSource Source => source;

    public WorkerPool Pool => pool;

    public Hyperpriors Priors { get; init; } = Hyperpriors.Default;

    /// <summary>Multiplies the tolerance.</summary>
    public double Precision { get; init; } = 1;

    /// <summary>Shown the objective before and after each step that is accepted, and its rise.</summary>
    public Action<Objective, Objective, double>? Accepted { get; init; }

    /// <summary>The gain that is not worth another step.</summary>
    public double Tolerance(Estimate estimate) => Tolerance(estimate.Objective);

    /// <summary>What was left to gain, if that is too much to call the estimate settled; else 0.</summary>
    public double UnsettledGain(Estimate estimate) =>
        estimate.LastGain > 1 + Tolerance(estimate) ? estimate.LastGain : 0;

    public TaskClassifier ClassifierOf(int worker) => _pass.ClassifierOf(worker);

    /// <summary>Calls body(task, summary, classifier) for each of these tasks, or for all, in parallel.</summary>
    public void ForEach(int[]? tasks, Action<int, TaskSummary, TaskClassifier> body) =>
        _pass.ForEach(tasks, (task, worker) => body(task, source.Load(task, worker), ClassifierOf(worker)));

    /// <summary>Calls body(task, worker) for each of these tasks, or for all, in parallel.</summary>
    public void ForEachTask(int[]? tasks, Action<int, int> body) => _pass.ForEach(tasks, body);

    /// <summary>The objective at an estimate, with any task that is not quadratic expanded at its mode.</summary>
    public Objective Evaluate(Estimate estimate)
    {
        _expansions ??= source.Load(0, 0).IsQuadratic ? null : new(source, design.Stride);
        _expansions?.Expand(_pass, estimate);
        _pass.Summaries = _expansions ?? source;
        return Objective.Evaluate(_pass, estimate, Priors);
    }

    /// <summary>
    /// Steps the variances and the noise until a step is expected to gain little, or cannot be shortened into one that
    /// gains. No task's cluster or flag changes.
    /// </summary>
    /// <param name="estimate">The start.</param>
    /// <param name="enough">A gain at which to stop, if that is more than the tolerance.</param>
    public Estimate Settle(Estimate estimate, double enough = 0)
    {
        Objective point = Evaluate(estimate);
        for (int steps = 1; ; steps++)
        {
            var step = new ScoringStep(point, Priors);
            double tolerance = Math.Max(enough, Tolerance(point));

            // Scores about a centroid that was far off would pass for variance, by about this much.
            double bias = point.Centroids.Gain * point.Centroids.Gain / Math.Max(1, point.Sums.Count);
            bool isCentered = bias <= 0.25 * Math.Max(Math.Min(step.Gain, point.Sums.RootRows), tolerance);
            Objective? next = isCentered && step.Gain > tolerance ? TryStep(estimate, point, step) : null;
            estimate = estimate with { Population = (next ?? point).Population };
            double unsettled = _expansions?.Restrain(_pass, estimate) ?? 0;
            if ((next is null && isCentered && unsettled <= tolerance) || steps == Tolerances.MostSteps)
            {
                // A step that could not be shortened into a gain has found the optimum, whatever it promised.
                double left = unsettled + (next is null && isCentered ? Math.Min(step.Gain, tolerance) : step.Gain);
                return estimate with
                {
                    Objective = next ?? point,
                    Evidence = (next ?? point).Evidence,
                    LastGain = left,
                };
            }

            point = _expansions is null && next is not null ? next : Evaluate(estimate);
        }
    }

    /// <summary>One Newton step of every inlier, and then of the centroids and Γ.</summary>
    /// <param name="estimate">The start.</param>
    /// <param name="whitened">Receives each inlier's W, if that is wanted.</param>
    public Estimate StepCentroids(Estimate estimate, WhitenedTasks? whitened = null)
    {
        _pass.Whitened = whitened;
        _pass.Summaries = source;
        ClusterSums[] sums = _pass.Sum(estimate, learnsVariances: false);
        var solution = CentroidSolution.Of(estimate.Population, sums, _pass.Clusters);
        Population moved = estimate.Population with { Clusters = solution.Clusters, GroupMeans = solution.Effects };
        return estimate with
        {
            Population = moved,
            LastGain = solution.Gain + _pass.Unsettled,
            EffectiveFreedom = sums.Sum(part => part.EffectiveFreedom),
        };
    }

    /// <summary>Classifies every task again, and returns how many changed their cluster or their flag.</summary>
    public int Review(Estimate estimate)
    {
        int changes = 0;
        ForEach(null, (task, summary, classifier) =>
        {
            Assignment before = estimate.Assignments[task];
            Assignment after = estimate.Assignments[task] = classifier.Review(
                estimate.Population, summary, before, estimate.Modes[task]);
            estimate.Fits[task] = classifier.LastFit;
            classifier.Posterior.Mode.CopyTo(estimate.Modes[task]);
            if (before.IsOutlier != after.IsOutlier || (before.Cluster != after.Cluster && !after.IsOutlier))
            {
                Interlocked.Increment(ref changes);
            }
        });
        return changes;
    }

    private double Tolerance(Objective? point) => Precision * Tolerances.Gain(source.Count, point?.EffectiveCount ?? 0);

    /// <summary>
    /// The objective after the step, shortened until it does not lose; null, with the tasks as they were, if it always
    /// does.
    /// </summary>
    private Objective? TryStep(Estimate estimate, Objective point, ScoringStep step)
    {
        Hold(estimate.Fits, ref _heldFits);
        Hold(estimate.Assignments, ref _heldAssignments);
        for (int shortenings = 0; shortenings <= Tolerances.MostShortenings; shortenings++)
        {
            Population population = step.Take(Math.Pow(3, -shortenings), _heldFits, estimate.Assignments);
            Objective trial = Objective.Evaluate(_pass, estimate with { Population = population }, Priors);
            double rise = point.ValueOf(trial, estimate.Assignments, _heldFits) - point.Value;
            if (rise >= 0)
            {
                Accepted?.Invoke(point, trial, rise);
                return trial;
            }
        }

        _heldAssignments.CopyTo(estimate.Assignments, 0);
        Objective.Evaluate(_pass, estimate with { Population = point.Population }, Priors);
        return null;

        static void Hold<T>(T[] values, ref T[] copy)
        {
            Array.Resize(ref copy, values.Length);
            values.CopyTo(copy, 0);
        }
    }
}
