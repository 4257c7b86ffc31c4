namespace Mtlrrc;

/// <summary>
/// Learns the tails of the rows' forecast errors by maximum likelihood. Each side is fitted alone, and a residual
/// within one deviation counts only as not lying in the tail, so the middle of a skewed distribution does not sway it.
/// </summary>
internal sealed class TailFit
{
    private const double TailStart = 1;

    // Two numbers gain this much by chance once in 400 fits.
    private const double LeastGain = 6;

    // With less of the errors than this coming from the rows' own noise, its tails cannot be seen.
    private const double LeastNoiseShare = 0.25;

    // Junk is learned with the tails so that it does not pass for one. Rows that are commoner than this are a tail.
    private const double MostJunk = 0.05;

    // The climb moves the residual at this level, which is nearly independent of the heaviness.
    private const double PivotLevel = 0.9;

    private const double LeastHeaviness = 1e-3;
    private const int Sweeps = 3;

    // A residual is shared between the two nearest points of a grid in its logarithm, so that the climb costs the same
    // for any number of rows. The last point is past anything that could be sound.
    private const double GridStep = 1.0 / 16;
    private const int GridPoints = 160;

    private readonly double[] _counts = new double[GridPoints];
    private (double Residual, double Count, double JunkDensity)[] _outside = [];
    private double _rows;
    private double _inside;
    private double _noiseShares;
    private double _uncertainties;

    public static Tails Of(Likelihood likelihood, RowForecast[] forecasts)
    {
        TailFit lower = new(), upper = new();
        foreach (RowForecast forecast in forecasts)
        {
            double mean = likelihood.Mean(forecast.Eta);
            bool showsLower = Shows(likelihood, forecast, mean, likelihood.Range.Least);
            bool showsUpper = Shows(likelihood, forecast, mean, likelihood.Range.Most);
            if (showsLower || showsUpper)
            {
                RowResidual residual = forecast.Residual(likelihood);
                double score = residual.Value + (Skewness(likelihood, forecast, mean, residual.NoiseShare) / 6);
                (showsLower ? lower : null)?.Add(-score, residual.NoiseShare, forecast);
                (showsUpper ? upper : null)?.Add(score, residual.NoiseShare, forecast);
            }
        }

        return new(lower.Fit(), upper.Fit());
    }

    /// <summary>
    /// Whether a row's residual would be about normal, on the side of this end of the range, if the family were right.
    /// </summary>
    private static bool Shows(Likelihood likelihood, RowForecast forecast, double mean, double end)
    {
        if (likelihood.IsQuadratic)
        {
            return true;
        }

        // A count must vary by more than its own steps, and no response may be piled up at zero or within three
        // deviations.
        double variance = forecast.Noise.Dispersion * likelihood.Variance(mean);
        bool isSmooth = variance < 2 * mean * mean
            && (!likelihood.HasCounts || variance * forecast.Precision * forecast.Precision > 1);
        return isSmooth
            && (double.IsInfinity(end) || likelihood.HalfDeviance(forecast.Eta, end) > 4.5 * forecast.Noise.Dispersion);
    }

    /// <summary>The signed root of a deviance has a mean of minus a sixth of this.</summary>
    private static double Skewness(Likelihood likelihood, RowForecast forecast, double mean, double noiseShare)
    {
        double deviation = Math.Sqrt(forecast.Noise.Dispersion * likelihood.Variance(mean) * noiseShare);
        return likelihood.IsQuadratic ? 0 : likelihood.VariancePower(mean) * deviation / mean;
    }

    private void Add(double residual, double noiseShare, RowForecast forecast)
    {
        _rows += forecast.Count;
        _noiseShares += forecast.Count * noiseShare;
        _uncertainties += forecast.Count / forecast.Noise.Freedom;
        if (residual > TailStart)
        {
            double place = Math.Min(Math.Log(residual / TailStart) / GridStep, GridPoints - 2);
            int below = (int)place;
            _counts[below] += (1 - (place - below)) * forecast.Count;
            _counts[below + 1] += (place - below) * forecast.Count;
        }
        else
        {
            _inside += forecast.Count;
        }
    }

    private Tail Fit()
    {
        _outside =
        [
            .. from point in Enumerable.Range(0, GridPoints)
               where _counts[point] > 0
               let residual = TailStart * Math.Exp(GridStep * point)
               let junkDensity = Math.Exp(RowEvidence.LogJunkDensity(residual)) / RowEvidence.JunkProbability
               select (residual, _counts[point], junkDensity),
        ];
        double share = _noiseShares / _rows;
        var expected = new Tail(Math.Max(LeastHeaviness, _uncertainties / _rows), 1);
        if (!(share >= LeastNoiseShare) || expected.Heaviness >= Tail.MostHeaviness
            || !(IsOff(expected, 0.9) || IsOff(expected, 0.99)))
        {
            return Tail.Normal;
        }

        double junk = RowEvidence.JunkProbability;
        for (int sweep = 0; sweep < Sweeps; sweep++)
        {
            junk = JunkShare(expected, junk);
        }

        double before = LogLikelihood(expected, junk);
        (double heaviness, double logPivot, double after) =
            (expected.Heaviness, Math.Log(expected.Critical(PivotLevel)), before);
        var pivots = new LineClimb(logPivot - 1.5, logPivot + 1.5, 0.03);
        var heavinesses = new LineClimb(expected.Heaviness, Tail.MostHeaviness, 0.02);
        for (int sweep = 0; sweep < Sweeps; sweep++)
        {
            logPivot = pivots.From(logPivot, pivot => LogLikelihood(TailAt(heaviness, pivot), junk)).Point;
            (heaviness, after) = heavinesses.From(heaviness, value => LogLikelihood(TailAt(value, logPivot), junk));
            junk = JunkShare(TailAt(heaviness, logPivot), junk);
        }

        // Tail.OfForecast puts back what is taken out here.
        double scale = Math.Clamp(1 + ((TailAt(heaviness, logPivot).Scale - 1) / share), 0.2, 5);
        return after - before < LeastGain
            ? Tail.Normal
            : new(Math.Min(Tail.MostHeaviness, (heaviness - expected.Heaviness) / share), scale);
    }

    private static Tail TailAt(double heaviness, double logPivot)
    {
        var unit = new Tail(Math.Max(LeastHeaviness, heaviness), 1);
        return unit with { Scale = Math.Exp(logPivot) / unit.Critical(PivotLevel) };
    }

    /// <summary>
    /// Whether the rows past a bound are two standard errors from their expected number. It spares most fits the climb.
    /// </summary>
    private bool IsOff(Tail tail, double level)
    {
        double bound = tail.Critical(level);
        double expected = 0.5 * (1 - level) * _rows;
        return Math.Abs(_outside.Sum(row => row.Residual > bound ? row.Count : 0) - expected) > 2 * Math.Sqrt(expected);
    }

    private double LogLikelihood(Tail tail, double junk)
    {
        double sum = _inside * Math.Log(1 - ((1 - junk) * tail.Beyond(TailStart)) - (0.5 * junk));
        foreach ((double residual, double count, double junkDensity) in _outside)
        {
            sum += count * Math.Log(((1 - junk) * Math.Exp(tail.LogDensity(residual))) + (junk * junkDensity) + 1e-300);
        }

        return sum;
    }

    /// <summary>One step of EM for the share of junk, half of which is expected on this side.</summary>
    private double JunkShare(Tail tail, double junk)
    {
        double found = 0;
        foreach ((double residual, double count, double junkDensity) in _outside)
        {
            double sound = (1 - junk) * Math.Exp(tail.LogDensity(residual));
            found += count / (1 + (sound / ((junk * junkDensity) + 1e-300)));
        }

        return Math.Clamp(2 * found / _rows, RowEvidence.JunkProbability, 2 * MostJunk);
    }
}
