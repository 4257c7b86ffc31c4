using System.Numerics.Tensors;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Finds groups in points. The evidence of a mixture of normals decides wherever such a mixture fits. The necks of the
/// neighbour graph part groups of other shapes, and each part may be a mixture again.
/// </summary>
internal sealed class GroupSearch
{
    /// <summary>The separation from which a valley shows.</summary>
    public const double ClearSeparation = 3.1;

    /// <summary>Chance seldom gives the first, even on a line. Pieces of one arc stay below the second.</summary>
    public const double WideSeparation = 4.2, WidestWithinAShape = 4.5;

    private const double LeastShareOfWidest = 0.7;

    // Repeated points that take no more values than this are categories.
    private const int FewValues = 10;

    private const int MostAxes = 24, MostNeighbors = 20, PointsForEachNeighbor = 5;

    private readonly Matrix _observations;
    private readonly int _dimension, _count;
    private readonly CancellationToken _token;
    private readonly LinkageTree _tree;
    private readonly List<TreeCut> _cuts;
    private readonly List<PartMixtures> _uncut, _parts;

    private GroupSearch(Matrix observations, int dimension, int threads, CancellationToken token)
    {
        _token = token;

        // An absurd value that was left out may have made the others tiny.
        PrincipalAxes.Center(observations);
        double extent = Math.Abs(TensorPrimitives.MaxMagnitude<double>(observations.Span));
        Vectors.Scale(extent > 0 ? 1 / extent : 1, observations.Span, observations.Span);
        _dimension = Math.Min(dimension, MostAxes);
        _observations = _dimension < dimension ? PrincipalAxes.Project(observations, MostAxes) : observations;

        // With twice the usual neighbours, a gap that is only chance does not part the graph.
        int usual = Neighborhoods.UsualSize(observations.Rows, 2);
        int wider = Math.Min(2 * usual, Math.Min(MostNeighbors, observations.Rows / PointsForEachNeighbor));
        int neighbors = Math.Min(Math.Max(usual, wider), observations.Rows - 1);
        _tree = new LinkageTree(NearestNeighbors.Find(observations, neighbors, threads: threads), leastSize: usual + 1);
        _cuts = TreeCut.All(_tree, _observations, _dimension);
        _uncut = _parts = FitParts(_cuts[0]);
        bool isExplained = _uncut.TrueForAll(part => part.IsExplained);
        TreeCut chosen = ChooseCut(isExplained);

        // A part may hide more normal clusters. Where no mixture fits the whole, more would be bits of its shapes.
        bool refines = isExplained && CountOf(_uncut) > _uncut.Count && chosen.Count >= CountOf(_uncut);
        _parts = refines ? FitParts(chosen) : _uncut;
        _count = Math.Max(chosen.Count, Math.Max(CountOf(_uncut), CountOf(_parts)));
    }

    /// <summary>Returns null if the wanted number of groups cannot be had.</summary>
    public static PointGroups? Run(
        PointSet points, Neighborhoods neighborhoods, int? wantedCount, int threads, CancellationToken token)
    {
        int[] originals = neighborhoods.Originals;
        bool[] leftOut = neighborhoods.Remote;
        int distinct = neighborhoods.DistinctCount;
        if (distinct <= FewValues && points.Count >= 2 * distinct && wantedCount is null)
        {
            int[] values = [.. originals.Select((original, point) => leftOut[point] ? -1 : original)];
            return new(values, new(values.Where(value => value >= 0).Distinct().Count(), double.PositiveInfinity), []);
        }

        bool keepsCopies = points.Rounding.ExplainsCopies;
        int[] observed =
            Array.FindAll(points.SortedOrder, point => !leftOut[point] && (keepsCopies || originals[point] == point));
        var search = new GroupSearch(Dense.Rows(points.Rounding.Blurred, observed), points.Dimension, threads, token);
        int count = wantedCount ?? search._count;
        if (search.Arrange(count) is not { } grouping)
        {
            return null;
        }

        int[] labels = [.. Enumerable.Repeat(-1, points.Count)];
        foreach ((int observation, int label) in grouping.Labels)
        {
            labels[observed[observation]] = label;
        }

        ClusterCountEvidence[] runnersUp = [.. Enumerable.Range(count - 2, 5)
            .Where(other => other > 1 && other != count)
            .Select(other => new ClusterCountEvidence(other, search.Arrange(other)?.Separation ?? 0))
            .Where(other => other.Separation > 0)];
        return new([.. originals.Select(original => labels[original])], new(count, grouping.Separation), runnersUp);
    }

    private static int CountOf(List<PartMixtures> parts) => parts.Sum(part => part.ClusterCount);

    private static double SeparationOf(PartMixtures part, int count) =>
        count > 1 ? part.Best(count)!.NearestPair.Separation : double.PositiveInfinity;

    // Each part's number of clusters, changed by one at a time where that costs the least evidence.
    private static int[]? ShareOut(List<PartMixtures> parts, int count)
    {
        int[] shares = [.. parts.Select(part => part.ClusterCount)];
        while (Math.Sign(count - shares.Sum()) is int step and not 0)
        {
            double?[] gains =
                [.. parts.Zip(shares, (part, share) => part.Best(share + step)?.Evidence - part.Best(share)?.Evidence)];
            if (gains.Max() is not double best)
            {
                return null;
            }

            shares[Array.IndexOf(gains, best)] += step;
        }

        return shares;
    }

    // The finest cut with a wide separation of either kind. A linear one must not be dwarfed by another cut's.
    private TreeCut ChooseCut(bool isExplained)
    {
        double leastLinear = Math.Max(WidestWithinAShape, LeastShareOfWidest * _cuts.Max(cut => cut.Linear));

        // Where mixtures fit, a cut beyond their number needs both kinds, or it is a chance gap or a clump in a tail.
        TreeCut[] believed = [.. _cuts.Where(cut => !isExplained || cut.Count <= CountOf(_uncut)
            || (cut.Neck >= ClearSeparation && cut.Linear >= WideSeparation))];
        TreeCut finest = believed.Last(cut => cut.Neck >= WideSeparation || cut.Linear >= leastLinear);

        // Failing that, a lesser neck will do for the one best cut.
        IEnumerable<TreeCut> lesser = believed.Skip(1).Where(cut => cut.Neck >= ClearSeparation);
        return finest.Count > 1 || CountOf(_uncut) > 1 ? finest : lesser.MaxBy(cut => cut.Neck) ?? finest;
    }

    private List<PartMixtures> FitParts(TreeCut cut) =>
        [.. cut.Parts.Select(node => new PartMixtures(_observations, _dimension, _tree, node, _token))];

    // A mixture that fits draws better borders than the tree does, and one that does not fit draws worse.
    private Grouping? Arrange(int count) =>
        ByMixtures(_uncut, count, mustFit: true)
        ?? ByMixtures(_parts, count, mustFit: true)
        ?? ByTree(count)
        ?? ByMixtures(_parts, count, mustFit: false);

    private Grouping? ByTree(int count) => _cuts.Find(cut => cut.Count == count) is { } cut
        ? new(cut.Parts.SelectMany(node => _tree.Members(node).Select(member => (member, node))), cut.Separation)
        : null;

    private Grouping? ByMixtures(List<PartMixtures> parts, int count, bool mustFit)
    {
        if (ShareOut(parts, count) is not { } shares
            || (mustFit && parts.Where((part, i) => shares[i] > 1 && !part.Fits(part.Best(shares[i])!)).Any()))
        {
            return null;
        }

        double betweenParts = _cuts[parts.Count - _uncut.Count].Separation;
        return new(parts.SelectMany(LabelsOf), Math.Min(betweenParts, parts.Zip(shares, SeparationOf).Min()));

        IEnumerable<(int, int)> LabelsOf(PartMixtures part, int index) =>
            part.Members.Zip(part.Classify(shares[index]), (member, k) => (member, (index * count) + k));
    }

    // The labels are worked out only if they are read.
    private sealed record Grouping(IEnumerable<(int Observation, int Label)> Labels, double Separation);
}
