using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>The mixtures of normals that fit one part of the points, and whether any shows clusters in it.</summary>
internal sealed class PartMixtures
{
    // A larger sample would only find that real clusters are not quite normal.
    private const int MostPoints = 2000, PointsForEachAxis = 10;

    // Clusters must lead one group by odds of 20 to 1, and by this share of the lead of the best mixture.
    private const double LeastLead = 3, LeastShareOfLead = 0.9;

    // The last cluster must add this share of what the average one does. Bits of real clusters add ever less.
    private const double LeastShareOfMeanLead = 0.2;

    // Components nearer than this many standard deviations only shape one cluster between them.
    private const double LeastSeparation = 2;

    // Normal tails put about two points beyond a sample's two ends. Slices of a curve or a slab would put many more.
    private const double MostMissingPoints = 8;

    private readonly Matrix _columns, _sample;
    private readonly int _sampleCount;
    private readonly List<Mixture> _mixtures = [];
    private readonly double _oneGroup, _best;

    /// <param name="observations">One a padded row.</param>
    /// <param name="dimension">The number of values in one.</param>
    /// <param name="tree">Their tree, whose branches start the fits.</param>
    /// <param name="node">The part.</param>
    /// <param name="token">Ends the fits early.</param>
    public PartMixtures(Matrix observations, int dimension, LinkageTree tree, int node, CancellationToken token)
    {
        Members = tree.Members(node);
        Matrix points = Dense.Rows(observations, Members);
        PrincipalAxes.Center(points);
        int axes = Math.Min(dimension, Math.Max(Members.Length / PointsForEachAxis, 2));
        points = axes < dimension ? PrincipalAxes.Project(points, axes) : points;
        _columns = Dense.Transpose(points, axes);

        _sampleCount = Math.Min(Members.Length, MostPoints);
        double step = (double)Members.Length / _sampleCount;
        int[] sampled = [.. Enumerable.Range(0, _sampleCount).Select(i => (int)(i * step))];
        Matrix rows = Dense.Rows(points, sampled);
        _sample = Dense.Transpose(rows, axes);
        var fitter = new MixtureFitter(_sample, _sampleCount, tree.LeastSize);
        foreach (bool sharesShape in (bool[])[true, false])
        {
            int pointsForEach = tree.LeastSize + (sharesShape ? 0 : axes * axes / 2);
            int most = Math.Min((int)Math.Sqrt(_sampleCount), _sampleCount / pointsForEach);
            Dictionary<int, int> pieces = tree.Cut(node, most);
            int[] start = Array.ConvertAll(sampled, i => pieces.GetValueOrDefault(Members[i], -1));
            _mixtures.AddRange(fitter.Descend(start, sharesShape).TakeWhile(_ => !token.IsCancellationRequested));
        }

        // What was cut short, or has no spread, is one group.
        _mixtures = _mixtures.Exists(mixture => mixture.Count == 1) ? _mixtures : [];
        Matrix turned = PrincipalAxes.Project(rows, axes);
        double skewed = Math.Max(SkewedGroup.Evidence(rows, axes), SkewedGroup.Evidence(turned, axes));
        _oneGroup = Math.Max(skewed, Best(1)?.Evidence ?? skewed);
        _best = _mixtures.Select(mixture => mixture.Evidence).DefaultIfEmpty().Max();
        ClusterCount = _mixtures.Where(ShowsClusters).MaxBy(mixture => mixture.Evidence)?.Count ?? 1;
    }

    /// <summary>The part's observations.</summary>
    public int[] Members { get; }

    public int ClusterCount { get; }

    /// <summary>Whether the part is one plain group or some normal clusters, and not of another shape.</summary>
    public bool IsExplained => ClusterCount > 1 || IsOneGroup;

    private bool IsOneGroup => _mixtures.Count == 0 || _best <= _oneGroup + LeastLead;

    /// <summary>The best mixture of this many components, of those that show clusters if any does.</summary>
    public Mixture? Best(int count) => _mixtures
        .Where(mixture => mixture.Count == count)
        .MaxBy(mixture => (ShowsClusters(mixture), mixture.Evidence));

    /// <summary>Whether a mixture accounts for most of what any does.</summary>
    public bool Fits(Mixture mixture)
    {
        double baseline = IsOneGroup ? Best(1)!.Evidence : _oneGroup;
        return _best <= baseline || mixture.Evidence - baseline >= LeastShareOfLead * (_best - baseline);
    }

    /// <summary>Each member's most probable component, of this many.</summary>
    public int[] Classify(int count)
    {
        int[] labels = new int[Members.Length];
        Matrix logDensities = Dense.Zeros(count, _columns.Stride);
        Matrix scratch = Dense.Zeros(_columns.Rows, _columns.Stride);
        foreach ((int k, NormalComponent component) in (count > 1 ? Best(count)!.Components : []).Index())
        {
            component.WriteLogDensities(_columns, scratch, logDensities[k]);
            for (int point = 0; point < labels.Length; point++)
            {
                labels[point] = logDensities[k][point] > logDensities[labels[point]][point] ? k : labels[point];
            }
        }

        return labels;
    }

    // The pieces of a bent cluster overlap too, but each lies its own way. So overlap needs one shape to fit best.
    private bool ShowsClusters(Mixture mixture)
    {
        double lead = mixture.Evidence - _oneGroup;
        if (mixture.Count == 1 || !(lead > LeastLead) || !Fits(mixture))
        {
            return false;
        }

        double coarser = _mixtures.Where(other => other.Count < mixture.Count).Max(other => other.Evidence);
        (double[] direction, double separation) = mixture.NearestPair;
        bool mayOverlap = mixture.SharesShape && _mixtures.MaxBy(other => other.Evidence)!.SharesShape;
        return mixture.Evidence - coarser >= LeastShareOfMeanLead * lead / (mixture.Count - 1)
            && separation >= (mayOverlap ? LeastSeparation : GroupSearch.WidestWithinAShape)
            && ExpectedBeyondEnds(mixture, direction) <= MostMissingPoints;
    }

    private double ExpectedBeyondEnds(Mixture mixture, double[] direction)
    {
        double[] along = new double[_sample.Stride];
        MatrixVector.CombineRows(_sample, direction.AsSpan(0, _sample.Rows), default, along);
        double least = along.Min();
        double most = along.Max();
        return _sampleCount * mixture.Components.Sum(component =>
        {
            double mean = Vectors.Dot(direction, component.Mean);
            double deviation = component.DeviationAlong(direction);
            return component.Weight * (Tail((mean - least) / deviation) + Tail((most - mean) / deviation));
        });

        // A logistic curve that is within 0.0002 of the normal tail.
        static double Tail(double z) => 1 / (1 + Math.Exp((1.5976 * z) + (0.070566 * z * z * z)));
    }
}
