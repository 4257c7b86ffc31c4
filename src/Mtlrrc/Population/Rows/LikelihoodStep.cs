namespace Mtlrrc;

/// <summary>
/// Learns the likelihood's own numbers from how well each of a sample of the rows is forecast by the others.
/// </summary>
/// <param name="learnsParameter">False if the caller gave the family's shape or power.</param>
internal sealed class LikelihoodStep(bool learnsParameter)
{
    // These fix a shape to about 4%, and have 50 rows past the 99% quantile.
    private const int MostRows = 5000;

    // A forecast costs the square of the width, so wider tasks give fewer rows.
    private const int MostCells = 100_000, LeastRows = 1000;

    private const int MostRounds = 8;

    // The population is fitted again until the parameter gains less than this, which is a seventh of its standard
    // error.
    private const double SettledGain = 0.01;

    // The deviance of a row is taken as measured once it moves by less than this share.
    private const double SettledDeviance = 0.02;

    // Fewer rows than this would measure it worse than the guess of 1 does.
    private const int LeastRowsForDeviance = 30;

    // A task of zeros is fitted exactly, which would drag φ to nothing. So no φ may be below this share of the common
    // one.
    private const double LeastDispersionShare = 0.2;

    private Objective? _forecastFrom;

    /// <summary>The forecasts of the last step.</summary>
    public RowForecast[] Forecasts { get; private set; } = [];

    /// <summary>
    /// Learns any shape or power, and sets junk aside. Whatever either changes is followed by a fit of the variances.
    /// </summary>
    public Estimate Take(Learner learner, RowSource source, Estimate estimate)
    {
        if (HasOnlyLabels(estimate.Population))
        {
            return estimate;
        }

        // Tails alone change no fit, so they are learned only when some row is to be judged by them.
        bool isFitted = IsFitted(estimate.Population.Design.Likelihood);
        estimate = isFitted ? Learn(learner, source, estimate) : estimate;
        if (!estimate.Population.Design.ScreensRows || Suspects(source, estimate) is not [_, ..] suspects)
        {
            return estimate;
        }

        estimate = _forecastFrom is null ? Learn(learner, source, estimate) : estimate;
        if (!Screen(learner, source, estimate, suspects))
        {
            return estimate;
        }

        estimate = learner.Settle(estimate);
        return isFitted ? Learn(learner, source, estimate) : estimate;
    }

    /// <summary>Learns the tails at the last estimate, unless that has been done.</summary>
    public Estimate Conclude(Learner learner, RowSource source, Estimate estimate) =>
        HasOnlyLabels(estimate.Population) || _forecastFrom == estimate.Objective
            ? estimate
            : Learn(learner, source, estimate);

    private static bool HasOnlyLabels(Population population) =>
        population.Design.Likelihood.HasClasses && population.Noise.IsFixed;

    /// <summary>
    /// A family of amounts has an exact density at any φ. Counts and Gaussian rows get theirs from the deviance alone.
    /// </summary>
    private static bool IsFitted(Likelihood likelihood) =>
        likelihood.Parameter is not null || !(likelihood.IsQuadratic || likelihood.HasCounts);

    /// <summary>The tasks that may hold junk.</summary>
    private static int[] Suspects(RowSource source, Estimate estimate) =>
        [.. Enumerable.Range(0, source.Count).Where(task => source.SetAside[task] is not null
            || RowScreen.IsStrained(estimate.Population, estimate.Assignments[task], estimate.Fits[task]))];

    /// <summary>Screens some tasks' rows, and says whether that changed which rows count.</summary>
    private static bool Screen(Learner learner, RowSource source, Estimate estimate, int[] suspects)
    {
        Population population = estimate.Population;
        bool hasChanged = false;
        learner.ForEachTask(suspects, (task, worker) =>
        {
            (Assignment before, int[]? setAside) = (estimate.Assignments[task], source.SetAside[task]);
            ClassifiedTask screened =
                source.Classify(population, task, before.Cluster, worker, learner.ClassifierOf(worker));
            if (source.SetAside[task] != setAside)
            {
                // A task that only its junk made an outlier is an inlier again. Finding new outliers is left to the
                // search.
                hasChanged = true;
                bool isNewOutlier = screened.Assignment.IsOutlier && !before.IsOutlier;
                estimate.Assignments[task] = isNewOutlier ? before : screened.Assignment;
                estimate.Fits[task] = screened.Classifier.LastFit;
                screened.Classifier.Posterior.Mode.CopyTo(estimate.Modes[task]);
            }
        });
        return hasChanged;
    }

    /// <summary>Alternates the parameter with the population's variances, and then learns the tails.</summary>
    private Estimate Learn(Learner learner, RowSource source, Estimate estimate)
    {
        Likelihood likelihood = estimate.Population.Design.Likelihood;
        int rows = Math.Clamp(MostCells / Math.Max(1, estimate.Population.Design.Width), LeastRows, MostRows);
        for (int round = 0; ; round++)
        {
            Forecasts = RowForecaster.Sample(learner, source, estimate, rows);
            _forecastFrom = estimate.Objective;
            likelihood = likelihood with { Tails = TailFit.Of(likelihood, Forecasts) };
            estimate = WithLikelihood(source, estimate, likelihood, estimate.Population.Noise);
            if (!IsFitted(likelihood) || round == MostRounds || Improved(estimate.Population) is not var (better, noise))
            {
                return estimate;
            }

            double ratio = noise.Level / estimate.Population.Noise.Level;
            Assignment[] rescaled =
                Array.ConvertAll(estimate.Assignments, task => task with { Dispersion = ratio * task.Dispersion });
            estimate = learner.Settle(WithLikelihood(source, estimate with { Assignments = rescaled }, better, noise));
            likelihood = better;
        }
    }

    private static Estimate WithLikelihood(RowSource source, Estimate estimate, Likelihood likelihood, NoisePrior noise)
    {
        Population population = estimate.Population;
        if (likelihood == population.Design.Likelihood)
        {
            return estimate;
        }

        source.Adopt(population.Design with { Likelihood = likelihood });
        return estimate with { Population = population with { Design = source.Design, Noise = noise } };
    }

    /// <summary>
    /// A likelihood that suits the sound rows clearly better, and the noise in its units; null if there is none.
    /// </summary>
    private (Likelihood Likelihood, NoisePrior Noise)? Improved(Population population)
    {
        Likelihood likelihood = population.Design.Likelihood;
        RowForecast[] sound =
            Array.FindAll(Forecasts, row => !(population.Design.ScreensRows && row.Evidence(likelihood).IsJunk));
        int zeros = sound.Count(row => likelihood.IsAtEndOfRange(row.Response));
        if (zeros == sound.Length)
        {
            return null;
        }

        NoisePrior noise = population.Noise;
        FamilyFit held = FamilyFit.Of(likelihood, noise.Level, sound);
        FamilyFit best = learnsParameter ? held.WithBestParameter(sound) : held;
        bool measuresDeviance = !noise.IsFixed && sound.Length >= LeastRowsForDeviance;
        double deviance = measuresDeviance
            ? Math.Clamp(best.DeviancePerRow(sound), 0.01, 2)
            : likelihood.DeviancePerRow;
        bool hasMoved = best.LogLikelihood - held.LogLikelihood > SettledGain
            || Math.Abs(deviance - likelihood.DeviancePerRow) > SettledDeviance * deviance;
        if (!hasMoved)
        {
            return null;
        }

        if (!noise.IsFixed)
        {
            double ratio =
                FamilyFit.DispersionRatio(likelihood, best.Likelihood, FamilyFit.TypicalMean(likelihood, sound));
            double least = zeros > 0 ? LeastDispersionShare * best.Dispersion : ratio * noise.Least;
            noise = noise with { Level = Math.Max(least, ratio * noise.Level), Least = least };
        }

        return (best.Likelihood with { DeviancePerRow = deviance }, noise);
    }
}
