namespace Mtlrrc;

/// <summary>
/// Learns the rates of drift by the evidence of some tasks. Steps in the rates, with the population held, alternate
/// with the learner's passes over the innovations.
/// </summary>
internal sealed class DriftSearch(TaskSeries[] series, RawColumns columns, Population still, WorkerPool pool, CancellationToken token)
{
    private const int MostRounds = 10;

    // The rates start where drift and noise are of a size, and have a normal prior of this deviation in their logarithms.
    private const double StartingWalk = 0.05, StartingSpell = 0.5, StartingSteps = 3, StartingWhite = 0.1, PriorDeviation = 4;

    // Under a curved link, drift starts at no more than this variance on the link's scale.
    private const double MostStartingVariance = 0.2;

    // Where a walk is this many times the noise, no forecast could tell less noise from none.
    private const double LargestRate = 100;

    // Rates are settled when a round gains less log-likelihood than this, about what their own errors cost.
    private const double LeastGain = 1;

    private readonly Design _design = columns.Design;
    private readonly double[]?[] _scratch = new double[pool.Count][];
    private readonly TaskClassifier?[] _classifiers = new TaskClassifier?[pool.Count];
    private readonly PopulationLearner _learner = new(pool, token) { Scope = LearningScope.Variances };

    /// <summary>The typical φ that goes with the last rates found.</summary>
    public double Dispersion { get; private set; } = still.Noise.Level;

    /// <summary>What the last round still gained when the rounds ran out; 0 if they settled.</summary>
    public double Unsettled { get; private set; }

    /// <summary>Some tasks' innovations under these rates.</summary>
    public static ITaskSource Whitened(TaskSeries[] tasks, RawColumns columns, DriftRates rates)
    {
        double[] scratch = new double[TaskSeries.ScratchLength(columns)];
        var source = new MomentSource(columns, tasks.Length, 1, (summary, task, _) => tasks[task].Whiten(rates, summary, scratch));
        return new KeptTasks(source, [.. Enumerable.Range(0, tasks.Length)]);
    }

    /// <summary>The best rates; none, if the evidence does not pay for them.</summary>
    /// <param name="steps">The steps and the span, with nothing moving.</param>
    /// <param name="trendOf">Gives the trend under some rates and a typical φ.</param>
    public DriftRates Run(DriftRates steps, Func<DriftRates, double, double> trendOf)
    {
        Array.ForEach(series, one => one.Redraw(steps, Dispersion));
        double unit = series.Sum(one => one.Count) / series.Sum(one => one.Information);
        unit = _design.Likelihood.IsQuadratic ? unit : Math.Min(unit, MostStartingVariance / Dispersion);
        double[] start = [Math.Log(StartingWalk), Math.Log(StartingSpell), Math.Log(StartingSteps)];
        start = [.. start, .. _design.Likelihood.HasCounts ? [Math.Log(StartingWhite)] : (double[])[], .. still.Noise.IsFixed ? [] : (double[])[0]];
        double[] point = [.. start];
        DriftRates rates = RatesAt(steps, unit, point);
        Estimate? estimate = null;
        for (int round = 0; round < MostRounds; round++)
        {
            // The trend needs only rough rates, and the walk needs to know the trend.
            rates = round is 0 or 2 ? rates with { Trend = trendOf(rates, Dispersion) } : rates;
            Array.ForEach(series, one => one.Redraw(rates, Dispersion));
            Estimate held = Learn(rates, estimate);
            DriftRates trended = rates;
            Unsettled = NewtonAscent.Step(at => Evidence(RatesAt(trended, unit, at), held, NoiseFactor(held, at)) + Prior(at, start), point);
            rates = RatesAt(rates, unit, point);
            estimate = WithNoise(held, NoiseFactor(held, point));
            Dispersion = estimate.Population.Noise.Level;
            point[^1] = still.Noise.IsFixed ? point[^1] : 0;
            if (Unsettled < LeastGain && round > 0)
            {
                Unsettled = 0;
                break;
            }
        }

        // Akaike's price for the rates.
        DriftRates none = steps with { Trend = rates.Trend };
        if (Learn(rates, estimate).Evidence - Learn(none, null).Evidence > start.Length)
        {
            return rates with { Trend = trendOf(rates, Dispersion) };
        }

        (Dispersion, Unsettled) = (still.Noise.Level, 0);
        return steps with { Trend = trendOf(steps, Dispersion) };
    }

    private static double Prior(double[] point, double[] start) =>
        -0.5 * Kernels.Vectors.SquaredDistance(point, start) / (PriorDeviation * PriorDeviation);

    private static Estimate WithNoise(Estimate estimate, double factor)
    {
        NoisePrior noise = estimate.Population.Noise;
        return estimate with
        {
            Population = estimate.Population with { Noise = noise with { Level = factor * noise.Level } },
            Assignments = Array.ConvertAll(estimate.Assignments, one => one with { Dispersion = Math.Max(noise.Least, factor * one.Dispersion) }),
        };
    }

    private DriftRates RatesAt(DriftRates like, double unit, double[] point)
    {
        // The bounds are approached smoothly, so that Newton's method feels them coming.
        static double Bounded(double logarithm, double most) => 1 / (Math.Exp(-logarithm) + (1 / most));
        return like with
        {
            Walk = unit * Bounded(point[0], LargestRate),
            Spell = unit * Bounded(point[1], LargestRate * LargestRate),
            Duration = like.Step * Bounded(point[2], like.Reach / like.Step),
            White = _design.Likelihood.HasCounts ? unit * Bounded(point[3], LargestRate) : 0,
        };
    }

    /// <summary>What every task's φ is multiplied by: the last coordinate, unless φ is fixed.</summary>
    private double NoiseFactor(Estimate held, double[] point) =>
        still.Noise.IsFixed ? 1 : Math.Max(Math.Exp(point[^1]), still.Noise.Least / held.Population.Noise.Level);

    /// <summary>One cluster's centroid, variances and noise under these rates.</summary>
    private Estimate Learn(DriftRates rates, Estimate? last)
    {
        ITaskSource source = Whitened(series, columns, rates);
        NoisePrior noise = still.Noise.IsFixed ? still.Noise : still.Noise with { Freedom = Policy.MostNoiseFreedom };
        return _learner.Learn(source, last ?? Estimate.Of(Population.Unlearned(_design, noise, hasOutliers: false), series.Length)).Estimate;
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
            classifier.Refit(held.Population, source.Load(task, worker), assignment with { Dispersion = noiseFactor * assignment.Dispersion });
            evidences[task] = classifier.Posterior.LogLikelihood;
        });
        return evidences.Sum();
    }
}
