namespace Mtlrrc;

/// <summary>
/// Scores how far each task lies from its centre, against what its own rows would lead one to expect. A squared distance is nearly a
/// scaled chi-square, so its cube root is nearly normal (Wilson and Hilferty); the level and any extra spread come from the inliers.
/// </summary>
internal sealed class Screening
{
    private const double LeastThreshold = 3.5;

    /// <summary>Scores below this describe the inliers.</summary>
    private const double CoreScore = 2.75;

    /// <summary>A group may be this many times wider than the rest, in cube roots, before its members count as outliers.</summary>
    private const double WidestGroup = 2;

    // λ1 and φ predict a level of 1. Inliers a little below it are chance; far below it, outliers have inflated the prediction.
    private const double SettledLevel = 0.9, PlausibleLevel = 0.65, LowestLevel = 0.05;

    private const int SmallestOwnLevel = 8;

    private readonly double[] _roots, _variances;

    /// <summary>Screens the latest fits, which must be those of <paramref name="grouping"/> at its own strength.</summary>
    /// <param name="fits">The tasks.</param>
    /// <param name="grouping">Their centres.</param>
    /// <param name="leverages">See <see cref="Evidence.Leverages"/>.</param>
    /// <param name="isSettled">Whether λ1 and φ were fitted after a screen, and so can be trusted.</param>
    public Screening(RidgeFits fits, Grouping grouping, double[] leverages, bool isSettled)
    {
        int count = fits.Count;
        (_roots, _variances) = (new double[count], new double[count]);
        (Scores, Margins, VarianceRatios) = (new double[count], new double[count], new double[count]);

        // The largest of T normal scores is about √(2 log T).
        Threshold = Math.Max(LeastThreshold, Math.Sqrt(2 * Math.Log(count)) + 0.6);
        fits.ForEach(task =>
        {
            // Satterthwaite's degrees of freedom are (Σ s)² / Σ s².
            (double sum, double squares) = fits.Shrinkage(task, grouping.Strength);
            double leverage = Math.Min(0.9, leverages[grouping.Labels[task]]), variance = 2.0 / 9 * (sum > 0 ? squares / (sum * sum) : 1);
            double mean = sum * grouping.Dispersion / ((grouping.Strength + fits.Options.Ridge) * fits.UnitSize) * (grouping.Flagged[task] ? 1 + leverage : 1 - leverage);
            VarianceRatios[task] = mean > 0 ? Math.Pow(fits.Distance(task), 2) / mean : 0;
            (_roots[task], _variances[task]) = (Math.Cbrt(VarianceRatios[task]) / (1 - variance), variance / Math.Pow(1 - variance, 2));
        });

        int[] informed = [.. Enumerable.Range(0, count).Where(task => _roots[task] > 0)];
        (double level, double extra) = FitNull(informed, LowestLevel);
        if (isSettled && level > PlausibleLevel && level < SettledLevel)
        {
            (level, extra) = FitNull(informed, SettledLevel);
        }


        // A level taken from few tasks is itself uncertain, and most so out at the threshold.
        extra += informed.Length == 0 ? 0
            : Math.Pow(1 + (Threshold * Math.Sqrt(informed.Average(task => _variances[task]))), 2) / informed.Sum(task => 1 / (_variances[task] + extra));
        ForNewTasks = new(grouping.Strength * fits.UnitSize, grouping.Dispersion * Math.Pow(level, 3) * (1 + leverages.Average()), extra, Threshold);
        double[] levels = [.. Enumerable.Repeat(level, grouping.Count)];
        foreach (int[] members in informed.GroupBy(task => grouping.Labels[task], (_, tasks) => tasks.ToArray()))
        {
            if (members.Length >= SmallestOwnLevel && members.Length < informed.Length)
            {
                // A group far too wide is a pile of outliers, and must not shelter the few that lie near its middle.
                double own = FitNull(members, level).Level;
                levels[grouping.Labels[members[0]]] = own > 1.5 * WidestGroup * level ? level : Math.Min(own, WidestGroup * level);
            }
        }

        for (int task = 0; task < count; task++)
        {
            double own = levels[grouping.Labels[task]];
            Scores[task] = Score(task, own, extra);
            Margins[task] = Math.Pow(own * (1 + (Threshold * Math.Sqrt(_variances[task] + extra))) / _roots[task], 1.5);
        }
    }

    /// <summary>Roughly standard normal for inliers.</summary>
    public double[] Scores { get; }

    public double Threshold { get; }

    /// <summary>The distance at which each task would reach the threshold, over the distance it has.</summary>
    public double[] Margins { get; }

    /// <summary>Each task's squared distance over its expectation.</summary>
    public double[] VarianceRatios { get; }

    /// <summary>The same screen, for tasks that the model has not seen.</summary>
    public OutlierScreen ForNewTasks { get; }

    public bool[] Flags() => [.. Scores.Select(score => score > Threshold)];

    private double Score(int task, double level, double extra) => ((_roots[task] / level) - 1) / Math.Sqrt(_variances[task] + extra);

    // The core starts as the lowest two fifths and grows until it meets a gap, so even half the tasks may be outliers.
    private (double Level, double Extra) FitNull(int[] tasks, double leastLevel)
    {
        if (tasks.Length == 0)
        {
            return (1, 0);
        }

        double[] sorted = [.. tasks.Select(task => _roots[task])];
        Array.Sort(sorted);
        double surelyInside = sorted[2 * sorted.Length / 5], level = Math.Max(leastLevel, sorted[sorted.Length / 4]), extra = 0;
        for (int round = 0; round < 12; round++)
        {
            (double sum, double weights, double excess, double squaredWeights) = (0, 0, 0, 0);
            foreach (int task in tasks)
            {
                if (Score(task, level, extra) < CoreScore || (round > 0 && _roots[task] < surelyInside && tasks.Length == _roots.Length))
                {
                    double weight = 1 / (_variances[task] + extra);
                    (sum, weights) = (sum + (weight * _roots[task]), weights + weight);
                    excess += weight * weight * (Math.Pow((_roots[task] / level) - 1, 2) - _variances[task]);
                    squaredWeights += weight * weight;
                }
            }

            (level, extra) = (Math.Max(leastLevel, sum / weights), round == 0 ? 0 : Math.Max(0, excess / squaredWeights));
        }

        return (level, extra);
    }
}
