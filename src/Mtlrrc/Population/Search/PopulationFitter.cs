using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>A population fitted to all of a task set.</summary>
/// <param name="Estimate">
/// The population and each task's place in it. Clusters are numbered in order of first member.
/// </param>
/// <param name="Source">The rows, less those that were set aside.</param>
/// <param name="Residuals">
/// How far the centroids were from balance at each of the last passes, relative to the size of the pulls.
/// </param>
/// <param name="Unsettled">
/// The nats that the spreads and the noise had still to gain when their passes ran out; 0 if they settled.
/// </param>
internal sealed record FittedPopulation(Estimate Estimate, RowSource Source, double[] Residuals, double Unsettled)
{
    /// <summary>The population that the tasks were judged against, before its centroids were balanced.</summary>
    public required Population ClassifiedBy { get; init; }

    /// <summary>A sample of the rows, each as the others forecast it; empty for labels.</summary>
    public RowForecast[] Forecasts { get; init; } = [];

    /// <summary>For each task, the one cluster that it was allowed to join, or −1; null if all could choose.</summary>
    public int[]? AllowedClusters { get; init; }

    /// <summary>Each task's <see cref="Posterior.Whitened"/>; null unless it was asked for.</summary>
    public Matrix[]? Whitened { get; init; }
}

/// <summary>Hands a task set's rows to the <see cref="PopulationLearner"/>.</summary>
internal sealed class PopulationFitter(TaskSet tasks, WorkerPool pool, CancellationToken token)
{
    /// <summary>The residual at which the centroids count as balanced.</summary>
    public required double Tolerance { get; init; }

    /// <summary>The most passes spent on balancing them.</summary>
    public required int MostPasses { get; init; }

    /// <summary>Whether to keep each task's W, for intervals.</summary>
    public bool KeepsWhitened { get; init; }

    /// <summary>False if the family's shape or power was given.</summary>
    public bool LearnsParameter { get; init; } = true;

    /// <summary>False to keep all tasks in one cluster.</summary>
    public bool FindsClusters { get; init; } = true;

    /// <summary>
    /// Where summaries borrow their room. The <see cref="FittedPopulation.Source"/> is good until it is returned.
    /// </summary>
    public Rentals? Rentals { get; init; }

    /// <summary>
    /// Given the first assignments, says for each task the one cluster that it may join, or −1. Null lets every task
    /// choose.
    /// </summary>
    public Func<Assignment[], int[]>? Restriction { get; init; }

    /// <summary>Told the share of the work that is done.</summary>
    public Action<double>? Report { get; init; }

    /// <param name="design">The way to standard units.</param>
    /// <param name="noise">Says whether φ is fixed, and how small it can be.</param>
    /// <param name="ridge">
    /// A ridge on the centroids' slopes, against the mean loss of a row; null to learn their prior.
    /// </param>
    /// <param name="hasOutliers">Whether a task can be an outlier.</param>
    public FittedPopulation Fit(Design design, NoisePrior noise, double? ridge, bool hasOutliers)
    {
        (design, int[]?[] setAside) = FarCells.Review(tasks, design, noise, pool, token);
        bool keeps = tasks.Count <= Policy.SampleSize || design.HasSharedTerms;
        var step = new LikelihoodStep(LearnsParameter);
        var source = new RowSource(tasks, design, setAside, pool.Count, keeps, Rentals) { LikelihoodStep = step };
        var learner = new PopulationLearner(pool, token)
        {
            Tolerance = Tolerance,
            MostPasses = MostPasses,
            FindsClusters = FindsClusters,
            Ridge = ridge * tasks.RowCount,
            Whitened = KeepsWhitened ? new(tasks, design) : null,
            Restriction = Restriction,
            Report = Report,
        };
        LearnedPopulation learned = learner.Learn(source, Population.Unlearned(design, noise, hasOutliers));
        source.LikelihoodStep = null;
        return new(learned.Estimate, source, learned.Residuals, learned.Unsettled)
        {
            Forecasts = step.Forecasts,
            ClassifiedBy = learned.ClassifiedBy,
            Whitened = learner.Whitened?.ToMatrices(),
            AllowedClusters = learned.AllowedClusters,
        };
    }
}
