using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Proposes the sets of tasks that choose each other as neighbours. In many dimensions this finds at once what cuts would peel off one by one.</summary>
internal static class GroupLinkage
{
    /// <summary>In fewer dimensions than this, such sets break up inside a group.</summary>
    private const int LeastWidth = 12;

    private const int Neighbors = 4;

    /// <summary>Null unless there are from 2 to <paramref name="most"/> such sets that are large enough to be groups.</summary>
    public static Grouping? Propose(MixedFit single, int most)
    {
        (RidgeFits fits, Grouping grouping) = (single.Fits, single.Grouping.Copy());
        if (fits.Width < LeastWidth)
        {
            return null;
        }

        // A task with few rows shows only part of its deviation, so directions compare better than lengths do.
        fits.FitAround(grouping);
        Matrix directions = fits.Deviations;
        fits.ForEach(task => Vectors.Scale(fits.Distance(task) is > 1e-150 and double length ? 1 / length : 0, directions[task], directions[task]));
        var lists = NearestNeighbors.Find(directions, Neighbors, threads: fits.Options.Threads);
        var linked = new DisjointSets(fits.Count);
        for (int task = 0; task < fits.Count; task++)
        {
            foreach (int neighbor in lists.Indices(task))
            {
                if (lists.Indices(neighbor).Contains(task))
                {
                    linked.Join(task, neighbor);
                }
            }
        }

        int[][] sets = [.. Enumerable.Range(0, fits.Count).GroupBy(linked.Find, (_, members) => members.ToArray())
            .Where(members => members.Sum(task => GroupAssignment.Support(fits, task)) >= 1)];
        if (sets.Length < 2 || sets.Length > most)
        {
            return null;
        }

        // The tasks left over wait as outliers until they have been given a group.
        Array.Fill(grouping.Flagged, true);
        Array.Fill(grouping.Labels, 1);
        foreach (int[] members in sets)
        {
            int label = grouping.Add(grouping.Centroid(0));
            Array.ForEach(members, task => (grouping.Labels[task], grouping.Flagged[task]) = (label, false));
        }

        grouping.Compact();
        CentroidFit.Solve(fits, grouping, nats: 1);
        GroupAssignment.Update(fits, grouping, merges: false);
        return grouping;
    }
}
