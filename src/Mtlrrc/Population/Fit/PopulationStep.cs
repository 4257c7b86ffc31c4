namespace Mtlrrc;

/// <summary>Steps everything but the centroids from one pass's sums, and adds up the evidence.</summary>
internal static class PopulationStep
{
    /// <param name="before">The estimate that the pass was made with.</param>
    /// <param name="moved">The same after the step of the centroids.</param>
    /// <param name="inliers">Each cluster's inliers.</param>
    /// <param name="sums">Their sums.</param>
    /// <param name="centroids">The step of the centroids.</param>
    /// <param name="work">Runs each cluster's part.</param>
    public static Estimate Take(Estimate before, Estimate moved, int[][] inliers, ClusterSums[] sums, CentroidStep centroids, ClusterWork work)
    {
        Population population = before.Population;
        Design design = population.Design;
        int inlierCount = Math.Max(1, inliers.Sum(tasks => tasks.Length));
        Leverage[] leverages = work.Map(sums.Length, k => Leverage.Of(
            design, centroids.Clusters[k], sums[k], centroids.Determined[k].Sum(), inliers[k].Sum(task => before.Fits[task].FittedCount), centroids.ContextCount / inlierCount));
        NoiseStep noise = NoiseStep.Take(population.Noise, population.Noise.IsFixed ? [] : NoiseFits(before, inliers, leverages));

        SpreadStep[] spreads = population.Form == CovarianceForm.Own
            ? work.Map(sums.Length, k => StepSpread(new(population, population.Clusters[k].Spread, sums[k], leverages[k]), Earlier(k)))
            : [];
        double spentRows = sums.Select((part, k) => leverages[k].Slopes * part.RootRows).Sum();
        double ownPromise = population.Form == CovarianceForm.Diagonal ? OwnPromise(design, sums, leverages) : 0;
        Array.ForEach(sums, part => part.ForgetIntercepts());
        ClusterSums total = sums[0];
        Array.ForEach(sums[1..], total.Absorb);
        var together = new Leverage(spentRows / Math.Max(1, total.RootRows), leverages.Sum(leverage => leverage.Intercept), 0);
        var common = new SpreadEvidence(population, population.Clusters[0].Spread, total, together);
        spreads = population.Form == CovarianceForm.Own ? spreads : [StepSpread(common, Earlier(0))];

        (double coupling, double couplingGain) = StepCoupling(before, inliers);
        Population next = moved.Population with
        {
            Clusters = [.. centroids.Clusters.Select((cluster, k) => cluster with
            {
                Spread = spreads[Math.Min(k, spreads.Length - 1)].Spread,
                Share = (double)Math.Max(1, inliers[k].Length) / inlierCount,
            })],
            Noise = noise.Noise,
            Coupling = coupling,
            Context = centroids.Context with { Variance = centroids.NextContextVariance() },
            Prior = population.Prior.IsLearned ? PriorStep.Take(design, population.Prior, centroids) : population.Prior,
        };
        double evidence = before.Assignments.Sum(assignment => assignment.Evidence) + LabelsLogWeight(inliers, before.Assignments.Length) + centroids.LogWeight + LogWeight(design, population.Prior)
            + spreads.Sum(spread => spread.LogWeight);
        double gain = moved.LastGain + couplingGain + noise.Gain + spreads.Sum(spread => spread.Gain) + PriorGain(population, next, centroids);
        UpdateDispersions(before, inliers, next);
        return moved with { Population = next, Evidence = evidence + centroids.Gain, LastGain = gain, OwnPromise = ownPromise, SpreadEvidence = common, Earlier = population };

        Covariance? Earlier(int cluster) => before.Earlier?.Clusters[cluster].Spread;
    }

    /// <summary>The log probability of the inliers' clusters, and what is regained if outliers are more common than their prior odds say.</summary>
    private static double LabelsLogWeight(int[][] inliers, int count)
    {
        double inlierCount = Math.Max(1, inliers.Sum(tasks => tasks.Length));
        double outlierCount = count - inlierCount;
        double odds = Math.Max(outlierCount / inlierCount, 1 / Policy.OutlierOdds);
        return inliers.Sum(tasks => tasks.Length > 0 ? tasks.Length * Math.Log(tasks.Length / inlierCount) : 0)
            + (outlierCount * Math.Log(odds * Policy.OutlierOdds)) - (count * Math.Log(1 + odds));
    }

    /// <summary>
    /// A step of α, by regressing the inliers' squared distances on log φ. Lying far out raises a task's φ by itself,
    /// so only the part of φ that its own best fit shows is used. Tasks with no rows to spare say nothing.
    /// </summary>
    private static (double Coupling, double Gain) StepCoupling(Estimate estimate, int[][] inliers)
    {
        Population population = estimate.Population;
        double gradient = -Policy.CouplingPrecision * population.Coupling;
        double curvature = Policy.CouplingPrecision;
        foreach (int[] tasks in population.Noise.IsFixed ? [] : inliers)
        {
            foreach (int task in tasks)
            {
                TaskFit fit = estimate.Fits[task];
                double shown = Math.Log(fit.OwnDispersion / population.Noise.Level);
                gradient += 0.5 * (fit.SquaredDistance - fit.FittedCount) * shown;
                curvature += 0.5 * Math.Max(fit.SquaredDistance, fit.FittedCount) * shown * shown;
            }
        }

        double coupling = Math.Clamp(population.Coupling + (gradient / curvature), 0, 1);
        return (coupling, 0.5 * gradient * (coupling - population.Coupling));
    }

    /// <summary>The score statistic for giving each cluster its own variances of the slopes, less what chance alone would give.</summary>
    private static double OwnPromise(Design design, ClusterSums[] sums, Leverage[] leverages)
    {
        double promise = 0;
        foreach (int slope in sums.Length > 1 ? design.VaryingSlopes : [])
        {
            double totalGradient = 0;
            double totalInformation = 0;
            for (int k = 0; k < sums.Length; k++)
            {
                double kept = 1 - leverages[k].Slopes;
                double gradient = 0.5 * (sums[k].Scatter(slope) - (kept * sums[k].Information(slope)));
                double information = 0.5 * sums[k].Squares(slope);
                promise += information > 0 ? 0.5 * ((gradient * gradient / information) - 1) : 0;
                totalGradient += gradient;
                totalInformation += information;
            }

            promise -= totalInformation > 0 ? 0.5 * ((totalGradient * totalGradient / totalInformation) - 1) : 0;
        }

        return promise > 0 ? promise : 0;
    }

    private static SpreadStep StepSpread(SpreadEvidence evidence, Covariance? earlier) =>
        evidence.Columns.Length == 0 ? new(evidence.Spread, 0, 0)
        : evidence.Spread.IsFull ? CorrelationStep.Take(evidence)
        : SpreadStep.ForDiagonal(evidence, earlier);

    private static double LogWeight(Design design, CentroidPrior prior) =>
        prior.Variances.Take(design.SlopeCount).Sum(variance => NoisePrior.LogDensity(prior.Typical / variance, prior.Freedom));

    /// <summary>About what the new variances of the centroids' slopes and of the context's effects gain.</summary>
    private static double PriorGain(Population before, Population after, CentroidStep centroids)
    {
        double gain = before.Context.Variance > 0 ? Gain(before.Context.Variance, after.Context.Variance, Math.Max(centroids.ContextCount, after.Context.Variance > before.Context.Variance ? 1 : 0)) : 0;
        for (int slope = 0; slope < before.Design.SlopeCount; slope++)
        {
            gain += Gain(before.Prior.Variances[slope], after.Prior.Variances[slope], centroids.Determined.Sum(shares => shares[slope]));
        }

        return gain;

        static double Gain(double variance, double next, double count) => -NoisePrior.LogDensity(next / variance, count);
    }

    /// <summary>The inliers' misfits, with each one's freedom less its share of what the centroids take from the noise.</summary>
    private static TaskFit[] NoiseFits(Estimate estimate, int[][] inliers, Leverage[] leverages)
    {
        var fits = new TaskFit[inliers.Sum(tasks => tasks.Length)];
        int count = 0;
        for (int cluster = 0; cluster < inliers.Length; cluster++)
        {
            double freedom = inliers[cluster].Sum(task => estimate.Fits[task].Freedom);
            double kept = freedom > 0 ? Math.Max(0, 1 - (leverages[cluster].Noise / freedom)) : 0;
            foreach (int task in inliers[cluster])
            {
                fits[count++] = (estimate.Fits[task] with { Freedom = kept * estimate.Fits[task].Freedom }).ForNoise(estimate.Population.Coupling);
            }
        }

        return fits;
    }

    /// <summary>Gives each inlier the φ and t that its misfit points to.</summary>
    private static void UpdateDispersions(Estimate estimate, int[][] inliers, Population population)
    {
        foreach (int[] tasks in population.Noise.IsFixed ? [] : inliers)
        {
            foreach (int task in tasks)
            {
                TaskFit fit = estimate.Fits[task];
                double dispersion = population.NextDispersion(fit);
                estimate.Assignments[task] = estimate.Assignments[task] with { Dispersion = dispersion, Scale = population.ScaleAt(dispersion) };
            }
        }
    }
}
