namespace Mtlrrc.Cli;

/// <summary>How far one kind of forecast was from the responses, with rows counting by their weights.</summary>
/// <param name="Rmse">The root of the mean squared error.</param>
/// <param name="Deviance">The mean deviance. A last value of 0 before a count above 0 makes it infinite.</param>
internal readonly record struct ForecastError(double Rmse, double Deviance);

/// <summary>The errors of a replay's forecasts and of their two baselines, over a span of time.</summary>
internal sealed class ReplayScore
{
    private const int MostPeriods = 40, FewestRowsInPeriod = 30;

    private readonly Replay _replay;
    private readonly ReplayRow[] _rows;

    private ReplayScore(Replay replay, ReplayRow[] rows)
    {
        _replay = replay;
        _rows = rows;
    }

    public int RowCount => _rows.Length;

    public ReplayRow First => _rows[0];

    public ReplayRow Final => _rows[^1];

    public ForecastError Live => ErrorOf(row => row.Live.Mean);

    public ForecastError Static => ErrorOf(row => row.Static);

    public ForecastError Last => ErrorOf(row => row.Last);

    /// <summary>The share of responses inside their intervals; null if there are no intervals.</summary>
    public double? Coverage =>
        _replay.Level is null ? null : _rows.Average(row => row.Live.Covers(row.Outcome.Response) ? 1.0 : 0);

    /// <summary>The score of all rows whose responses are known.</summary>
    public static ReplayScore? Of(Replay replay) =>
        replay.Rows.Where(row => row.Outcome.IsKnown).OrderBy(row => row.Time).ToArray() is [_, ..] rows
            ? new(replay, rows)
            : null;

    /// <summary>Splits the span into periods of about equal numbers of rows. No time is split.</summary>
    public List<ReplayScore> Periods()
    {
        int size = Math.Max(FewestRowsInPeriod, (int)Math.Ceiling((double)RowCount / MostPeriods));
        List<ReplayScore> periods = [];
        int start = 0;
        for (int end = 1; end <= RowCount; end++)
        {
            bool isLongEnough = end - start >= size && RowCount - end >= size / 2;
            if (end == RowCount || (isLongEnough && _rows[end].Time > _rows[end - 1].Time))
            {
                periods.Add(new(_replay, _rows[start..end]));
                start = end;
            }
        }

        return periods;
    }

    private ForecastError ErrorOf(Func<ReplayRow, double> forecast)
    {
        Likelihood likelihood = _replay.Start.Model.Likelihood;
        double weights = 0, squares = 0, deviance = 0;
        foreach (ReplayRow row in _rows)
        {
            (_, double response, double weight, _) = row.Outcome;
            double mean = forecast(row), eta = likelihood.LinkOf(mean);
            weights += weight;
            squares += weight * (response - mean) * (response - mean);
            deviance += response == mean ? 0
                : double.IsFinite(eta) ? 2 * weight * likelihood.HalfDeviance(eta, response)
                : double.PositiveInfinity;
        }

        return new(Math.Sqrt(squares / weights), deviance / weights);
    }
}
