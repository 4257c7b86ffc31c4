using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// The freedom that estimating the centroids uses up, which restricted likelihood gives back to the variances. A task
/// whose centre has the posterior covariance C is expected to scatter by A − ACA, not by A.
/// </summary>
/// <param name="Noise">The degrees of freedom that the noise loses.</param>
/// <param name="Covariance">Those that Σ loses.</param>
internal readonly record struct Leverage(double Noise, double Covariance)
{
    /// <summary>Takes Σ tACA off each cluster's sums, and returns the freedom that is lost in all.</summary>
    /// <param name="pass">The tasks.</param>
    /// <param name="estimate">What the sums were made with.</param>
    /// <param name="sums">Each cluster's sums.</param>
    /// <param name="centroids">Their solution.</param>
    public static Leverage Spend(TaskPass pass, Estimate estimate, ClusterSums[] sums, CentroidSolution centroids)
    {
        int inliers = Math.Max(1, sums.Sum(part => part.Count));
        double effects = centroids.DeterminedEffects.Sum();
        bool isExact = Math.Max(inliers, estimate.Population.Design.Width) <= Tolerances.MostExactLeverage;
        double covariance = 0;
        for (int k = 0; k < sums.Length; k++)
        {
            covariance += isExact
                ? SpendExactly(pass, estimate, k, (DenseSums)sums[k], centroids)
                : SpendEvenly(estimate.Population, k, sums[k], centroids.Determined[k], effects / inliers);
        }

        return new(Math.Max(0, centroids.Determined.Sum(shares => shares.Sum()) + effects - covariance), covariance);
    }

    /// <summary>
    /// Every measurement loses the same share, which is exact where all tasks have the same design. What is constant
    /// within tasks falls on their intercepts alone.
    /// </summary>
    private static double SpendEvenly(
        Population population, int cluster, ClusterSums sums, double[] determined, double effectShare)
    {
        Design design = population.Design;
        double own = design.LearnedColumns.Sum(column => determined[column]);
        double between = design.LearnsIntercepts ? determined.Sum() - own : 0;
        double share = Math.Min(1, (determined.Sum() - between) / Math.Max(1, sums.RootRows));
        double interceptShare = Math.Min(1 - share, effectShare + (between / Math.Max(1, sums.Count)));
        int intercept = design.Width - 1;
        double intercepts = Math.Min(
            sums.EffectiveFreedom, population.Clusters[cluster].Covariance.Variances[intercept]
                * sums.Expected(intercept));
        sums.Spend(share, interceptShare);
        return (share * sums.EffectiveFreedom) + (interceptShare * intercepts);
    }

    private static double SpendExactly(
        TaskPass pass, Estimate estimate, int cluster, DenseSums sums, CentroidSolution centroids)
    {
        Population population = estimate.Population;
        Design design = population.Design;
        Covariance covariance = population.Clusters[cluster].Covariance;
        Matrix effects = centroids.EffectUncertainty;

        // Rows whose products are C: the centroid's own error, and then the centre's as Γ errs.
        Matrix errors = Dense.Zeros(design.Width + effects.Rows, design.Stride);
        centroids.Clusters[cluster].Uncertainty.Factor.Span.CopyTo(errors.Span);
        Posterior posterior = pass.ClassifierOf(0).Posterior;
        Matrix scores = Dense.Zeros(errors.Rows, design.Stride);
        var scratch = new AlignedBuffer(scores.Span.Length);
        double spent = 0;
        foreach (int task in estimate.Inliers()[cluster])
        {
            TaskSummary summary = pass.Summaries.Load(task, 0);
            Assignment assignment = estimate.Assignments[task];
            posterior.Factor(summary, covariance, assignment.Scale, assignment.Dispersion);
            for (int row = 0; row < effects.Rows; row++)
            {
                Span<double> error = errors[design.Width + row];
                centroids.InducedErrors[cluster][row].CopyTo(error);
                error[design.SlopeCount] += population.GroupMeans.Shift(effects[row], summary.GroupMeans);
            }

            for (int row = 0; row < errors.Rows; row++)
            {
                MatrixVector.NormalProduct(posterior.Whitened, errors[row], scores[row]);
                scores[row][design.Width] = 0;
            }

            sums.Spend(scores, assignment.Scale);
            spent += assignment.Scale * covariance.Trace(scores, scratch);
        }

        return spent;
    }
}
