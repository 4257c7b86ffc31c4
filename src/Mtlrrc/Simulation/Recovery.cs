using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>How much of a simulation's truth a fit found. Made by <see cref="Simulation.Compare"/>.</summary>
public readonly record struct Recovery
{
    /// <summary>The paper's RMSE, √(Σ ‖w* − w‖²) / T. The division by T is outside the root, as in its tables.</summary>
    public double CoefficientRmse { get; private init; }

    /// <summary>TPR, the share of true outliers that were flagged; null if there are none.</summary>
    public double? TruePositiveRate { get; private init; }

    /// <summary>FPR, the share of the other tasks that were flagged; null if there are none.</summary>
    public double? FalsePositiveRate { get; private init; }

    internal static Recovery Of(Simulation truth, Func<int, ReadOnlySpan<double>> coefficients, Func<int, bool> flagged)
    {
        int[] tasks = [.. Enumerable.Range(0, truth.Training.Count)];
        double? Rate(bool outliers) => tasks.Where(task => truth.IsOutlier(task) == outliers).Average(task => (double?)(flagged(task) ? 1 : 0));
        return new()
        {
            CoefficientRmse = Math.Sqrt(tasks.Sum(task => Vectors.SquaredDistance(truth.GetCoefficients(task), coefficients(task)))) / tasks.Length,
            TruePositiveRate = Rate(outliers: true),
            FalsePositiveRate = Rate(outliers: false),
        };
    }
}
