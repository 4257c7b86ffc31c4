using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Learns a population again from a sample of tasks' moments, by the learner that training uses.</summary>
internal static class PopulationRefresh
{
    // A task this many times larger than the median one would drown the others in its rounding.
    private const double LargestMagnitude = 1e12;

    // A task is wild when its features, or an outlier's responses, are this many times further out than the median
    // task's.
    private const double WildRatio = 50;

    // Moments are an approximation, and a search is not exact. A population is replaced only by one that explains the
    // tasks better by this much log-likelihood, so that a refresh which has nothing to learn changes nothing.
    private const double LeastGain = 3;

    /// <summary>The new population, or else the last one.</summary>
    public static LivePopulation Run(LivePopulation last, MomentSample sample, bool drifts, CancellationToken token)
    {
        if (sample.Count == 0)
        {
            return last;
        }

        int[] tasks = WithoutWild(last, sample, drifts);
        var update = new DesignUpdate(last, sample, tasks, drifts);
        Design design = update.Run();
        NoisePrior noise = last.Population.Noise;
        Population start = ReferenceEquals(design, last.Design)
            ? last.Population
            : Population.Unlearned(
                design,
                noise.IsFixed ? noise : noise with { Level = Math.Max(1, noise.Least) },
                last.Population.HasOutliers);
        var source = new MomentSource(
            new(design), tasks.Length, 1, (summary, task, _) => summary.Load(sample[tasks[task]], drifts));
        using var pool = new WorkerPool(1);
        var assignments = Array.ConvertAll(tasks, sample.AssignmentOf);
        var learner = new PopulationLearner(pool, token) { OutlierShare = (double)sample.TotalOutliers / sample.Total };
        LearnedPopulation learned = learner.Learn(source, start, assignments);
        bool hasNewSlopes = design.Width != last.Design.Width
            || design.VaryingSlopes.Length != last.Design.VaryingSlopes.Length;
        if (last.IsLearned && !hasNewSlopes
            && !(Gain(last.Population, learned.Population, sample, tasks, drifts) > LeastGain))
        {
            return last;
        }

        double[] weights = Array.ConvertAll(tasks, task => sample[task].Totals.Weight);
        double resolvedWeight = LivePopulation.ResolvedWeightOf(weights, sample.Total);
        return Of(last.State with { AveragesNewTasks = true }, learned, resolvedWeight)
            .WithConstants(place => update.Measure(place).Mean);
    }

    /// <summary>What was learned, as a live model's population.</summary>
    public static LivePopulation Of(ModelState like, LearnedPopulation learned, double resolvedWeight)
    {
        Estimate estimate = learned.Estimate;
        Population population = learned.Population;
        int[] inliers = [.. estimate.Inliers().SelectMany(members => members)];
        double levelVariance = UnknownTask.MeanSquare(inliers.Select(task => LevelOf(estimate, task)));
        var centroid = LivePopulation.MeanCentroid(population);
        double shift = UnknownTask.ShiftOf(population.Design, centroid, estimate.Modes, inliers);
        return new(like, population, levelVariance, shift)
        {
            ResolvedWeight = resolvedWeight,
            Unsettled = learned.Unsettled,
        };
    }

    /// <summary>
    /// How much likelier the tasks are under one population than under another, each as they classify there.
    /// </summary>
    private static double Gain(Population last, Population next, MomentSample sample, int[] tasks, bool drifts)
    {
        double LogLikelihood(Population population)
        {
            Design design = population.Design;
            var summary = new MomentSummary(new(design));
            var classifier = new TaskClassifier(design.Width, design.Width);
            return TaskSample.Of(tasks, Policy.SampleSize).Sum(task =>
            {
                summary.Load(sample[task], drifts);
                Assignment assignment = classifier.Classify(population, summary);
                double logShare = Math.Log(population.Clusters[assignment.Cluster].Share);
                return assignment.Evidence + logShare - (summary.Rows * Math.Log(design.ResponseScale));
            });
        }

        double before = LogLikelihood(last);
        return double.IsFinite(before) ? LogLikelihood(next) - before : double.PositiveInfinity;
    }

    /// <summary>Moments cannot give back a row with an extreme cell, so its whole task is left out.</summary>
    private static int[] WithoutWild(LivePopulation last, MomentSample sample, bool drifts)
    {
        var summary = new MomentSummary(last.Columns);
        double[] reaches = new double[sample.Count];
        double[] magnitudes = new double[sample.Count];
        double[] perWeight = new double[sample.Count];
        for (int task = 0; task < sample.Count; task++)
        {
            summary.Load(sample[task], drifts);
            reaches[task] = Vectors.Norm(summary.GroupMeans);
            magnitudes[task] = summary.Magnitude + sample[task].Totals.Weight;
            perWeight[task] = magnitudes[task] / sample[task].Totals.Weight;
        }

        double farthest = WildRatio * Math.Max(1, Quantiles.Median([.. reaches]));
        double largest = LargestMagnitude * Quantiles.Median([.. magnitudes]);
        double wildest = WildRatio * WildRatio * Quantiles.Median([.. perWeight]);
        bool IsTame(int task) =>
            reaches[task] <= farthest && magnitudes[task] <= largest
                && !(sample.AssignmentOf(task).IsOutlier && perWeight[task] > wildest);
        int[] all = [.. Enumerable.Range(0, sample.Count)];
        return Array.FindAll(all, IsTame) is [_, ..] tame ? tame : all;
    }

    private static double LevelOf(Estimate estimate, int task)
    {
        Population population = estimate.Population;
        int cluster = estimate.Assignments[task].Cluster;
        int column = population.Design.Width - 1;
        double center = population.Clusters[cluster].Centroid[column] + estimate.Fits[task].Shift;
        return UnknownTask.LevelOf(population, cluster, center, estimate.Modes[task][column]);
    }
}
