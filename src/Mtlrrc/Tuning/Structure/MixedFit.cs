namespace Mtlrrc;

/// <summary>A grouping, the terms that it was found on, and the screen that set its outliers aside.</summary>
internal sealed record MixedFit(RidgeFits Fits, Grouping Grouping, Screening Screening)
{
    /// <summary>A scale for each column costs a pass for each, so wider data tunes the intercept's alone.</summary>
    private const int WidestStretched = 40;

    /// <summary>The values of κ worth trying. The first gives the typical outlier the spread that it shows.</summary>
    public double[] Retentions => Screening.VarianceRatios.Where((_, task) => Grouping.Flagged[task]).Median() is > 1 and double ratio
        ? [1 / ratio, 0, Math.Min(0.9, 4 / ratio)]
        : [0.25];

    /// <summary>One centroid for all, and then the best grouping found from it, which may be the same.</summary>
    public static (MixedFit Single, MixedFit Grouped) Learn(FitContext context, double ridge)
    {
        var search = new GroupSearch(context.FindsOutliers);
        RidgeFits fits = context.Factor(ridge);
        MixedFit single = search.Refine(fits, Grouping.Single(fits, context.Curvature.Mean)).Rescale(context, search, leastGain: 0.3);
        (single.Fits == fits ? null : fits)?.Dispose();
        context.Report("Looking for groups", 0.1);
        return (single, search.Grow(single, adjust: found => found.Rescale(context, search, leastGain: 3)));
    }

    /// <summary>The same search on a fold's rows. It takes over the scales, and when to stop looking, but no centroid or label.</summary>
    public MixedFit Relearn(FitContext context, RidgeFits fold, MixedFit single)
    {
        var search = new GroupSearch(context.FindsOutliers);
        return search.Grow(
            search.Refine(fold, Grouping.Single(fold, single.Grouping.Strength)),
            isEnough: found => found.Count >= Grouping.Count && (Grouping.Count == 1 || found.Strength >= Grouping.Strength / 3));
    }

    private MixedFit Rescale(FitContext context, GroupSearch search, double leastGain)
    {
        MixedFit fit = this;
        if (Fits.Width > 1 && Fits.Map.Intercept == InterceptMode.Shared && ScaleFit.Tune(context, fit, [Fits.Width - 1], leastGain) is var (fits, grouping))
        {
            fit = search.Refine(fits, grouping);
        }

        // A strength given by hand refers to plainly standardised features.
        int features = Fits.Map.Kept?.Length ?? 0;
        bool stretches = features > 1 && Fits.Width <= WidestStretched && context.Options is { Lambda1: null, Lambda2: null, Lambda3: null, Ridge: null };
        return stretches && ScaleFit.Tune(context, fit, [.. Enumerable.Range(0, Fits.Width)], leastGain + (0.5 * features)) is var (stretched, regrouped)
            ? search.Refine(stretched, regrouped)
            : fit;
    }
}
