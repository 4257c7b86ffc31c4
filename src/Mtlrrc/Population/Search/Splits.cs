using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Proposes splits of clusters, from how their inliers' coefficients look as points.</summary>
internal static class Splits
{
    /// <summary>
    /// The estimate with every cluster's split that is within the slack; then with one split that cuts across all
    /// clusters, which may each be too small to show it.
    /// </summary>
    public static IEnumerable<Estimate> Of(Estimate estimate, double slack, WorkerPool pool)
    {
        int[][] inliers = estimate.Inliers();
        int[][] groups = [.. inliers.SelectMany(members => SplitOf(estimate, members, slack, pool) ?? [])];
        if (groups.Length > 0)
        {
            yield return Moves.Founding(estimate, groups);
        }

        if (inliers.Length > 1
            && SplitOf(estimate, [.. inliers.SelectMany(members => members)], slack, pool) is { } across)
        {
            yield return Moves.Founding(estimate, across);
        }
    }

    private static int[][]? SplitOf(Estimate estimate, int[] members, double slack, WorkerPool pool)
    {
        if (members.Length < 2 * SearchSettings.LeastClusterSize)
        {
            return null;
        }

        Design design = estimate.Population.Design;
        Matrix points = PointsOf(estimate, members);
        double[] known = Array.ConvertAll(members, task => estimate.Fits[task].EffectiveFreedom);
        double[] ranked = [.. known];
        double least = Math.Min(
            Quantiles.Select(ranked, known.Length / 2),
            SearchSettings.Informed * Quantiles.Select(ranked, 3 * known.Length / 4));
        int[] informed = [.. Enumerable.Range(0, members.Length).Where(member => known[member] >= least)];
        if (PointMixture.Propose(
            Dense.Rows(points, informed), design.LearnedColumns.Length, slack, pool) is not { } found)
        {
            return null;
        }

        (Matrix means, int[] sizes) = PointCells.Means(Dense.Rows(points, informed), found);
        int[] labels = new int[members.Length];
        PointCells.Assign(points, means, new double[sizes.Length], labels);
        foreach ((int member, int label) in informed.Zip(found))
        {
            labels[member] = label;
        }

        IEnumerable<IGrouping<(int, int), int>> groups =
            members.Index().GroupBy(member =>
                (estimate.Assignments[member.Item].Cluster, labels[member.Index]), member => member.Item);
        return [.. groups.Select(group => group.ToArray())];
    }

    /// <summary>
    /// Each task's distance from its centre. Slopes share one scale, since clusters widen the slopes that they differ
    /// in.
    /// </summary>
    private static Matrix PointsOf(Estimate estimate, int[] members)
    {
        Design design = estimate.Population.Design;
        double[] variances = estimate.Population.Clusters[estimate.Assignments[members[0]].Cluster].Covariance.Variances;
        int[] columns = design.LearnedColumns;
        double widest = design.VaryingSlopes.Select(slope => variances[slope]).DefaultIfEmpty(1).Max();
        double[] scales = Array.ConvertAll(
            columns,
            column => column == design.SlopeCount
                ? SearchSettings.InterceptSize / Math.Sqrt(variances[column])
                : 1 / Math.Sqrt(widest));
        double[] center = new double[design.Stride];
        Matrix points = Dense.Zeros(members.Length, Dense.StrideFor(columns.Length));
        for (int member = 0; member < members.Length; member++)
        {
            Span<double> mode = estimate.Modes[members[member]];
            Span<double> point = points[member];
            estimate.Population.WriteCenter(
                estimate.Assignments[members[member]].Cluster, estimate.Fits[members[member]].Shift, center);
            for (int i = 0; i < columns.Length; i++)
            {
                point[i] = scales[i] * (mode[columns[i]] - center[columns[i]]);
            }
        }

        return points;
    }
}
