using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// What a cluster's inliers say about its centroid and covariance, in terms of each one's information A and score r.
/// Everything is a sum over tasks, so the sums of shards can be added.
/// </summary>
internal abstract class ClusterSums(Design design, bool learnsVariances)
{
    // Past this width a p × p matrix for each task would cost more than the rest of its fit.
    private const int WidestDense = 160;

    public int Count { get; private set; }

    /// <summary>
    /// The rows of the tasks' roots: the number of measurements that they make of their coefficients.
    /// </summary>
    public int RootRows { get; private set; }

    /// <summary>Σ e.</summary>
    public double EffectiveFreedom { get; private set; }

    /// <summary>Σ n − e.</summary>
    public double ResidualFreedom { get; private set; }

    /// <summary>The sum of the tasks' log-likelihoods and of the log priors of their φ.</summary>
    public double Evidence { get; private set; }

    /// <summary>Σ r.</summary>
    public double[] Score { get; } = new double[design.Stride];

    /// <summary>The diagonal of what has been taken off Σ tA as <see cref="Leverage"/>.</summary>
    protected double[] Spent { get; } = new double[design.Stride];

    /// <summary>False if only the centroids will be solved for, which needs fewer sums.</summary>
    public bool LearnsVariances => learnsVariances;

    protected Design Design => design;

    public static bool IsDense(Design design) => design.Width <= WidestDense;

    public static ClusterSums For(Design design, bool learnsVariances) =>
        IsDense(design) ? new DenseSums(design, learnsVariances) : new WideSums(design, learnsVariances);

    /// <summary>(Σ t r rᵀ)_jj.</summary>
    public abstract double Scatter(int column);

    /// <summary>(Σ tA)_jj, less what is spent: the scatter that the model expects.</summary>
    public abstract double Expected(int column);

    /// <summary>Σ (tA_jj)².</summary>
    public abstract double Squares(int column);

    /// <summary>The share of (Σ tA)_jj that is not spent.</summary>
    public double Unspent(int column) =>
        Expected(column) > 0 ? Expected(column) / (Expected(column) + Spent[column]) : 0;

    /// <summary>dᵀ(Σ A)d.</summary>
    public abstract double InformationAlong(ReadOnlySpan<double> direction);

    /// <summary>
    /// Spends a share of Σ tA, and a further share of it in the direction that measures the intercept.
    /// </summary>
    public abstract void Spend(double share, double interceptShare);

    /// <summary>Adds a task, apart from its <see cref="Posterior.Whitened"/> and its score.</summary>
    public void Add(Population population, TaskSummary summary, in TaskFit fit, double logLikelihood)
    {
        Count++;
        RootRows += summary.Root.Rows;
        EffectiveFreedom += fit.EffectiveFreedom;
        ResidualFreedom += fit.Freedom;
        Evidence += learnsVariances ? logLikelihood + population.NoiseOf(fit.Rows).LogPrior(fit.Dispersion) : 0;
    }

    /// <summary>Adds a task's information and score.</summary>
    public abstract void Add(Posterior task, GroupMeanEffects effects, ReadOnlySpan<double> groupMeans);

    /// <summary>Takes the other's tasks, and leaves it empty.</summary>
    public virtual void Absorb(ClusterSums other)
    {
        Count += other.Count;
        RootRows += other.RootRows;
        EffectiveFreedom += other.EffectiveFreedom;
        ResidualFreedom += other.ResidualFreedom;
        Evidence += other.Evidence;
        other.Count = other.RootRows = 0;
        other.EffectiveFreedom = other.ResidualFreedom = other.Evidence = 0;
        Move(other.Score, Score);
        Move(other.Spent, Spent);
    }

    protected static void Move(Span<double> part, Span<double> sum)
    {
        AddTo(sum, part);
        part.Clear();
    }

    protected static void AddTo(Span<double> sum, ReadOnlySpan<double> part) => Vectors.Blend(1, sum, 1, part, sum);
}
