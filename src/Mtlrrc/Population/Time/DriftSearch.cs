namespace Mtlrrc;

/// <summary>
/// Learns the rates of drift by the evidence of some tasks. Steps in the rates, with the population held, alternate
/// with the learner's passes over the innovations.
/// </summary>
internal sealed class DriftSearch(
    TaskSeries[] series, RawColumns columns, Population still, WorkerPool pool, CancellationToken token)
{
    private const int MostRounds = 10;

    // Under a curved link, drift starts at no more than this variance on the link's scale.
    private const double MostStartingVariance = 0.2;

    // Tasks may all feel the same shocks, and so repeat one task's evidence. A walk passes only if each pays the price.
    private const double ReturnGainPerTask = 1;

    // Rates are settled when a round gains less log-likelihood than this, about what their own errors cost.
    private const double LeastGain = 1;

    private readonly Design _design = columns.Design;
    private readonly double[]?[] _scratch = new double[pool.Count][];
    private readonly TaskClassifier?[] _classifiers = new TaskClassifier?[pool.Count];
    private readonly PopulationLearner _learner = new(pool, token) { Scope = LearningScope.Variances };

    /// <summary>
    /// The variance on the link's scale that a fit without time found counts to have beyond Poisson's.
    /// </summary>
    public double Overdispersion { get; init; }

    /// <summary>The typical φ that goes with the last rates found.</summary>
    public double Dispersion { get; private set; } = still.Noise.Level;

    /// <summary>What the last round still gained when the rounds ran out; 0 if they settled.</summary>
    public double Unsettled { get; private set; }

    /// <summary>Some tasks' innovations under these rates.</summary>
    public static ITaskSource Whitened(TaskSeries[] tasks, RawColumns columns, DriftRates rates)
    {
        double[] scratch = new double[TaskSeries.ScratchLength(columns)];
        var source = new MomentSource(
            columns, tasks.Length, 1, (summary, task, _) => tasks[task].Whiten(rates, summary, scratch));
        return new KeptTasks(source, [.. Enumerable.Range(0, tasks.Length)]);
    }

    /// <summary>The best rates; none, if the evidence does not pay for them.</summary>
    /// <param name="steps">The steps, with nothing moving.</param>
    /// <param name="span">The time from the first row to the last.</param>
    /// <param name="withTrend">Gives some rates their trend, given a typical φ.</param>
    public DriftRates Run(DriftRates steps, double span, Func<DriftRates, double, DriftRates> withTrend)
    {
        Array.ForEach(series, one => one.Redraw(steps, Dispersion));
        double unit = series.Sum(one => one.Count) / series.Sum(one => one.Information);
        unit = _design.Likelihood.IsQuadratic
            ? unit
            : Math.Max(Overdispersion, Math.Min(unit, MostStartingVariance / Dispersion));
        var start = new DriftCoordinates(
            unit, span / steps.Step, _design.Likelihood.HasCounts, learnsNoise: !still.Noise.IsFixed);
        Search lasting = Climb(new(start, withTrend(start.RatesOf(steps), Dispersion), null), withTrend);

        // Each further rate must pay Akaike's price.
        double evidence = Learn(lasting.Rates, lasting.Estimate).Evidence;
        if (evidence - Learn(steps with { Trend = lasting.Rates.Trend }, null).Evidence <= start.Point.Length)
        {
            (Dispersion, Unsettled) = (still.Noise.Level, 0);
            return withTrend(steps, Dispersion);
        }

        // A walk and a slow spell fit the next row alike, and forecast a year very differently.
        Search best = lasting;
        DriftCoordinates returning = lasting.Coordinates.WithReturn();
        double returningEvidence = Evidence(returning.RatesOf(lasting.Rates), lasting.Estimate!, 1);
        if (returningEvidence > Evidence(lasting.Rates, lasting.Estimate!, 1))
        {
            Search passing = Climb(
                lasting with { Coordinates = returning, Rates = returning.RatesOf(lasting.Rates) }, null);
            double gain = Learn(passing.Rates, passing.Estimate).Evidence - evidence;
            best = gain > ReturnGainPerTask * series.Length ? BetterForecaster(passing) : lasting;
        }

        Dispersion = best.Estimate!.Population.Noise.Level;
        return withTrend(best.Rates, Dispersion);
    }

    /// <summary>
    /// A slow move that passes can stand in for a season, or for any feature that changes slowly. That suits the next
    /// row and leaves nothing for a later one, so it is set against a spell alone by forecasts at several horizons.
    /// </summary>
    private Search BetterForecaster(Search passing)
    {
        DriftCoordinates coordinates = passing.Coordinates.WithoutWalk();
        Search brief = Climb(new(coordinates, coordinates.RatesOf(passing.Rates), passing.Estimate), null);
        var backtest = new Backtest(
            series,
            Array.ConvertAll(brief.Estimate!.Assignments, assignment => assignment.Dispersion),
            brief.Rates.Spell + brief.Rates.White,
            (earlier, rates) => Learn(earlier, rates, null));
        return backtest.LogLoss(brief.Rates) < backtest.LogLoss(passing.Rates) ? brief : passing;
    }

    private Search Climb(Search search, Func<DriftRates, double, DriftRates>? withTrend)
    {
        (DriftCoordinates coordinates, DriftRates rates, Estimate? estimate) = search;
        for (int round = 0; round < MostRounds; round++)
        {
            // The trend needs only rough rates, and the walk needs to know the trend.
            rates = round == 2 && withTrend is not null ? withTrend(rates, Dispersion) : rates;
            Array.ForEach(series, one => one.Redraw(rates, Dispersion));
            Estimate held = Learn(rates, estimate);
            double Objective(double[] point)
            {
                DriftCoordinates moved = coordinates.At(point);
                return Evidence(moved.RatesOf(rates), held, NoiseFactor(held, moved)) + moved.LogPrior;
            }

            double[] next = [.. coordinates.Point];
            Unsettled = NewtonAscent.Step(Objective, next);
            coordinates = coordinates.At(next);
            rates = coordinates.RatesOf(rates);
            estimate = WithNoise(held, NoiseFactor(held, coordinates));
            coordinates = coordinates.WithoutNoise();
            Dispersion = estimate.Population.Noise.Level;
            if (Unsettled < LeastGain && round > 0)
            {
                Unsettled = 0;
                break;
            }
        }

        return new(coordinates, rates, estimate);
    }

    private static Estimate WithNoise(Estimate estimate, double factor)
    {
        NoisePrior noise = estimate.Population.Noise;
        return estimate with
        {
            Population = estimate.Population with { Noise = noise with { Level = factor * noise.Level } },
            Assignments = Array.ConvertAll(
                estimate.Assignments, one => one with { Dispersion = Math.Max(noise.Least, factor * one.Dispersion) }),
        };
    }

    /// <summary>What every task's φ is multiplied by, which leaves the typical one no less than it can be.</summary>
    private double NoiseFactor(Estimate held, DriftCoordinates coordinates) =>
        Math.Max(coordinates.NoiseFactor, still.Noise.Least / held.Population.Noise.Level);

    /// <summary>One cluster's centroid, variances and noise under these rates.</summary>
    private Estimate Learn(DriftRates rates, Estimate? last) => Learn(series, rates, last);

    private Estimate Learn(TaskSeries[] tasks, DriftRates rates, Estimate? last)
    {
        ITaskSource source = Whitened(tasks, columns, rates);
        NoisePrior noise = still.Noise.IsFixed ? still.Noise : still.Noise with { Freedom = Policy.MostNoiseFreedom };
        var start = last ?? Estimate.Of(Population.Unlearned(_design, noise, hasOutliers: false), tasks.Length);
        return _learner.Learn(source, start).Estimate;
    }

    private double Evidence(DriftRates rates, Estimate held, double noiseFactor)
    {
        token.ThrowIfCancellationRequested();
        double[] evidences = new double[series.Length];
        var source = new MomentSource(columns, series.Length, pool.Count, (summary, task, worker) =>
            series[task].Whiten(rates, summary, _scratch[worker] ??= new double[TaskSeries.ScratchLength(columns)]));
        pool.Run(series.Length, (task, worker) =>
        {
            TaskClassifier classifier = _classifiers[worker] ??= new(_design.Width, _design.Width);
            Assignment assignment = held.Assignments[task];
            var scaled = assignment with { Dispersion = noiseFactor * assignment.Dispersion };
            classifier.Refit(held.Population, source.Load(task, worker), scaled);
            evidences[task] = classifier.Posterior.LogLikelihood;
        });
        return evidences.Sum();
    }

    private sealed record Search(DriftCoordinates Coordinates, DriftRates Rates, Estimate? Estimate);
}
