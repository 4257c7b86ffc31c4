using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Proposes other forms of Σ for a settled diagonal estimate, where its scores give them a chance.</summary>
internal static class Forms
{
    public static IEnumerable<Estimate> Of(Estimate diagonal, Hyperpriors priors)
    {
        if (diagonal.Population.Design.VaryingSlopes.Length == 0
            || diagonal.Objective is not { Covariances: [var term] } objective)
        {
            yield break;
        }

        double[] information = term.Variances.Scores.Information;
        if (term.SlopeGroups.Sum(members => members.Sum(member => information[member])) < SearchSettings.ClearlyVarying)
        {
            yield return With(diagonal, CovarianceForm.Level, Unmeasurable(term));
        }

        // A correlation needs about four measurements, and the score test is only a rough guide to what they will gain.
        int count = term.Columns.Length;
        if (objective.Sums is DenseSums sums && 2 * count * (count - 1) <= sums.RootRows
            && 2 * CorrelationStep.Promise(sums, term.Columns) > CorrelationStep.Price(
                information, priors.CorrelationWeight) + 1)
        {
            yield return With(diagonal, CovarianceForm.Full, AsFull(term, sums, diagonal.Population.Design));
        }

        if (diagonal.ClusterCount > 1)
        {
            yield return With(diagonal, CovarianceForm.Own, term.Covariance);
        }
    }

    /// <summary>A copy in which every cluster has this Σ.</summary>
    public static Estimate With(Estimate estimate, CovarianceForm form, Covariance covariance)
    {
        Cluster[] clusters =
            Array.ConvertAll(estimate.Population.Clusters, cluster => cluster with { Covariance = covariance });
        return estimate.Copy() with { Population = estimate.Population with { Form = form, Clusters = clusters } };
    }

    /// <summary>Σ with the slopes' variances scaled down to a fraction of their standard error.</summary>
    private static Covariance Unmeasurable(CovarianceTerm term)
    {
        double[] variances = [.. term.Covariance.Variances];
        foreach (int[] members in term.SlopeGroups)
        {
            double standardErrors = Math.Sqrt(members.Sum(member => term.Variances.Scores.Information[member]));
            Array.ForEach(members, member =>
                variances[term.Columns[member]] *= Policy.UnmeasuredVariance / Math.Max(1, standardErrors));
        }

        return new(variances);
    }

    /// <summary>Σ as a full matrix, with no variance so small that its correlations could not be felt.</summary>
    private static Covariance AsFull(CovarianceTerm term, DenseSums sums, Design design)
    {
        Matrix full = Dense.Zeros(design.Width, design.Stride);
        for (int column = 0; column < design.Width; column++)
        {
            double information = term.Columns.Contains(column) ? Math.Sqrt(sums.Squares(column)) : 0;
            full[column][column] = Math.Max(term.Covariance.Variances[column], information > 0 ? 1 / information : 0);
        }

        return Covariance.Of(full);
    }
}
