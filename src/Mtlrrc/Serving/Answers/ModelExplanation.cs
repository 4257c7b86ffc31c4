namespace Mtlrrc;

/// <summary>
/// What matters in a model, how its clusters differ and why a task is odd. Made by
/// <see cref="MultiTaskModel.Explain"/>. Each figure is worked out when it is asked for. Safe to share between threads.
/// </summary>
public sealed class ModelExplanation
{
    // A difference is listed if it is this many standard deviations, and this share of the largest one.
    private const double Clear = 2, LeastShare = 0.25;

    private readonly MultiTaskModel _model;
    private readonly EffectMeter _meter;
    private readonly double _meanResponse;

    internal ModelExplanation(MultiTaskModel model, TaskSet tasks)
    {
        var survey = new FeatureSurvey(model, tasks);
        _model = model;
        _meter = new(model, survey);
        _meanResponse = survey.MeanResponse;
    }

    /// <summary>
    /// The effects over all tasks that are not outliers: the baseline, then the features in order of importance.
    /// Constant features and references are left out.
    /// </summary>
    public IReadOnlyList<FeatureEffect> Effects => field ??= InOrder(Overall);

    // Threads that race build equal ones.
    private int[] Inliers => field ??= _model.State.Inliers();

    private FeatureEffect[] Overall => field ??= _meter.Summarize(Inliers, hasErrors: true);

    private int[] Order => field ??=
        [0, .. Enumerable.Range(1, Overall.Length - 1).OrderByDescending(term => Overall[term].Importance)];

    private ILookup<int, int> Members => field ??= Enumerable.Range(0, _model.TaskCount).ToLookup(_model.GetCluster);

    /// <summary>
    /// The effects in one cluster, in the order of <see cref="Effects"/>.
    /// Its outliers count only if it has no other tasks.
    /// </summary>
    public IReadOnlyList<FeatureEffect> GetClusterEffects(int cluster) => InOrder(Summarize(MembersOf(cluster)));

    /// <summary>
    /// What sets a cluster apart from the tasks of the others, the largest difference first. It is empty if there are
    /// no others, or if no difference is clear of its standard error.
    /// </summary>
    public IReadOnlyList<EffectDifference> GetClusterDifferences(int cluster)
    {
        int[] members = MembersOf(cluster);
        bool isInOverall = Array.BinarySearch(Inliers, members[0]) >= 0;
        double share = isInOverall ? (double)members.Length / Inliers.Length : 0;
        List<Candidate> found = [];
        foreach ((FeatureEffect own, FeatureEffect all) in share < 1 ? Summarize(members).Zip(Overall) : [])
        {
            // The others' standard error is taken to fall with their number as this cluster's does.
            double gap = (own.Value - all.Value) / (1 - share);
            double error = (own.StandardError ?? 0) / Math.Sqrt(1 - share);
            if (Math.Abs(gap) > Clear * error)
            {
                found.Add(new(new(own.Term, own.Value, own.Value - gap), Math.Abs(gap) * own.Term.Scale));
            }
        }

        return Largest(found, least: 0);
    }

    /// <summary>
    /// How a task departs from its centroid, the strongest reason first. After automatic fitting a departure is
    /// measured against what an ordinary task of its size would show, and the noise can be one. Otherwise it is
    /// measured per standard deviation of the feature.
    /// </summary>
    public IReadOnlyList<EffectDifference> GetTaskDifferences(int task)
    {
        Errors.Index(task, _model.TaskCount);
        EffectTerm[] terms = _meter.Terms;
        double[] own = new double[terms.Length];
        double[] usual = new double[terms.Length];
        _meter.ReadTask(task, own);
        _meter.ReadCentroid(task, usual, new double[_model.FeatureCount]);

        LearnedState? learned = _model.State.Learned;
        List<Candidate> found = [];
        for (int term = 0; term < terms.Length; term++)
        {
            double gap = Math.Abs(own[term] - usual[term]);
            if (gap > 0)
            {
                double size = learned is null ? gap * terms[term].Scale : gap / OrdinaryDeviation(learned, task, term);
                found.Add(new(new(terms[term], own[term], usual[term]), size));
            }
        }

        if (learned is { Population.Noise.IsFixed: false })
        {
            found.Add(NoiseOf(learned, task));
        }

        return Largest(found, least: learned is null ? 0 : Clear);
    }

    /// <summary>A task's linear predictor at the mean features, without any offset.</summary>
    public double GetBaseline(int task) => _meter.BaselineOf(task);

    // The first is kept whatever its size, since many small departures can add up to an outlier.
    private static EffectDifference[] Largest(List<Candidate> found, double least)
    {
        Candidate[] ranked = [.. found.OrderByDescending(candidate => candidate.Size)];
        return
        [
            .. ranked
                .TakeWhile((candidate, i) => i == 0 || candidate.Size >= Math.Max(least, LeastShare * ranked[0].Size))
                .Select(candidate => candidate.Difference),
        ];
    }

    // The size is the normal deviate that is as unlikely as this noise is for an ordinary task.
    private static Candidate NoiseOf(LearnedState learned, int task)
    {
        NoisePrior noise = learned.Population.Noise;
        double unit = learned.Population.Design.ResponseScale;
        double dispersion = learned.Assignments[task].Dispersion;
        double freedom = 1 / ((1 / noise.Freedom) + (1 / learned.ResidualFreedoms[task]));
        double surprise = -NoisePrior.LogDensity(noise.Level / dispersion, freedom);
        var difference = new EffectDifference(
            new(EffectKind.Noise), unit * Math.Sqrt(dispersion), unit * Math.Sqrt(noise.Level));
        return new(difference, Math.Sqrt(2 * Math.Max(0, surprise)));
    }

    /// <summary>
    /// About how far an ordinary task's own estimate of a term lies from its centroid's, by spread and by chance.
    /// </summary>
    private double OrdinaryDeviation(LearnedState learned, int task, int term)
    {
        Design design = learned.Population.Design;
        Assignment assignment = learned.Assignments[task];
        double information =
            design.WeightScale * _model.State.TaskSizes[task] * _model.Likelihood.Information(_meanResponse);
        double unit = design.ResponseScale / _meter.Terms[term].Scale;
        return Math.Sqrt(
            _meter.VarianceWithin(term, assignment.Cluster) + (unit * unit * assignment.Dispersion / information));
    }

    private int[] MembersOf(int cluster)
    {
        IEnumerable<int> all = Members[Errors.Index(cluster, _model.ClusterCount)];
        return all.Where(task => !_model.IsOutlier(task)).ToArray() is [_, ..] ordinary ? ordinary : [.. all];
    }

    private FeatureEffect[] Summarize(int[] members) => _meter.Summarize(members, hasErrors: _meter.IsFused);

    private FeatureEffect[] InOrder(FeatureEffect[] effects) => Array.ConvertAll(Order, term => effects[term]);

    private sealed record Candidate(EffectDifference Difference, double Size);
}
