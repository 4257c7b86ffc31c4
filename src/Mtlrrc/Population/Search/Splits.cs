using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Proposes splits of clusters, from how their inliers' coefficients look as points.</summary>
internal static class Splits
{
    /// <summary>
    /// The nats a task by which groups of points may trail one group and still be proposed. A task's own likelihood is sharper than
    /// its point, so some slack pays; halving one normal cloud trails by 0.19.
    /// </summary>
    public const double Plain = 0, Likely = 0.1, Any = double.PositiveInfinity;

    // Splits that fail together are tried alone, up to this many.
    private const int MostTriedAlone = 2;

    // A task that knows less than this share of what the best quarter do is shrunk into the gaps between groups, so it only follows.
    private const double Informed = 0.9;

    /// <summary>The estimate with every split that is within the slack, and then with each of the most promising alone.</summary>
    public static IEnumerable<Estimate> Of(Estimate estimate, double slack)
    {
        Split[] splits = [.. estimate.Inliers().Select((members, cluster) => SplitOf(estimate, cluster, members, slack)).OfType<Split>()];
        if (splits.Length > 0)
        {
            yield return Moves.Founding(estimate, [.. splits.SelectMany(split => split.Groups)]);
        }

        foreach (Split split in splits.OrderByDescending(split => split.Lead).Take(splits.Length > 1 ? MostTriedAlone : 0))
        {
            yield return Moves.Founding(estimate, split.Groups);
        }
    }

    private static Split? SplitOf(Estimate estimate, int cluster, int[] members, double slack)
    {
        if (members.Length < 2 * Policy.LeastClusterSize)
        {
            return null;
        }

        Design design = estimate.Population.Design;
        Matrix points = PointsOf(estimate, cluster, members);
        double[] known = Array.ConvertAll(members, task => estimate.Fits[task].FittedCount);
        double least = Math.Min(Quantiles.Select(known, known.Length / 2), Informed * Quantiles.Select(known, 3 * known.Length / 4));
        int[] informed = [.. Enumerable.Range(0, members.Length).Where(member => estimate.Fits[members[member]].FittedCount >= least)];
        if (PointMixture.Propose(Dense.Rows(points, informed), design.LearnedColumns.Length, slack) is not (int[] found, double lead))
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

        return new([.. members.Index().GroupBy(member => labels[member.Index], member => member.Item).Select(group => group.ToArray())], lead);
    }

    /// <summary>Each coefficient over its spread, so that its variance is how well tasks measure it.</summary>
    private static Matrix PointsOf(Estimate estimate, int cluster, int[] members)
    {
        Design design = estimate.Population.Design;
        double[] variances = estimate.Population.Clusters[cluster].Spread.Variances;
        int[] columns = design.LearnedColumns;
        double[] scales = Array.ConvertAll(columns, column => variances[column] > 0 ? 1 / Math.Sqrt(variances[column]) : 0);
        Matrix points = Dense.Zeros(members.Length, Dense.StrideFor(columns.Length));
        for (int member = 0; member < members.Length; member++)
        {
            Span<double> mode = estimate.Modes[members[member]];
            Span<double> point = points[member];
            for (int i = 0; i < columns.Length; i++)
            {
                point[i] = scales[i] * (mode[columns[i]] - (columns[i] == design.SlopeCount ? estimate.Fits[members[member]].Shift : 0));
            }
        }

        return points;
    }

    /// <summary>A cluster's inliers in groups, and the nats a task by which those lead one group as points.</summary>
    private sealed record Split(int[][] Groups, double Lead);
}
