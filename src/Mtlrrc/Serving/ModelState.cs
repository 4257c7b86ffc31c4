using System.Collections.ObjectModel;

namespace Mtlrrc;

/// <summary>Everything a model is made of. Vectors are in the solver's units, one row of <see cref="FeatureMap.Width"/> numbers a task.</summary>
internal sealed record ModelState
{
    public required Likelihood Likelihood { get; init; }

    public required IReadOnlyList<string> FeatureNames { get; init; }

    public required IReadOnlyList<string> TaskIds { get; init; }

    public required FeatureMap Map { get; init; }

    public required Regularization Regularization { get; init; }

    public required double Ridge { get; init; }

    /// <summary>The total row weight of a task that counts once; 0 when all tasks count alike.</summary>
    public required double UnitTaskSize { get; init; }

    /// <summary>κ, the least share of its pull that an outlier keeps.</summary>
    public required double Retention { get; init; }

    public required SolveResult Result { get; init; }

    public required double[] Coefficients { get; init; }

    public required double[] Centroids { get; init; }

    /// <summary>Zeros unless intercepts are free.</summary>
    public required double[] FreeIntercepts { get; init; }

    /// <summary>1 − ω: the share of w − u that is the outlier vector.</summary>
    public required double[] OutlierShares { get; init; }

    /// <summary>Each task's total row weight.</summary>
    public required double[] TaskSizes { get; init; }

    public required int[] Clusters { get; init; }

    public required bool[] Outliers { get; init; }

    /// <summary>Judges new tasks in an automatic fit of format 1.</summary>
    public OutlierScreen? Screen { get; init; }

    /// <summary>The population of an automatic fit. With neither this nor a screen, lying past λ3/λ1 is what makes an outlier.</summary>
    public LearnedState? Learned { get; init; }

    /// <summary>Null unless it was fitted in time, or copied from a live model.</summary>
    public FrozenTasks? Frozen { get; init; }

    /// <summary>Whether a task with no rows gets the population's mean response. Files of format 2 keep their answers.</summary>
    public bool AveragesNewTasks { get; init; } = true;

    public IReadOnlyDictionary<string, string> Metadata { get; init; } = ReadOnlyDictionary<string, string>.Empty;

    public ReadOnlySpan<double> CoefficientsOf(int task) => Coefficients.AsSpan(task * Map.Width, Map.Width);

    public ReadOnlySpan<double> CentroidOf(int task) => Centroids.AsSpan(task * Map.Width, Map.Width);

    /// <summary>The tasks that are not outliers; all of them, if every one is.</summary>
    public int[] Inliers() => Enumerable.Range(0, TaskIds.Count).Where(task => !Outliers[task]).ToArray() is [_, ..] some ? some : [.. Enumerable.Range(0, TaskIds.Count)];

    /// <summary>Writes a solution's coefficients in the user's units, and returns its whole intercept there.</summary>
    public double ToOriginal(ReadOnlySpan<double> solved, double freeIntercept, Span<double> result)
    {
        double intercept = Map.Baseline + freeIntercept + Map.ToOriginal(solved, result);
        return Learned is null ? intercept : intercept + Learned.Population.Design.WriteOneHotEffects(result);
    }
}
