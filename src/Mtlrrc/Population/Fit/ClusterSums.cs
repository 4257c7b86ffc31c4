using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>What a cluster's inliers say about its centroid and spread. Everything is a sum over tasks, so shards can be added.</summary>
/// <param name="design">The columns.</param>
/// <param name="learnsSpread">False if only the centroid and the context will be stepped, which needs fewer sums.</param>
internal abstract class ClusterSums(Design design, bool learnsSpread)
{
    // Past this width a p × p matrix for each task would cost more than the rest of its fit.
    private const int WidestDense = 160;

    public int Count { get; private set; }

    /// <summary>The rows of the tasks' roots: the number of measurements that they make of their coefficients.</summary>
    public int RootRows { get; private set; }

    public bool LearnsSpread => learnsSpread;

    protected Design Design => design;

    public static bool IsDense(Design design) => design.Width <= WidestDense;

    public static ClusterSums For(Design design, bool learnsSpread) =>
        IsDense(design) ? new DenseSums(design, learnsSpread) : new WideSums(design, learnsSpread);

    /// <summary>(Σ tA)_jj.</summary>
    public abstract double Information(int column);

    /// <summary>(Σ t r rᵀ)_jj.</summary>
    public abstract double Scatter(int column);

    /// <summary>Σ (tA_jj)².</summary>
    public abstract double Squares(int column);

    /// <summary>(Σ t A C A)₀₀, the information about the intercepts' spread that is spent on a centroid of covariance C.</summary>
    public abstract double InterceptSpent(CentroidUncertainty uncertainty);

    /// <summary>dᵀ(Σ A)d.</summary>
    public abstract double InformationAlong(ReadOnlySpan<double> direction);

    public virtual void Add(Posterior task, GroupMeanEffects effects, ReadOnlySpan<double> context)
    {
        Count++;
        RootRows += task.Whitened.Rows;
    }

    /// <summary>Takes the other's tasks, and leaves it empty.</summary>
    public virtual void Absorb(ClusterSums other)
    {
        Count += other.Count;
        RootRows += other.RootRows;
        other.Count = other.RootRows = 0;
    }

    /// <summary>Drops the sums that only a single cluster's intercept needs, so that joining clusters need not add them up.</summary>
    public virtual void ForgetIntercepts()
    {
    }

    protected static void Move(Span<double> part, Span<double> sum)
    {
        AddTo(sum, part);
        part.Clear();
    }

    protected static void AddTo(Span<double> sum, ReadOnlySpan<double> part) => Vectors.Blend(1, sum, 1, part, sum);
}
