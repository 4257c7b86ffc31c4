using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// The objective at one population and one assignment of the tasks, with its gradient and information. It is the log
/// probability of the rows, the labels and the variances, with every task's coefficients and the centroids integrated
/// out. docs/tuning.md has the formula.
/// </summary>
internal sealed class Objective
{
    private readonly Hyperpriors _priors;
    private readonly int _outliers;
    private readonly double _freedomKept;
    private readonly double _fittedKept;

    private Objective(TaskPass pass, Estimate estimate, Hyperpriors priors)
    {
        Population given = estimate.Population;
        ClusterSums[] sums = pass.Sum(estimate, learnsVariances: true);
        _priors = priors;
        _outliers = estimate.Assignments.Length - sums.Sum(part => part.Count);
        Centroids = CentroidSolution.Of(given, sums, pass.Clusters);
        double inliers = Math.Max(1, sums.Sum(part => part.Count));
        Cluster[] clusters = [.. Centroids.Clusters.Select((cluster, k) =>
            cluster with { Share = Math.Max(1, sums[k].Count) / inliers })];
        Population = given with { Clusters = clusters, GroupMeans = Centroids.Effects };
        LogLikelihood =
            sums.Sum(part => part.Evidence) + Centroids.LogWeight + Centroids.Gain + LabelsAndOutliers(estimate, sums);

        Leverage leverage = Leverage.Spend(pass, estimate, sums, Centroids);
        CovarianceTerm[]? own = given.Form == CovarianceForm.Own
            ? pass.Clusters.Map(sums.Length, k => new CovarianceTerm(given, clusters[k].Covariance, sums[k], priors))
            : null;
        Sums = pass.Total(sums);
        Covariances = own ?? [new(given, clusters[0].Covariance, Sums, priors)];
        CentroidVariances = given.Prior.IsLearned && given.Design.SlopeCount > 0 ? CentroidTerm() : null;
        EffectVariance = given.GroupMeans.Variance > 0 ? EffectTerm() : null;
        _freedomKept = Sums.ResidualFreedom > 0 ? Math.Max(0, 1 - (leverage.Noise / Sums.ResidualFreedom)) : 0;
        _fittedKept = Sums.EffectiveFreedom > 0 ? Math.Max(0, 1 - (leverage.Covariance / Sums.EffectiveFreedom)) : 0;
        Noise = given.Noise.IsFixed ? default : SumNoise(estimate);
        Derivatives shown =
            Noise.ShownCoupling + new Derivatives(-priors.CouplingPrecision * given.Coupling, priors.CouplingPrecision);
        MostCoupling = Math.Clamp(given.Coupling + (shown.Score / shown.Information), 0, 1);
        Value = ValueOf(this, estimate.Assignments, estimate.Fits);
    }

    /// <summary>The population that was given, with its centroids, Γ and shares at their best.</summary>
    public Population Population { get; }

    /// <summary>The part of <see cref="Value"/> that the pass and the centroids give.</summary>
    public double LogLikelihood { get; }

    /// <summary>What the optimiser raises.</summary>
    public double Value { get; }

    /// <summary>
    /// What the search raises: the value with the variances integrated out too, and the prior odds of the structure.
    /// </summary>
    public double Evidence
    {
        get
        {
            double volume =
                Covariances.Sum(term => term.LogVolume) + Volume(CentroidVariances) + Volume(EffectVariance);
            int form = Population.Form switch { CovarianceForm.Level or CovarianceForm.Diagonal => 0, _ => 1 };
            double price = _priors.StructurePrice * (Population.Clusters.Length - 1 + form);
            return Value + WallAt(Population.Coupling) + volume - price + (_priors.OutlierAllowance * _outliers);

            static double Volume(VarianceTerm? term) => term?.LogVolume(term.Scores.Information) ?? 0;
        }
    }

    /// <summary>About the number of variances and correlations that the rows decide.</summary>
    public double EffectiveCount => (CentroidVariances?.EffectiveCount ?? 0)
        + Covariances.Sum(term =>
            term.Variances.EffectiveCount * (term.Correlations is null ? 1 : 0.5 * (term.Columns.Length + 1)));

    /// <summary>
    /// The gradients below are taken at the centroids that were given, so they are exact when its gain is zero.
    /// </summary>
    public CentroidSolution Centroids { get; }

    /// <summary>The sums over all the clusters.</summary>
    public ClusterSums Sums { get; }

    /// <summary>The Σ that clusters share, or each one's own.</summary>
    public CovarianceTerm[] Covariances { get; }

    /// <summary>The prior variances of the centroids' slopes; null unless they are learned.</summary>
    public VarianceTerm? CentroidVariances { get; }

    /// <summary>The prior variance of Γ; null if there is no Γ.</summary>
    public VarianceTerm? EffectVariance { get; }

    /// <summary>Zero where φ is fixed.</summary>
    public NoiseSums Noise { get; }

    /// <summary>
    /// The α that spare rows bear out. Its prior falls steeply past this, or distance would earn its own allowance.
    /// </summary>
    public double MostCoupling { get; }

    /// <summary>That prior's precision.</summary>
    public double CouplingWall => _priors.CouplingWall * Sums.Count;

    /// <summary>Makes one pass. It leaves each inlier's fit and mode in the estimate, and depends on neither.</summary>
    public static Objective Evaluate(TaskPass pass, Estimate estimate, Hyperpriors priors) =>
        new(pass, estimate, priors);

    /// <summary>
    /// The value at another point of this structure. What Laplace's method takes from this point is held: the degrees
    /// of freedom in its <paramref name="fits"/>, the variances' precisions and <see cref="MostCoupling"/>.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double ValueOf(Objective point, Assignment[] assignments, TaskFit[] fits)
    {
        Population other = point.Population;
        double value = point.LogLikelihood - (0.5 * _priors.CouplingPrecision * other.Coupling * other.Coupling)
            - WallAt(other.Coupling);
        for (int task = 0; task < fits.Length && !other.Noise.IsFixed; task++)
        {
            double freedom = Restricted(fits[task]).ForNoise(other.Coupling).Freedom;
            value += assignments[task].IsOutlier ? 0 : other.NoiseOf(fits[task].Rows).LogVolume(freedom);
        }

        value += CentroidVariances?.LogPrior(other.Prior.Variances[..other.Design.SlopeCount]) ?? 0;
        value += EffectVariance?.LogPrior([other.GroupMeans.Variance * other.GroupMeans.Columns.Length]) ?? 0;
        return value + Covariances.Select((term, k) => term.LogPrior(other.Clusters[k].Covariance)).Sum();
    }

    /// <summary>A task's fit, less its share of the freedom that the centroids use up.</summary>
    public TaskFit Restricted(in TaskFit fit) =>
        fit with { Freedom = _freedomKept * fit.Freedom, EffectiveFreedom = _fittedKept * fit.EffectiveFreedom };

    /// <summary>
    /// The labels' log probability and the outliers' evidence. Outliers may be more common than their prior odds say.
    /// </summary>
    private static double LabelsAndOutliers(Estimate estimate, ClusterSums[] sums)
    {
        double inliers = Math.Max(1, sums.Sum(part => part.Count));
        double outliers = estimate.Assignments.Length - inliers;
        double odds = Math.Max(outliers / inliers, 1 / Policy.OutlierOdds);
        double sum = sums.Sum(part => part.Count > 0 ? part.Count * Math.Log(part.Count / inliers) : 0);
        foreach (ref readonly Assignment assignment in estimate.Assignments.AsSpan())
        {
            sum += assignment.IsOutlier ? assignment.Evidence : 0;
        }

        return sum + (outliers * Math.Log(odds * Policy.OutlierOdds))
            - (estimate.Assignments.Length * Math.Log(1 + odds));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private NoiseSums SumNoise(Estimate estimate)
    {
        NoiseSums sums = default;
        for (int task = 0; task < estimate.Assignments.Length; task++)
        {
            if (!estimate.Assignments[task].IsOutlier)
            {
                ref TaskFit fit = ref estimate.Fits[task];
                sums.Add(Population.NoiseOf(fit.Rows), Population.Coupling, Restricted(fit));
            }
        }

        return sums;
    }

    private double WallAt(double coupling) => 0.5 * CouplingWall * Math.Pow(Math.Max(0, coupling - MostCoupling), 2);

    // The centroids are to their prior what tasks are to Σ.
    private VarianceTerm CentroidTerm()
    {
        int count = Population.Design.SlopeCount;
        double share = Math.Min(1, Centroids.Determined.Sum(shares => shares.Sum()) / Math.Max(1, Sums.RootRows));
        var scores = new VarianceScores(
            Population.Prior.Variances[..count], new double[count], new double[count], new double[count]);
        foreach ((Cluster cluster, double[] determined) in Population.Clusters.Zip(Centroids.Determined))
        {
            for (int j = 0; j < count; j++)
            {
                double square = cluster.Centroid[j] * cluster.Centroid[j] / scores.Variances[j];
                scores.Score[j] += 0.5 * (square - determined[j]);
                scores.Information[j] += 0.5 * determined[j] * determined[j];
                scores.Totals[j] += 0.5 * determined[j] * Math.Max(determined[j], share);
            }
        }

        return new(scores, [[.. Enumerable.Range(0, count)]], _priors.Centroids);
    }

    private VarianceTerm EffectTerm()
    {
        GroupMeanEffects effects = Population.GroupMeans;
        double[] determined = Centroids.DeterminedEffects;
        double score = 0.5 * ((Vectors.Dot(effects.Effects, effects.Effects) / effects.Variance) - determined.Sum());
        double[] information = [0.5 * Vectors.Dot(determined, determined)];
        return new(
            new([effects.Variance * effects.Columns.Length], [score], information, information),
            [[0]],
            _priors.GroupMeans);
    }
}
