namespace Mtlrrc;

/// <summary>
/// Learns again which features vary and how they and the response are scaled. Units that still suit are kept, so that
/// priors mean what they did.
/// </summary>
/// <param name="last">The population that the tasks have now.</param>
/// <param name="sample">Their moments.</param>
/// <param name="tasks">Those of the sample that are to be measured.</param>
/// <param name="drifts">Whether the moments are of innovations, which vary less than the rows did.</param>
internal sealed class DesignUpdate(LivePopulation last, MomentSample sample, int[] tasks, bool drifts)
{
    // Units suit while a column's root mean square in them is within this factor of 1.
    private const double Slack = 4;

    // A spread in the last digits of the mean is rounding.
    private const double Rounding = 1e-12;

    private readonly Design _design = last.Design;

    /// <summary>The new design, which is the same object if nothing has changed.</summary>
    public Design Run()
    {
        FeatureMap map = _design.Map;
        List<(int Feature, double Center, double InverseScale, bool Varies)> columns = [];
        for (int place = 0; place < last.Columns.Count; place++)
        {
            (double mean, double deviation, bool varies) = Measure(place);
            int column = last.IsLearned ? Array.IndexOf(last.Columns.Places, place) : -1;
            varies = varies || !_design.HasIntercept || (column >= 0 && _design.VaryingSlopes.Contains(column));
            bool isMeasured = deviation > Math.Max(1e-150, Rounding * Math.Abs(mean));
            if (column >= 0
                && (!isMeasured || Suits(mean, deviation, map.Centers[column], 1 / map.InverseScales[column])))
            {
                columns.Add((last.Columns.Features[place], map.Centers[column], map.InverseScales[column], varies));
            }
            else if (isMeasured)
            {
                columns.Add((last.Columns.Features[place], mean, 1 / deviation, varies));
            }
        }

        (double baseline, double scale) = ResponseUnits();
        int[] varying = [.. Enumerable.Range(0, columns.Count).Where(column => columns[column].Varies)];
        bool isSame = columns.Select(column => column.Center).SequenceEqual(map.Centers)
            && columns.Select(column => column.InverseScale).SequenceEqual(map.InverseScales)
            && varying.SequenceEqual(_design.VaryingSlopes)
            && (baseline, scale) == (map.Baseline, _design.ResponseScale);
        return isSame && last.IsLearned ? _design : _design with
        {
            Map = map with
            {
                Kept = [.. columns.Select(column => column.Feature)],
                Centers = [.. columns.Select(column => column.Center)],
                InverseScales = [.. columns.Select(column => column.InverseScale)],
                Baseline = baseline,
            },
            ResponseScale = scale,
            VaryingSlopes = varying,
            SlopeKinds = Array.ConvertAll(varying, column => KindOf(columns[column].Feature)),
        };
    }

    /// <summary>A value's mean and deviation over the rows, and whether it varies within any task.</summary>
    public (double Mean, double Deviation, bool Varies) Measure(int place)
    {
        double MeanOf(int task) =>
            place < last.Columns.Count ? sample[task].GroupMeans[place] : sample[task].Means[place];
        double origin = _design.HasIntercept ? MeanOf(tasks[0]) : 0;
        double total = tasks.Sum(task => sample[task].Totals.Weight);
        double shift = _design.HasIntercept
            ? tasks.Sum(task => sample[task].Totals.Weight / total * (MeanOf(task) - origin))
            : 0;
        double variance = tasks.Sum(task =>
            sample[task].Totals.Weight / total
                * (sample[task].Variance(place) + Math.Pow(MeanOf(task) - origin - shift, 2)));
        return (origin + shift, Math.Sqrt(variance), Array.Exists(tasks, task => sample[task].Varies(place)));
    }

    private bool Suits(double mean, double deviation, double center, double scale) =>
        double.Hypot(mean - center, deviation) < Slack * scale && (drifts || deviation * Slack > scale);

    private (double Baseline, double Scale) ResponseUnits()
    {
        (double Baseline, double Scale) units = (_design.Map.Baseline, _design.ResponseScale);
        if (!_design.Likelihood.IsQuadratic)
        {
            // A link has its own scale, and the levels of tasks without events have no bound.
            double median = Quantiles.Median([.. tasks.Select(task => sample[task].Totals.Anchor)]);
            return _design.HasIntercept && (!last.IsLearned || Math.Abs(median - units.Baseline) > Slack)
                ? (median, 1)
                : units;
        }

        // The effects of curves and of one-hot categories are held in the units that they were trained in.
        (double mean, double deviation, _) = Measure(last.Columns.Count);
        bool isHeld = _design.BasisTerms.Length > 0 || Array.Exists(_design.Categories, category => !category.IsCoded);
        bool suits = last.IsLearned && Suits(mean, deviation, units.Baseline, units.Scale);
        bool keepsScale = isHeld || !(deviation > Math.Max(1e-150, Rounding * Math.Abs(mean)));
        return suits ? units : (mean, keepsScale ? units.Scale : deviation);
    }

    /// <summary>See <see cref="Design.SlopeKinds"/>.</summary>
    private int KindOf(int feature)
    {
        int place = Array.IndexOf(_design.VaryingSlopes, Array.IndexOf(_design.Map.Kept!, feature));
        return _design.SlopeKinds.ElementAtOrDefault(place);
    }
}
