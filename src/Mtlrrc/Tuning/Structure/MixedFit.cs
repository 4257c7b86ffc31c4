namespace Mtlrrc;

/// <summary>A grouping, the terms that it was found on, and the screen that set its outliers aside.</summary>
internal sealed class MixedFit(RidgeFits fits, Grouping grouping, Screening screening)
{
    /// <summary>A scale for each column costs a pass for each, so wider data tunes the intercept's alone.</summary>
    private const int WidestStretched = 40;

    private const int LargeGroup = 100;

    /// <summary>The nats that new scales must gain, at first and once there are groups, whose folds then need terms of their own.</summary>
    private const double FirstGain = 0.3, LaterGain = 3;

    /// <summary>The nats for each task by which groups must beat one centroid to be beyond doubt.</summary>
    private const double DecisiveGain = 3;

    /// <summary>The most nats to give up for keeping one centroid's scales. Hard labels flatter the groups' own by less than this.</summary>
    private const double HedgePrice = 20;

    private double? _misfit;

    public RidgeFits Fits { get; } = fits;

    public Grouping Grouping { get; } = grouping;

    public Screening Screening { get; } = screening;

    /// <inheritdoc cref="Evidence.Total"/>
    public double Misfit => _misfit ??= Evidence.Total(this);

    /// <summary>The values of κ worth trying. The first gives the typical outlier the spread that it shows.</summary>
    public double[] Retentions => Screening.VarianceRatios.Where((_, task) => Grouping.Flagged[task]).MedianOrNull() is > 1 and double ratio
        ? [1 / ratio, 0, Math.Min(0.9, 4 / ratio)]
        : [0.25];

    /// <summary>One centroid for all, and then the best grouping found from it, which may be the same.</summary>
    public static (MixedFit Single, MixedFit Grouped) Learn(FitContext context, double ridge)
    {
        var search = new GroupSearch(context.FindsOutliers);
        RidgeFits fits = context.Factor(ridge);
        MixedFit plain = search.Refine(fits, Grouping.Single(fits, context.Curvature.Mean)).ScaleIntercept(context, search, FirstGain);
        MixedFit single = plain.ScaleAll(context, search, FirstGain);
        (plain.Fits == fits ? null : fits)?.Dispose();
        context.Report("Looking for groups", 0.1);

        // Stretched columns can soak up the gap between two groups, so the search begins without them.
        MixedFit found = search.Grow(plain, adjust: fit => fit.ScaleIntercept(context, search, LaterGain));
        MixedFit[] rivals = found.Grouping.Count == 1 ? [single] : [single, found, found.ScaleAll(context, search, LaterGain)];
        MixedFit grouped = rivals.Where(fit => fit == single || fit.Grouping.Count > 1).MinBy(fit => fit.Misfit)!;

        // Where labels are in doubt, the stretched columns let a task in the wrong group find its way back.
        if (grouped != single && single != plain && !grouped.IsDecisivelyBetterThan(single)
            && grouped.Restart(search, single.Fits) is { Grouping.Count: > 1 } hedged && hedged.Misfit < grouped.Misfit + HedgePrice)
        {
            return (single, hedged);
        }

        return (single, grouped == found ? found : search.Grow(grouped, adjust: fit => fit.ScaleAll(context, search, LaterGain)));
    }

    public bool IsDecisivelyBetterThan(MixedFit other) => other.Misfit - Misfit > DecisiveGain * Fits.Count;

    /// <summary>
    /// The same search on a fold's rows, which takes over the scales and when to stop looking. Doubtful groups must be found afresh, or
    /// the held-out rows would vouch for labels that they helped to choose. Decisive ones start from their labels, and so do large ones,
    /// where no task sways a centroid enough to keep its label.
    /// </summary>
    public MixedFit Relearn(FitContext context, RidgeFits fold, MixedFit single)
    {
        var search = new GroupSearch(context.FindsOutliers);
        bool areLarge = Grouping.Count > 1 && Fits.Count >= LargeGroup * Grouping.Count;
        return areLarge || IsDecisivelyBetterThan(single) ? Restart(search, fold) : search.Grow(
            search.Refine(fold, Grouping.Single(fold, single.Grouping.Strength)),
            isEnough: found => found.Count >= Grouping.Count && (Grouping.Count == 1 || found.Strength >= Grouping.Strength / 3));
    }

    /// <summary>Refines the labels and flags on other terms, with centroids fitted anew.</summary>
    private MixedFit Restart(GroupSearch search, RidgeFits other)
    {
        Grouping start = Grouping.Copy();
        Array.Clear(start.Centroids);
        return search.Refine(other, start);
    }

    private MixedFit ScaleIntercept(FitContext context, GroupSearch search, double leastGain) =>
        Fits.Width > 1 && Fits.Map.Intercept == InterceptMode.Shared ? Scale(context, search, [Fits.Width - 1], leastGain) : this;

    // A strength given by hand refers to plainly standardised features.
    private MixedFit ScaleAll(FitContext context, GroupSearch search, double leastGain) =>
        Fits.Map.Kept?.Length is > 1 and int features && Fits.Width <= WidestStretched && context.Options is { Lambda1: null, Lambda2: null, Lambda3: null, Ridge: null }
            ? Scale(context, search, [.. Enumerable.Range(0, Fits.Width)], leastGain + (0.5 * features))
            : this;

    private MixedFit Scale(FitContext context, GroupSearch search, int[] columns, double leastGain) =>
        ScaleFit.Tune(context, this, columns, leastGain) is var (scaled, moved) ? search.Refine(scaled, moved) : this;
}
