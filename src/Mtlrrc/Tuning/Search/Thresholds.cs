namespace Mtlrrc;

/// <summary>The screen's threshold as a distance τ for each task, at one λ1.</summary>
internal sealed class Thresholds
{
    // An outlier draws its centroid a little towards itself, which must not bring it back inside.
    private const double WidestOutlierMargin = 0.8;

    private readonly double[] _distances;

    /// <summary>Reads the latest fits, which must be around the screen's centres at full strength.</summary>
    public Thresholds(MixedFit fit)
    {
        (Flagged, Screening) = (fit.Grouping.Flagged, fit.Screening);
        _distances = [.. Screening.Margins.Select((margin, task) =>
            fit.Fits.Distance(task) * (Flagged[task] ? Math.Min(margin, WidestOutlierMargin) : margin) is > 0 and double distance ? distance : double.PositiveInfinity)];
        Typical = _distances.Where(double.IsFinite).MedianOrNull() ?? 1;
    }

    public bool[] Flagged { get; }

    public Screening Screening { get; }

    /// <summary>The median τ, which is the one that λ3/λ1 reports.</summary>
    public double Typical { get; }

    public double this[int task] => _distances[task];

    /// <summary>Lowers an outlier's τ to at most this.</summary>
    public void Cap(int task, double most) => _distances[task] = Math.Min(_distances[task], most);

    /// <summary>The screen has decided who the outliers are, so the others cannot become one on the way to the solution.</summary>
    public double[] ScalesWhileSolving() => [.. _distances.Select((distance, task) => Flagged[task] ? distance / Typical : double.PositiveInfinity)];

    /// <summary>Finite thresholds that leave this solution as it is, so that new rows can turn any task into an outlier.</summary>
    public double[] ScalesAround(Solution solution) =>
        [.. _distances.Select((distance, task) => (Flagged[task] ? distance : Math.Max(distance, solution.Distances[task] / WidestOutlierMargin)) / Typical)];
}
