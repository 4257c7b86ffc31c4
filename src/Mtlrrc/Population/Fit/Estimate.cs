using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>How an inlier sat in the last pass.</summary>
/// <param name="Deviance">Its deviance at its mode.</param>
/// <param name="Freedom">n − e.</param>
/// <param name="SquaredDistance">From its centre, in the metric of Σ.</param>
/// <param name="EffectiveFreedom">e.</param>
/// <param name="Shift">Γc, what its group means add to its intercept.</param>
/// <param name="Dispersion">The φ that it was fitted with.</param>
internal readonly record struct TaskFit(
    double Deviance, double Freedom, double SquaredDistance, double EffectiveFreedom, double Shift, double Dispersion)
{
    /// <summary>Its <see cref="NoisePrior.OwnDispersion"/> over s², where a pass has found it.</summary>
    public double ShownRatio { get; init; } = 1;

    /// <summary>n.</summary>
    public double Rows => Freedom + EffectiveFreedom;

    /// <summary>The deviance and freedom that bear on φ, where the covariance goes as the given power of φ.</summary>
    public TaskFit ForNoise(double coupling) =>
        this with
        {
            Deviance = Deviance + (coupling * Dispersion * SquaredDistance),
            Freedom = Freedom + (coupling * EffectiveFreedom),
        };
}

/// <summary>
/// A population with every task's place in it. A <see cref="Learner"/> updates the arrays in place: <see cref="Copy"/>
/// one that must be kept.
/// </summary>
/// <param name="Population">The population.</param>
/// <param name="Assignments">Each task's cluster and flag.</param>
/// <param name="Modes">Each task's coefficients.</param>
/// <param name="Fits">Each inlier's deviance.</param>
internal sealed record Estimate(Population Population, Assignment[] Assignments, Matrix Modes, TaskFit[] Fits)
{
    /// <summary>The objective where the optimiser last stopped.</summary>
    public Objective? Objective { get; init; }

    /// <summary>Its <see cref="Objective.Evidence"/>.</summary>
    public double Evidence { get; init; } = double.NegativeInfinity;

    /// <summary>About what the objective had left to gain.</summary>
    public double LastGain { get; init; } = double.PositiveInfinity;

    /// <summary>Σ e over the inliers, at the last step of the centroids.</summary>
    public double EffectiveFreedom { get; init; }

    public int ClusterCount => Population.Clusters.Length;

    /// <summary>Every task an inlier of the first cluster, at the origin.</summary>
    public static Estimate Of(Population population, int count)
    {
        var assignments = new Assignment[count];
        Array.Fill(assignments, new(0, IsOutlier: false, Scale: 1, population.Noise.Level));
        return new(population, assignments, Dense.Zeros(count, population.Design.Stride), new TaskFit[count]);
    }

    /// <summary>Keeps an inlier's fit from a pass, and returns it.</summary>
    public TaskFit Keep(int task, TaskSummary summary, in TaskFit fit) =>
        Fits[task] = fit with { ShownRatio = Population.ShownRatio(summary) };

    public Estimate Copy() => this with { Assignments = [.. Assignments], Modes = Dense.Copy(Modes), Fits = [.. Fits] };

    /// <summary>Each cluster's inliers, in order.</summary>
    public int[][] Inliers()
    {
        int[] counts = new int[ClusterCount];
        foreach (Assignment assignment in Assignments)
        {
            counts[assignment.Cluster] += assignment.IsOutlier ? 0 : 1;
        }

        int[][] members = Array.ConvertAll(counts, count => new int[count]);
        for (int task = Assignments.Length - 1; task >= 0; task--)
        {
            if (!Assignments[task].IsOutlier)
            {
                members[Assignments[task].Cluster][--counts[Assignments[task].Cluster]] = task;
            }
        }

        return members;
    }

    public int[] Outliers() => [.. Enumerable.Range(0, Assignments.Length).Where(task => Assignments[task].IsOutlier)];

    /// <summary>The same population with some of the tasks.</summary>
    public Estimate Subset(int[] tasks)
    {
        var subset = Of(Population, tasks.Length);
        for (int index = 0; index < tasks.Length; index++)
        {
            subset.Assignments[index] = Assignments[tasks[index]];
            subset.Fits[index] = Fits[tasks[index]];
            Modes[tasks[index]].CopyTo(subset.Modes[index]);
        }

        return subset;
    }

    /// <summary>Drops the clusters that have no inlier, but never the last one.</summary>
    public Estimate WithoutEmptyClusters()
    {
        int[][] inliers = Inliers();
        return Keeping(
            [.. Enumerable.Range(0, ClusterCount).Where(cluster => inliers[cluster].Length > 0).DefaultIfEmpty()]);
    }

    /// <summary>Drops the clusters that have no inlier, and numbers the rest in order of first member.</summary>
    public Estimate InOrderOfFirstMember()
    {
        Estimate kept = WithoutEmptyClusters();
        return kept.Keeping(
            [.. kept.Assignments.Select(assignment => assignment.Cluster).Distinct().Take(kept.ClusterCount)]);
    }

    /// <summary>
    /// The same centroids, with the uncertainty that a later pass found for them and each cluster's share of the
    /// inliers.
    /// </summary>
    public Estimate WithUncertaintyOf(Estimate later)
    {
        int[] sizes = Array.ConvertAll(Inliers(), tasks => Math.Max(1, tasks.Length));
        double total = sizes.Sum();
        Cluster[] clusters = [.. Population.Clusters.Select((cluster, k) =>
            cluster with { Uncertainty = later.Population.Clusters[k].Uncertainty, Share = sizes[k] / total })];
        return this with { Population = Population with { Clusters = clusters } };
    }

    /// <summary>The same with only these clusters, in this order. The tasks of the others go to the first.</summary>
    public Estimate Keeping(int[] clusters)
    {
        int[] renumbered = new int[ClusterCount];
        for (int index = 0; index < clusters.Length; index++)
        {
            renumbered[clusters[index]] = index;
        }

        return renumbered.Index().All(cluster => cluster.Item == cluster.Index) && clusters.Length == ClusterCount
            ? this
            : this with
            {
                Population = Population with
                {
                    Clusters = Array.ConvertAll(clusters, cluster => Population.Clusters[cluster]),
                },
                Assignments = Array.ConvertAll(Assignments, assignment =>
                    assignment with { Cluster = renumbered[assignment.Cluster] }),
            };
    }
}
