using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>The objective's part for one Σ, whose log-likelihood has the gradient ½(Σ t r rᵀ − Σ t(A − ACA)).</summary>
internal sealed class CovarianceTerm
{
    private readonly Hyperpriors _priors;

    /// <param name="population">The population, which says which variances are learned.</param>
    /// <param name="covariance">Σ.</param>
    /// <param name="sums">The sums of the tasks that have it, with their leverage spent.</param>
    /// <param name="priors">The priors.</param>
    public CovarianceTerm(Population population, Covariance covariance, ClusterSums sums, Hyperpriors priors)
    {
        Design design = population.Design;
        bool learnsSlopes = population.Form != CovarianceForm.Level;
        _priors = priors;
        Covariance = covariance;
        Columns = learnsSlopes ? design.LearnedColumns : design.LearnedColumns[design.VaryingSlopes.Length..];
        SlopeGroups = learnsSlopes ? design.SlopeGroups : [];
        VarianceScores scores = ScoresOf(sums);
        int[][] groups = design.LearnsIntercepts ? [.. SlopeGroups, [Columns.Length - 1]] : SlopeGroups;
        Variances = new(scores, groups, priors.Tasks, isHeld: covariance.IsFull);
        NoiseInformation = [.. Columns.Select((column, i) =>
            Math.Max(0, (0.5 * scores.Variances[i] * sums.Expected(column)) - scores.Totals[i]))];
        Correlations = covariance.IsFull ? new(this, (DenseSums)sums, priors.CorrelationWeight) : null;
    }

    public Covariance Covariance { get; }

    /// <summary>The columns whose variances are learned: slopes, and then perhaps the intercept.</summary>
    public int[] Columns { get; }

    /// <summary>The places in <see cref="Columns"/> of each kind of slope.</summary>
    public int[][] SlopeGroups { get; }

    public VarianceTerm Variances { get; }

    /// <summary>The information that each log-variance shares with the logarithm of the tasks' φ.</summary>
    public double[] NoiseInformation { get; }

    /// <summary>The scoring step of a full Σ; null for a diagonal one.</summary>
    public CorrelationStep? Correlations { get; }

    /// <summary>What integrating Σ out adds, by Laplace's method.</summary>
    public double LogVolume => Correlations is { } full
        ? Variances.LogVolume(full.Information) - CorrelationStep.Price(full.Information, _priors.CorrelationWeight)
        : Variances.LogVolume(Variances.Scores.Information);

    /// <summary>The log prior of any Σ of this form.</summary>
    public double LogPrior(Covariance covariance)
    {
        double[] variances = Array.ConvertAll(Columns, column => covariance.Variances[column]);
        double logCorrelations = covariance.IsFull
            ? Dense.LogDeterminant(Dense.Factor(Dense.Select(covariance.Full, Columns))) - variances.Sum(Math.Log)
            : 0;
        return Variances.LogPrior(variances) + (0.5 * _priors.CorrelationWeight * logCorrelations);
    }

    private VarianceScores ScoresOf(ClusterSums sums)
    {
        int count = Columns.Length;
        double[] variances = Array.ConvertAll(Columns, column => Covariance.Variances[column]);
        double[] weights = [.. Columns.Select((column, i) => variances[i] * Math.Sqrt(0.5 * sums.Unspent(column)))];
        Matrix joint = sums is DenseSums dense ? Dense.Select(dense.Grams.Squares, Columns) : default;
        var scores = new VarianceScores(variances, new double[count], new double[count], new double[count], joint);
        MatrixProduct.MirrorUpper(joint);
        for (int i = 0; i < count; i++)
        {
            int column = Columns[i];
            scores.Score[i] = 0.5 * variances[i] * (sums.Scatter(column) - sums.Expected(column));
            scores.Information[i] = weights[i] * weights[i] * sums.Squares(column);
            if (sums is WideSums wide)
            {
                scores.Totals[i] = Math.Max(
                    scores.Information[i], 0.5 * sums.Unspent(column) * variances[i] * wide.SquaredInformation(column));
                continue;
            }

            Span<double> row = joint[i][..count];
            Vectors.Multiply(row, weights, row);
            Vectors.Scale(weights[i], row, row);
            scores.Totals[i] = Vectors.Sum(row);
        }

        return scores;
    }
}
