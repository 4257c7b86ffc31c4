namespace Mtlrrc;

/// <summary>
/// Scores rates of drift by forecasts of the later half of the rows, at horizons of 1, 4, 16 and more steps. No
/// forecast has seen a row after its origin, in its level or in its coefficients.
/// </summary>
/// <param name="series">The tasks.</param>
/// <param name="variances">Each task's φ.</param>
/// <param name="levelVariance">The variance over φ that a forecast has beside its row's noise, to weigh rows by.</param>
/// <param name="learn">Fits the population to some series under some rates.</param>
internal sealed class Backtest(
    TaskSeries[] series, double[] variances, double levelVariance, Func<TaskSeries[], DriftRates, Estimate> learn)
{
    // The coefficients are fitted again this many times. The levels follow every row.
    private const int Refits = 4;

    private const double HorizonRatio = 4;

    private readonly double _first = series.Min(one => one.FirstTime);
    private readonly double _last = series.Max(one => one.LastTime);

    /// <summary>The sum over the horizons of the log of the squared errors, so that each counts alike.</summary>
    public double LogLoss(DriftRates rates)
    {
        double half = 0.5 * (_last - _first);
        IEnumerable<double> steps = Enumerable.InfiniteSequence(0, 1).Select(power => Math.Pow(HorizonRatio, power));
        double[] horizons = [.. steps.Select(count => count * rates.Step).TakeWhile(horizon => horizon < half)];
        double[] losses = new double[horizons.Length];
        for (int refit = 0; refit < Refits; refit++)
        {
            double from = _first + half + (half * refit / Refits);
            int[] started = [.. Enumerable.Range(0, series.Length).Where(task => series[task].FirstTime <= from)];
            Estimate earlier = learn(Array.ConvertAll(started, task => series[task].Until(from)), rates);
            foreach ((int index, int task) in started.Index())
            {
                TaskSeries.Residual[] residuals = series[task].Residuals(rates, earlier.Modes[index]);
                foreach ((int place, double horizon) in horizons.Index())
                {
                    losses[place] += Loss(residuals, rates, horizon, from, from + (half / Refits)) / variances[task];
                }
            }
        }

        return losses.Where(loss => loss > 0).Sum(Math.Log);
    }

    /// <summary>The weighted squared errors of the forecasts at one horizon whose origins are in a span of time.</summary>
    private double Loss(TaskSeries.Residual[] rows, DriftRates rates, double horizon, double from, double until)
    {
        var filter = new DriftFilter(stackalloc double[DriftFilter.Length(1)]);
        Span<double> error = stackalloc double[1];
        double loss = 0;
        int seen = 0;
        foreach (TaskSeries.Residual row in rows.Where(row => row.Time - horizon >= from && row.Time - horizon < until))
        {
            for (; rows[seen].Time <= row.Time - horizon; seen++)
            {
                DriftStep step = filter.StepTo(rates, rows[seen].Time, rows[seen].Time);
                filter.Innovate(step, [rows[seen].Value], error);
                filter.Update(step, error, 1 / (rows[seen].Variance + step.Variance + rates.White));
            }

            filter.Innovate(filter.StepTo(rates, row.Time, row.Time), [row.Value], error);
            loss += error[0] * error[0] / (row.Variance + levelVariance);
        }

        return loss;
    }
}
