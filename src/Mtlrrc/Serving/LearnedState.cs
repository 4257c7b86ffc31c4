using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>What automatic fitting adds to a model: the population, and each task's place in it.</summary>
/// <param name="Population">The population. Its design's map is the model's.</param>
/// <param name="Assignments">Each task's standing. Its cluster is the population's, which on a graph is not the model's.</param>
/// <param name="ResidualFreedoms">Each task's n − e, the degrees of freedom that its own rows give its φ.</param>
/// <param name="Whitened">Each task's <see cref="Posterior.Whitened"/>, which intervals need; null if they were not kept.</param>
internal sealed record LearnedState(Population Population, Assignment[] Assignments, double[] ResidualFreedoms, Matrix[]? Whitened)
{
    /// <summary>The most numbers that are kept for intervals unless the caller insists: 40 MB.</summary>
    public const long MostNumbersKept = 5_000_000;

    /// <summary>The share of its cluster's pull that a task keeps: 1 for an inlier, and for an outlier how much wider its prior is.</summary>
    public static double Retention(Assignment assignment) => assignment.IsOutlier ? 1 / (Policy.OutlierWidening * assignment.Scale) : 1;
}

/// <summary>Every task's fit under a population, in standard units.</summary>
/// <param name="Coefficients">Each task's w.</param>
/// <param name="Centroids">Each task's centre: its centroid, with the intercept moved by its context.</param>
/// <param name="OutlierShares">The share of w − u that is the outlier vector.</param>
/// <param name="Sizes">Each task's total row weight.</param>
/// <param name="Clusters">Numbered from 0 in order of first member.</param>
/// <param name="Outliers">Each task's flag.</param>
internal sealed record LearnedSolution(Matrix Coefficients, Matrix Centroids, double[] OutlierShares, double[] Sizes, int[] Clusters, bool[] Outliers)
{
    public static LearnedSolution Empty(int count, int stride) =>
        new(Dense.Zeros(count, stride), Dense.Zeros(count, stride), new double[count], new double[count], new int[count], new bool[count]);

    /// <summary>A copy, as a model's state.</summary>
    public ModelState ToState(LearnedState learned, IReadOnlyList<string> taskIds, IReadOnlyList<string> featureNames, Regularization strengths, double ridge, SolveResult result)
    {
        Design design = learned.Population.Design;
        return new()
        {
            Likelihood = design.Likelihood,
            FeatureNames = featureNames,
            TaskIds = taskIds,
            Map = design.Map,
            Regularization = strengths,
            Ridge = ridge,
            UnitTaskSize = Sizes.Average(),
            Retention = learned.Assignments.Where(assignment => assignment.IsOutlier).Select(LearnedState.Retention).DefaultIfEmpty().Min(),
            Result = result,
            Coefficients = ModelSnapshot.Unpadded(Coefficients, design.Width, design.ResponseScale),
            Centroids = ModelSnapshot.Unpadded(Centroids, design.Width, design.ResponseScale),
            FreeIntercepts = new double[Sizes.Length],
            OutlierShares = [.. OutlierShares],
            TaskSizes = [.. Sizes],
            Clusters = [.. Clusters],
            Outliers = [.. Outliers],
            Learned = learned,
        };
    }
}
