using System.Runtime.CompilerServices;

namespace Mtlrrc;

// Each reader starts again if its page was reused under it, which takes two updates during one read.
public sealed partial class LiveModel
{
    /// <summary>
    /// The mean response of one row: a value, a probability or a count. Takes no lock and allocates nothing.
    /// </summary>
    /// <param name="task">The task's number, from <see cref="GetOrAddTask"/>.</param>
    /// <param name="features">One value for each feature.</param>
    /// <param name="offset">A term added to the linear predictor, such as log exposure.</param>
    /// <exception cref="ArgumentException">
    /// There is no such task, the row has the wrong length, or a value is not finite.
    /// </exception>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Predict(int task, ReadOnlySpan<double> features, double offset = 0)
    {
        while (true)
        {
            TaskPage page = Open(task, out long version);
            double eta = LinearPrediction.Eta(page.Shared.Design, page.Intercept, page.Coefficients, features, offset);
            if (page.IsStill(version))
            {
                return Likelihood.Mean(eta);
            }
        }
    }

    /// <summary>
    /// The mean response of one row, its standard error, and bounds for a new response. Takes no lock and allocates
    /// nothing.
    /// </summary>
    /// <param name="task">The task's number, from <see cref="GetOrAddTask"/>.</param>
    /// <param name="features">One value for each feature.</param>
    /// <param name="level">The share of new responses that the bounds should hold, such as 0.9.</param>
    /// <param name="offset">A term added to the linear predictor, such as log exposure.</param>
    /// <param name="weight">
    /// The row's weight. For a binomial row it is the trials, and the bounds are shares of them.
    /// </param>
    /// <exception cref="ArgumentException">
    /// There is no such task, the row has the wrong length, or a value is not finite or is out of range.
    /// </exception>
    public PredictionInterval PredictInterval(
        int task, ReadOnlySpan<double> features, double level, double offset = 0, double weight = 1)
    {
        TaskUncertainty.Check(Likelihood, level, weight);
        while (true)
        {
            TaskPage page = Open(task, out long version);
            TaskUncertainty uncertainty = page.Uncertainty;
            double eta = LinearPrediction.Eta(page.Shared.Design, page.Intercept, page.Coefficients, features, offset);

            // A cluster's number is only safe to use with the population that it came from.
            if (!page.IsStill(version))
            {
                continue;
            }

            double variance = uncertainty.PredictorVariance(features);
            if (page.IsStill(version))
            {
                return uncertainty.Interval(eta, variance, level, weight);
            }
        }
    }

    /// <summary>
    /// The cluster that best explains a task's rows; the largest if it has none. <see cref="Refresh"/> may renumber
    /// them.
    /// </summary>
    public int GetCluster(int task) => StandingOf(task).Assignment.Cluster;

    /// <summary>
    /// Whether a task fits no cluster. It is then predicted mostly from its own rows, and moves no other task.
    /// </summary>
    public bool IsOutlier(int task) => StandingOf(task).IsFlagged;

    /// <summary>
    /// A task's outlier score, on the scale of an automatic fit's <c>FitResult.OutlierScores</c>; larger is stranger.
    /// </summary>
    public double GetOutlierScore(int task) => StandingOf(task).Assignment.Score;

    /// <summary>
    /// The rows of positive weight that a task has been given, in training and since. After a restart it says where to
    /// resume.
    /// </summary>
    public long GetRowCount(int task)
    {
        LiveTask entry = Find(task);
        lock (entry)
        {
            return entry.RowCount;
        }
    }

    private Standing StandingOf(int task)
    {
        while (true)
        {
            TaskPage page = Open(task, out long version);
            Standing standing = page.Standing;
            if (page.IsStill(version))
            {
                return standing;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private TaskPage Open(int task, out long version) => Find(task).Open(out version) ?? throw Missing(task);
}
