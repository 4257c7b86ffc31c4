using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Groups of points with valleys between them.</summary>
/// <param name="Labels">Each point's group. The numbers have gaps, and a point that was left out has −1.</param>
/// <param name="Chosen">The number of groups, and how far apart they are.</param>
/// <param name="Others">The other numbers that were weighed.</param>
internal sealed record PointGroups(int[] Labels, ClusterCountEvidence Chosen, IReadOnlyList<ClusterCountEvidence> Others);

/// <summary>Finds the most groups such that a clear valley lies between every two that touch, or a given number of groups.</summary>
internal static class ValleySearch
{
    // How many coarser groupings are weighed after the chosen one.
    private const int FurtherJoins = 3;

    // With this share of thin points, more than the tails of one blob hold, the search is also run without them.
    private const double TellingThinShare = 0.15;

    // Repeated points that take no more values than this are categories.
    private const int FewPiles = 10;

    /// <summary>Returns null if the wanted number of groups cannot be had.</summary>
    public static PointGroups? Run(PointSet points, Neighborhoods neighborhoods, int? wantedCount, int threads, CancellationToken token)
    {
        PointGroups? groups = Search(points, neighborhoods, neighborhoods.Remote, wantedCount, threads, token);
        int thinCount = neighborhoods.Thin.AsSpan().Count(true) - neighborhoods.Remote.AsSpan().Count(true);
        if (groups is null || thinCount < TellingThinShare * points.Count)
        {
            return groups;
        }

        // Thin points may be a cluster of their own, or a haze that fills the valleys between dense ones.
        PointGroups? dense = Search(points, neighborhoods, neighborhoods.Thin, wantedCount, threads, token);
        return dense is not null && ClearCount(dense) > ClearCount(groups) ? dense : groups;
    }

    private static int ClearCount(PointGroups groups) => groups.Chosen.Separation >= Border.ClearDepth ? groups.Chosen.ClusterCount : 0;

    private static PointGroups? Search(
        PointSet points, Neighborhoods neighborhoods, bool[] leftOut, int? wantedCount, int threads, CancellationToken token)
    {
        int[] originals = neighborhoods.Originals;
        if (neighborhoods.DistinctCount <= FewPiles && points.Count >= 2 * neighborhoods.DistinctCount && wantedCount is null)
        {
            int[] piles = [.. originals.Select((original, point) => leftOut[point] ? -1 : original)];
            return new(piles, new(piles.Where(pile => pile >= 0).Distinct().Count(), double.PositiveInfinity), []);
        }

        int[] observed = Array.FindAll(points.SortedOrder, point => !leftOut[point] && (points.Rounding.ExplainsCopies || originals[point] == point));
        Matrix observations = new Arena().Uninitialized(observed.Length, points.Rows.Stride);
        for (int i = 0; i < observed.Length; i++)
        {
            points.Rounding.Blurred[observed[i]].CopyTo(observations[i]);
        }

        var terrain = new Terrain(observations, points.Dimension, Neighborhoods.UsualSize(observed.Length, 2), threads);
        var merger = new GroupMerger(terrain, Pieces.Cut(terrain, wantedCount ?? 1));
        List<ClusterCountEvidence> others = [];
        while (wantedCount is null ? merger.Evidence.Separation < Border.ClearDepth : merger.Evidence.ClusterCount > wantedCount)
        {
            others.Add(merger.Evidence);
            if (token.IsCancellationRequested || !merger.JoinNext())
            {
                break;
            }
        }

        if (wantedCount is not null && merger.Evidence.ClusterCount != wantedCount)
        {
            return null;
        }

        int[] labels = new int[points.Count];
        Array.Fill(labels, -1);
        for (int i = 0; i < observed.Length; i++)
        {
            labels[observed[i]] = merger.Labels[i];
        }

        ClusterCountEvidence chosen = merger.Evidence;
        for (int joins = 0; joins < FurtherJoins && merger.Evidence.ClusterCount > 2 && merger.JoinNext(); joins++)
        {
            others.Add(merger.Evidence);
        }

        return new(Array.ConvertAll(originals, original => labels[original]), chosen, others);
    }
}
