using Mtlrrc.Kernels;

namespace Mtlrrc.Perf;

/// <summary>What a baseline returns: a linear predictor for each task, and its outlier flags.</summary>
internal sealed class LinearFits(int taskCount, int featureCount)
{
    public Matrix Coefficients { get; } = new(new double[taskCount * featureCount], 0, taskCount, featureCount);

    public double[] Intercepts { get; } = new double[taskCount];

    public bool[] Outliers { get; } = new bool[taskCount];

    public bool Converged { get; set; } = true;

    /// <summary>Scores rows whose tasks are in the same order.</summary>
    public Evaluation Evaluate(TaskSet tasks, Family family) =>
        Evaluation.Of(tasks, Likelihood.Of(family), (task, features) => Intercepts[task] + Vectors.Dot(Coefficients[task], features));

    public Recovery Compare(Simulation truth) => Recovery.Of(truth, task => Coefficients[task], task => Outliers[task]);

    public void Set(int task, double intercept, ReadOnlySpan<double> coefficients)
    {
        Intercepts[task] = intercept;
        coefficients.CopyTo(Coefficients[task]);
    }
}
