namespace Mtlrrc;

/// <summary>A grouping, the terms that it was found on, and the screen that set its outliers aside.</summary>
internal sealed record MixedFit(RidgeFits Fits, Grouping Grouping, Screening Screening)
{
    /// <summary>A scale for each column costs a pass for each, so wider data tunes the intercept's alone.</summary>
    private const int WidestStretched = 40;

    /// <summary>The nats that new scales must gain, at first and once there are groups, whose folds then need terms of their own.</summary>
    private const double FirstGain = 0.3, LaterGain = 3;

    /// <summary>The values of κ worth trying. The first gives the typical outlier the spread that it shows.</summary>
    public double[] Retentions => Screening.VarianceRatios.Where((_, task) => Grouping.Flagged[task]).Median() is > 1 and double ratio
        ? [1 / ratio, 0, Math.Min(0.9, 4 / ratio)]
        : [0.25];

    /// <summary>One centroid for all, and then the best grouping found from it, which may be the same.</summary>
    public static (MixedFit Single, MixedFit Grouped) Learn(FitContext context, double ridge)
    {
        var search = new GroupSearch(context.FindsOutliers);
        RidgeFits fits = context.Factor(ridge);
        MixedFit plain = search.Refine(fits, Grouping.Single(fits, context.Curvature.Mean)).ScaleIntercept(context, search, FirstGain);
        (plain.Fits == fits ? null : fits)?.Dispose();
        MixedFit single = plain.ScaleAll(context, search, FirstGain);
        context.Report("Looking for groups", 0.1);

        // Stretched columns can soak up the gap between two groups, so the search begins without them.
        MixedFit found = search.Grow(plain, adjust: fit => fit.ScaleIntercept(context, search, LaterGain));
        MixedFit grouped = found.Grouping.Count > 1 && found.ScaleAll(context, search, LaterGain) is { Grouping.Count: > 1 } stretched
            && Evidence.Total(stretched) < Evidence.Total(single) ? stretched : single;
        return (single, grouped == found ? found : search.Grow(grouped, adjust: fit => fit.ScaleAll(context, search, LaterGain)));
    }

    /// <summary>The same search on a fold's rows. It takes over the scales, and when to stop looking, but no centroid or label.</summary>
    public MixedFit Relearn(FitContext context, RidgeFits fold, MixedFit single)
    {
        var search = new GroupSearch(context.FindsOutliers);
        return search.Grow(
            search.Refine(fold, Grouping.Single(fold, single.Grouping.Strength)),
            isEnough: found => found.Count >= Grouping.Count && (Grouping.Count == 1 || found.Strength >= Grouping.Strength / 3));
    }

    private MixedFit ScaleIntercept(FitContext context, GroupSearch search, double leastGain) =>
        Fits.Width > 1 && Fits.Map.Intercept == InterceptMode.Shared ? Scale(context, search, [Fits.Width - 1], leastGain) : this;

    // A strength given by hand refers to plainly standardised features.
    private MixedFit ScaleAll(FitContext context, GroupSearch search, double leastGain) =>
        Fits.Map.Kept?.Length is > 1 and int features && Fits.Width <= WidestStretched && context.Options is { Lambda1: null, Lambda2: null, Lambda3: null, Ridge: null }
            ? Scale(context, search, [.. Enumerable.Range(0, Fits.Width)], leastGain + (0.5 * features))
            : this;

    private MixedFit Scale(FitContext context, GroupSearch search, int[] columns, double leastGain) =>
        ScaleFit.Tune(context, this, columns, leastGain) is var (fits, grouping) ? search.Refine(fits, grouping) : this;
}
