namespace Mtlrrc;

/// <summary>
/// Learns the likelihood's own numbers from how well each of a sample of the rows is forecast by the others.
/// </summary>
/// <param name="learnsParameter">False if the caller gave the family's shape or power.</param>
internal sealed class LikelihoodStep(bool learnsParameter)
{
    // These fix a shape to about 4%, and have 50 rows past the 99% quantile.
    private const int MostRows = 5000;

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

    /// <summary>The forecasts of the last step.</summary>
    public RowForecast[] Forecasts { get; private set; } = [];

    /// <summary>
    /// Learns the likelihood and sets junk aside by it. Whatever either changes is followed by a fit of the variances.
    /// </summary>
    public Estimate Take(Learner learner, RowSource source, Estimate estimate)
    {
        Design design = estimate.Population.Design;
        if (design.Likelihood.HasClasses && estimate.Population.Noise.IsFixed)
        {
            return estimate;
        }

        estimate = Learn(learner, source, estimate);
        return design.ScreensRows && Screen(learner, source, estimate)
            ? Learn(learner, source, learner.Settle(estimate))
            : estimate;
    }

    /// <summary>
    /// Screens the rows of the tasks that may hold junk, and says whether that changed which rows count.
    /// </summary>
    private static bool Screen(Learner learner, RowSource source, Estimate estimate)
    {
        Population population = estimate.Population;
        int[] suspects = [.. Enumerable.Range(0, source.Count).Where(task =>
            source.SetAside[task] is not null
                || RowScreen.IsStrained(population, estimate.Assignments[task], estimate.Fits[task]))];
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

        // A family of amounts has an exact density at any φ. Counts and Gaussian rows get theirs from the deviance
        // alone.
        bool isFitted = likelihood.Parameter is not null || !(likelihood.IsQuadratic || likelihood.HasCounts);
        for (int round = 0; ; round++)
        {
            Forecasts = RowForecaster.Sample(learner, source, estimate, MostRows);
            likelihood = likelihood with { Tails = TailFit.Of(likelihood, Forecasts) };
            estimate = WithLikelihood(source, estimate, likelihood, estimate.Population.Noise);
            if (!isFitted || round == MostRounds || Improved(estimate.Population) is not var (better, noise))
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
