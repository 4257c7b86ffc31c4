namespace Mtlrrc;

/// <summary>Judges a new task against a model's population, exactly as the model's own tasks were judged.</summary>
internal sealed class LearnedTaskFitter
{
    // Scratch for tasks up to this many numbers is kept for the next call.
    private const long LargestKept = 1 << 19;

    private readonly ModelState _state;
    private readonly Population _population;
    private readonly int[] _modelClusters;
    private Scratch? _spare;

    public LearnedTaskFitter(ModelState state, LearnedState learned)
    {
        _state = state;

        // The categories' effects were not fitted to these rows, so they take none of their freedom.
        _population = learned.Population with { Design = learned.Population.Design with { FreedomKept = 1 } };

        // On a graph a cluster of the population may span several of the model's, of which the largest stands for it.
        _modelClusters = new int[_population.Clusters.Length];
        foreach (IGrouping<int, int> members in
            state.Inliers().GroupBy(task => learned.Assignments[task].Cluster, task => state.Clusters[task]))
        {
            _modelClusters[members.Key] = members.CountBy(cluster => cluster).MaxBy(entry => entry.Value).Key;
        }
    }

    public NewTaskFit Fit(TaskRows rows)
    {
        Design design = _population.Design;
        long footprint = 4L * rows.Count * design.Stride;
        Limits.CheckMemory(footprint, "The task");
        Scratch scratch = Interlocked.Exchange(ref _spare, null) ?? new(new(design, 0), new(design));
        scratch.Screen.Reserve(Math.Min(design.Width, rows.Count));
        Assignment assignment = scratch.Screen.Screen(_population, rows, scratch.Summary);
        TaskClassifier judge = scratch.Screen.Classifier;
        bool failed = !double.IsFinite(assignment.Evidence);
        double[] standard = failed ? _population.Clusters[assignment.Cluster].Centroid : judge.Posterior.Mode;
        Population widened = _population with { Design = design with { Limit = design.Limit.Including(rows) } };
        if (assignment.IsOutlier)
        {
            // Made now, so that its intervals allocate nothing.
            widened.OutlierCovariance(assignment.Cluster);
        }

        var fit = new NewTaskFit(
            _state with { Learned = _state.Learned! with { Population = widened } },
            Array.ConvertAll(standard, value => value * design.ResponseScale),
            0)
        {
            Cluster = _modelClusters[assignment.Cluster],
            IsOutlier = assignment.IsOutlier,
            Uncertainty = failed
                ? TaskUncertainty.Of(new(_population, standard, 0))
                : new(widened, assignment, judge.Posterior.ResidualFreedom, Dense.Copy(judge.Posterior.Whitened)),
            Status = failed ? SolveStatus.NumericalFailure
                : judge.HasSettled ? SolveStatus.Converged : SolveStatus.IterationLimit,
        };
        if (footprint <= LargestKept)
        {
            Volatile.Write(ref _spare, scratch);
        }

        return fit;
    }

    private sealed record Scratch(RowScreen Screen, RowSummary Summary);
}
