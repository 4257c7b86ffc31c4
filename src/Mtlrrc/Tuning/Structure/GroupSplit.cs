using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Cuts every group across the direction in which its tasks differ most.</summary>
internal static class GroupSplit
{
    private const int PowerSteps = 10;

    public static Grouping Propose(MixedFit current, int depth)
    {
        (RidgeFits fits, Grouping grouping) = (current.Fits, current.Grouping.Copy());
        fits.FitAround(grouping);

        // Outliers take part, since a whole group may be hiding among them, but only from the threshold.
        Matrix points = fits.Deviations;
        for (int task = 0; task < fits.Count; task++)
        {
            Vectors.Scale(grouping.Flagged[task] ? Math.Min(1, current.Screening.Margins[task]) : 1, points[task], points[task]);
        }

        int[][] parts = [.. Enumerable.Range(0, fits.Count).GroupBy(task => grouping.Labels[task], (_, members) => members.ToArray())];
        for (int cut = 0; cut < depth; cut++)
        {
            parts = [.. parts.SelectMany(members => Bisect(fits, members))];
        }

        foreach (int[] members in parts)
        {
            double[] centroid = Mean(points, members);
            Vectors.Blend(1, centroid, 1, grouping.CentroidOf(members[0]), centroid);
            int label = grouping.Add(centroid);
            bool mostlyOutliers = 4 * members.Count(task => grouping.Flagged[task]) > 3 * members.Length;
            foreach (int task in members)
            {
                (grouping.Labels[task], grouping.Flagged[task]) = (label, grouping.Flagged[task] && !mostlyOutliers);
            }
        }

        grouping.Compact();
        return grouping;
    }

    private static int[][] Bisect(RidgeFits fits, int[] members)
    {
        double[] positions = PrincipalScores(fits.Deviations, members);
        members = [.. members];
        Array.Sort(positions, members);

        // The cut with the largest sum of squares between the sides, of those that leave enough on each.
        double support = 0, total = members.Sum(task => GroupAssignment.Support(fits, task)), sum = 0, best = 0;
        int cut = 0;
        for (int left = 1; left < members.Length; left++)
        {
            (sum, support) = (sum + positions[left - 1], support + GroupAssignment.Support(fits, members[left - 1]));
            double between = sum * sum / left / (members.Length - left);
            if (between > best && support >= 1 && total - support >= 1)
            {
                (best, cut) = (between, left);
            }
        }

        return cut == 0 ? [members] : [members[..cut], members[cut..]];
    }

    private static double[] PrincipalScores(Matrix points, int[] members)
    {
        double[] mean = Mean(points, members), direction = new double[points.Stride], scores = new double[members.Length];
        Vectors.Blend(1, points[members.MaxBy(task => Vectors.SquaredDistance(points[task], mean))], -1, mean, direction);
        for (int step = 0; step < PowerSteps && Vectors.Norm(direction) is > 0 and double length; step++)
        {
            Vectors.Scale(1 / length, direction, direction);
            double centre = Vectors.Dot(mean, direction);
            for (int i = 0; i < members.Length; i++)
            {
                scores[i] = Vectors.Dot(points[members[i]], direction) - centre;
            }

            Array.Clear(direction);
            for (int i = 0; i < members.Length; i++)
            {
                Vectors.Blend(1, direction, scores[i], points[members[i]], direction);
            }
        }

        return scores;
    }

    private static double[] Mean(Matrix points, int[] members)
    {
        double[] mean = new double[points.Stride];
        foreach (int task in members)
        {
            Vectors.Blend(1, mean, 1.0 / members.Length, points[task], mean);
        }

        return mean;
    }
}
