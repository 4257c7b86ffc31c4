using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Measures a model's terms in one task, or in a group of tasks.</summary>
internal sealed class EffectMeter
{
    private readonly MultiTaskModel _model;
    private readonly LearnedState? _learned;
    private readonly double[] _means;
    private readonly Contrast?[] _contrasts;
    private readonly double _sharedMean;
    private readonly bool _hasFreeIntercepts;

    public EffectMeter(MultiTaskModel model, FeatureSurvey survey)
    {
        EffectTerm[] terms = survey.Terms();
        _model = model;
        _learned = model.State.Learned;
        _means = survey.Means;
        Design? design = _learned?.Population.Design;
        _hasFreeIntercepts = design is { HasFreeIntercepts: true };
        _sharedMean = survey.SharedMean;
        _contrasts = Array.ConvertAll(
            terms, term => design is not null && IsLearned(term) ? new Contrast(design, term, _means) : null);
        Terms = terms;
        IsFused = _learned is not null && Enumerable.Range(0, model.TaskCount).All(SitsOnPopulationCentroid);
    }

    /// <summary>The baseline, then the features.</summary>
    public EffectTerm[] Terms { get; }

    /// <summary>
    /// Whether the model's centroids are its population's, so that the population describes its clusters.
    /// </summary>
    public bool IsFused { get; }

    public double BaselineOf(int task) => Baseline(_model.GetIntercept(task), _model.GetCoefficients(task));

    /// <summary>Writes each term's value at a task's coefficients.</summary>
    public void ReadTask(int task, Span<double> values) => Read(BaselineOf(task), _model.GetCoefficients(task), values);

    /// <summary>Writes each term's value at a task's centroid. A free intercept stays the task's own.</summary>
    public void ReadCentroid(int task, Span<double> values, Span<double> scratch)
    {
        ModelState state = _model.State;
        double intercept = state.ToOriginal(state.CentroidOf(task), state.FreeIntercepts[task], scratch);
        Read(_hasFreeIntercepts ? BaselineOf(task) : Baseline(intercept, scratch), scratch, values);
    }

    /// <summary>The variance of a term between the ordinary tasks of one of the population's clusters.</summary>
    public double VarianceWithin(int term, int cluster) =>
        _contrasts[term]?.Variance(_learned!.Population.Clusters[cluster].Covariance) ?? 0;

    /// <summary>Each term's mean and spread over some tasks.</summary>
    /// <param name="tasks">At least one task.</param>
    /// <param name="hasErrors">Whether the population's uncertainty applies to their mean.</param>
    public FeatureEffect[] Summarize(int[] tasks, bool hasErrors)
    {
        (double[] means, double[] variances) = Moments(tasks);
        Part[] parts = _learned is null || !hasErrors ? [] : PartsOf(tasks);
        var effects = new FeatureEffect[Terms.Length];
        for (int term = 0; term < effects.Length; term++)
        {
            effects[term] = new(Terms[term])
            {
                Value = means[term],
                Spread = Math.Sqrt(IsFused ? TrueVariance(term, parts, variances[term]) : variances[term]),
                StandardError = parts is not [] && _contrasts[term] is { } contrast
                    ? StandardError(contrast, parts, tasks.Length)
                    : null,
            };
        }

        return effects;
    }

    private bool IsLearned(EffectTerm term) =>
        term.Kind == EffectKind.Coefficient || (term.Kind == EffectKind.Baseline && !_hasFreeIntercepts);

    private bool SitsOnPopulationCentroid(int task)
    {
        const double Rounding = 1e-9;
        Design design = _learned!.Population.Design;
        double[] shared = _learned.Population.Clusters[_learned.Assignments[task].Cluster].Centroid;
        ReadOnlySpan<double> own = _model.State.CentroidOf(task);
        for (int slope = 0; slope < design.SlopeCount; slope++)
        {
            if (Math.Abs((own[slope] / design.ResponseScale) - shared[slope]) > Rounding * Math.Abs(shared[slope]))
            {
                return false;
            }
        }

        return true;
    }

    // Codes, curves and missing cells act through no coefficient, so their mean effect is added apart.
    private double Baseline(double intercept, ReadOnlySpan<double> coefficients) =>
        intercept + _sharedMean + Vectors.Dot(coefficients, _means);

    private void Read(double baseline, ReadOnlySpan<double> coefficients, Span<double> values)
    {
        for (int i = 0; i < Terms.Length; i++)
        {
            double value = Terms[i].Feature is int feature ? coefficients[feature] : baseline;
            values[i] = Terms[i].Reference is int reference ? value - coefficients[reference] : value;
        }
    }

    // A fused centroid estimates its tasks' mean. On a graph the centroids pull on each other, so the tasks are used.
    private (double[] Means, double[] Variances) Moments(int[] tasks)
    {
        double[] means = new double[Terms.Length];
        double[] variances = new double[Terms.Length];
        double[] values = new double[Terms.Length];
        double[] scratch = new double[_model.FeatureCount];
        for (int i = 0; i < tasks.Length; i++)
        {
            if (IsFused)
            {
                ReadCentroid(tasks[i], values, scratch);
            }
            else
            {
                ReadTask(tasks[i], values);
            }

            RunningMoments.Add(values, 1.0 / (i + 1), means, variances);
        }

        return (means, variances);
    }

    private Part[] PartsOf(int[] tasks)
    {
        var parts = new Part[_learned!.Population.Clusters.Length];
        foreach (int task in tasks)
        {
            Assignment assignment = _learned.Assignments[task];
            Part part = parts[assignment.Cluster];
            parts[assignment.Cluster] = new(
                assignment.Cluster, part.Share + (1.0 / tasks.Length),
                part.ScaledShare + (assignment.Scale / tasks.Length));
        }

        return Array.FindAll(parts, part => part.Share > 0);
    }

    // Centroids differ by their errors even where the clusters agree, so that part is taken off.
    private double TrueVariance(int term, Part[] parts, double betweenCentroids)
    {
        Cluster[] clusters = _learned!.Population.Clusters;
        double within = 0;
        double chance = 0;
        foreach (Part part in parts)
        {
            within += part.ScaledShare * VarianceWithin(term, part.Cluster);
            double uncertainty = _contrasts[term]?.Variance(clusters[part.Cluster].Uncertainty) ?? 0;
            chance += part.Share * (1 - part.Share) * uncertainty;
        }

        return within + Math.Max(0, betweenCentroids - Math.Max(0, chance));
    }

    // The centroids are uncertain, and so are the clusters' shares, which another draw of tasks would change.
    private double StandardError(Contrast contrast, Part[] parts, int taskCount)
    {
        Cluster[] clusters = _learned!.Population.Clusters;
        double mean = parts.Sum(part => part.Share * contrast.ValueAt(clusters[part.Cluster].Centroid));
        double variance = contrast.SharedVariance;
        foreach (Part part in parts)
        {
            double gap = contrast.ValueAt(clusters[part.Cluster].Centroid) - mean;
            variance += part.Share * part.Share * contrast.Variance(clusters[part.Cluster].Uncertainty);
            variance += part.Share * gap * gap / taskCount;
        }

        return Math.Sqrt(variance);
    }

    /// <summary>The tasks of a group that lie in one of the population's clusters.</summary>
    /// <param name="Cluster">That cluster.</param>
    /// <param name="Share">Their share of the group.</param>
    /// <param name="ScaledShare">The same, with each task counted by its <see cref="Assignment.Scale"/>.</param>
    private readonly record struct Part(int Cluster, double Share, double ScaledShare);
}
