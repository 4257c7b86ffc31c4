namespace Mtlrrc;

/// <summary>A grouping and the terms that it was found on.</summary>
internal sealed record MixedFit(RidgeFits Fits, ScreenedGrouping Screened)
{
    private const double ScaleStep = 3, LargestScale = 1000;

    // A faint prior on the log of the intercept's scale, for when the tasks are too few to tell.
    private const double LikelyScale = 2, PriorPrecision = 0.3;

    public Grouping Grouping => Screened.Grouping;

    /// <summary>One centroid for all, and then the best grouping found from it, which may be the same.</summary>
    public static (MixedFit Single, MixedFit Grouped) Learn(FitContext context, double ridge)
    {
        var search = new GroupSearch(context.FindsOutliers);
        RidgeFits fits = context.Factor(ridge);
        MixedFit single = search.Refine(fits, Grouping.Single(fits, context.Curvature.Mean)).Rescale(context, search, leastGain: 0);
        context.Report("Looking for groups", 0.1);
        return (single, search.Grow(single, adjust: found => found.Rescale(context, search, leastGain: 3)));
    }

    /// <summary>The same search on a fold's rows. It takes over the scale, and how many groups to look for, but no centroid or label.</summary>
    public MixedFit Relearn(FitContext context, RidgeFits fold, MixedFit single)
    {
        var search = new GroupSearch(context.FindsOutliers);
        double strength = single.Grouping.Strength * Math.Pow(Math.Min(1, Fits.Map.InterceptScale / single.Fits.Map.InterceptScale), 2);
        return search.Grow(
            search.Refine(fold, Grouping.Single(fold, strength)),
            isEnough: found => found.Count >= Grouping.Count && (Grouping.Count == 1 || found.Strength >= Grouping.Strength / 3));
    }

    /// <summary>Tunes the scale of a shared intercept's column, which gives intercepts a spread of their own.</summary>
    private MixedFit Rescale(FitContext context, GroupSearch search, double leastGain)
    {
        if (Fits.Map.Intercept != InterceptMode.Shared)
        {
            return this;
        }

        double start = Math.Log(Fits.Map.InterceptScale), first = double.NaN;
        (double Point, double Value, RidgeFits Fits, Grouping Grouping) best = (double.NaN, double.PositiveInfinity, Fits, Grouping);
        double At(double logScale)
        {
            if (logScale == best.Point)
            {
                return best.Value;
            }

            RidgeFits fits = logScale == start ? Fits : context.Factor(Fits.Options.Ridge, Math.Exp(logScale));
            Grouping grouping = best.Grouping.Copy();
            for (int group = 0; group < grouping.Count; group++)
            {
                grouping.Centroid(group)[fits.Width - 1] *= best.Fits.Map.InterceptScale / fits.Map.InterceptScale;
            }

            double value = Evidence.TuneStrength(fits, grouping, Evidence.Leverages(fits, grouping)) + (0.5 * PriorPrecision * Math.Pow(logScale - Math.Log(LikelyScale), 2));
            first = logScale == start ? value : first;
            best = value < best.Value ? (logScale, value, fits, grouping) : best;
            return value;
        }

        LineSearch.Minimize(At, start, Math.Log(ScaleStep), -Math.Log(ScaleStep), Math.Log(LargestScale));
        if (!(best.Value < first - leastGain))
        {
            return this;
        }

        return search.Refine(best.Fits, best.Grouping);
    }
}
