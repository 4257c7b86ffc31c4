namespace Mtlrrc;

public sealed partial class MultiTaskModel
{
    /// <summary>
    /// Whether the model has intervals and standard errors. An automatic fit has, unless
    /// <c>FitOptions.KeepIntervals</c> or its size left them out.
    /// </summary>
    public bool HasIntervals => State.Learned?.Whitened is not null || State.Frozen is { HasCovariances: true };

    /// <summary>How its tasks move in time; null if the rows that it was fitted to had no times.</summary>
    public Drift? Drift => field ??= Drift.Of(_timeline, State.Learned?.Population);

    // The first use makes all that later ones could need.
    private LearnedState Learned => field ??= Prepared(State.Learned);

    /// <summary>
    /// The mean response of one row at a time, in a model with a <see cref="Drift"/>. Allocates nothing.
    /// </summary>
    /// <param name="task">The task's index, from <see cref="IndexOf"/>.</param>
    /// <param name="time">The row's time, in the units of the training rows'.</param>
    /// <param name="features">One value for each feature.</param>
    /// <param name="offset">A term added to the linear predictor, such as log exposure.</param>
    /// <exception cref="ArgumentException">The row has the wrong length, or a value is not finite.</exception>
    /// <exception cref="InvalidOperationException">The model has no time.</exception>
    public double PredictAt(int task, double time, ReadOnlySpan<double> features, double offset = 0)
    {
        Forecaster.CheckTime(_timeline, time);
        return ForecasterOf(task).Mean(features, offset, time);
    }

    /// <summary>
    /// The mean response of one row, its standard error, and bounds for a new response. Allocates nothing.
    /// </summary>
    /// <param name="task">The task's index, from <see cref="IndexOf"/>.</param>
    /// <param name="features">One value for each feature.</param>
    /// <param name="level">The share of new responses that the bounds should hold, such as 0.9.</param>
    /// <param name="offset">A term added to the linear predictor, such as log exposure.</param>
    /// <param name="weight">
    /// The row's weight. For a binomial row it is the trials, and the bounds are shares of them.
    /// </param>
    /// <exception cref="ArgumentException">
    /// The row has the wrong length, or a value is not finite or is out of range.
    /// </exception>
    /// <exception cref="InvalidOperationException"><see cref="HasIntervals"/> is false.</exception>
    public PredictionInterval PredictInterval(
        int task, ReadOnlySpan<double> features, double level, double offset = 0, double weight = 1)
    {
        ResponseForecast.Check(Likelihood, level, weight);
        return WithIntervals(task).Forecast(features, offset, weight, null).Interval(level);
    }

    /// <summary>The same as <see cref="PredictInterval"/> at a time. The bounds widen with the horizon.</summary>
    /// <exception cref="InvalidOperationException">The model has no time, or no intervals.</exception>
    public PredictionInterval PredictIntervalAt(
        int task, double time, ReadOnlySpan<double> features, double level, double offset = 0, double weight = 1)
    {
        ResponseForecast.Check(Likelihood, level, weight);
        return WithIntervals(task).Forecast(features, offset, weight, time).Interval(level);
    }

    /// <summary>
    /// The least value that a new response stays at or below with this probability. Allocates nothing.
    /// </summary>
    /// <param name="task">The task's index, from <see cref="IndexOf"/>.</param>
    /// <param name="features">One value for each feature.</param>
    /// <param name="probability">Above 0 and below 1, such as 0.99.</param>
    /// <param name="offset">A term added to the linear predictor, such as log exposure.</param>
    /// <param name="weight">The row's weight. For a binomial row it is the trials.</param>
    /// <param name="time">The row's time, if the model has one; null for the latest.</param>
    /// <exception cref="InvalidOperationException"><see cref="HasIntervals"/> is false.</exception>
    public double PredictQuantile(
        int task,
        ReadOnlySpan<double> features,
        double probability,
        double offset = 0,
        double weight = 1,
        double? time = null)
    {
        ResponseForecast.Check(Likelihood, probability, weight);
        return WithIntervals(task).Forecast(features, offset, weight, time).Quantile(probability);
    }

    /// <summary>
    /// The mean of the total of some new responses of one task, its standard error, and bounds for that total. They
    /// allow for the errors that the rows share, which the sum of the rows' own bounds does not. Allocates nothing.
    /// </summary>
    /// <param name="task">The task's index, from <see cref="IndexOf"/>.</param>
    /// <param name="rows">The rows' features, end to end.</param>
    /// <param name="level">The share of totals that the bounds should hold, such as 0.9.</param>
    /// <param name="offsets">One offset for each row; empty for none.</param>
    /// <param name="times">
    /// One time for each row, earliest first; empty for the latest time, or if there is none.
    /// </param>
    /// <exception cref="InvalidOperationException"><see cref="HasIntervals"/> is false.</exception>
    public PredictionInterval PredictTotal(
        int task,
        ReadOnlySpan<double> rows,
        double level,
        ReadOnlySpan<double> offsets = default,
        ReadOnlySpan<double> times = default) =>
        WithIntervals(task).Total(new(FeatureCount, rows, offsets, times), level);

    /// <summary>
    /// Draws the task once from its posterior, and writes each row's mean response under that draw. To choose by
    /// Thompson sampling, give one row for each choice and take the best. Allocates nothing.
    /// </summary>
    /// <param name="task">The task's index, from <see cref="IndexOf"/>.</param>
    /// <param name="rows">The rows' features, end to end.</param>
    /// <param name="random">The source of the draw.</param>
    /// <param name="means">Receives one value for each row.</param>
    /// <param name="offsets">One offset for each row; empty for none.</param>
    /// <param name="times">
    /// One time for each row, earliest first; empty for the latest time, or if there is none.
    /// </param>
    /// <exception cref="InvalidOperationException"><see cref="HasIntervals"/> is false.</exception>
    public void Draw(
        int task,
        ReadOnlySpan<double> rows,
        Random random,
        Span<double> means,
        ReadOnlySpan<double> offsets = default,
        ReadOnlySpan<double> times = default) =>
        WithIntervals(task)
            .Draw(new(FeatureCount, rows, offsets, times, Errors.AtLeast(1, means.Length)), random, means);

    /// <summary>
    /// The standard errors of a task's <see cref="GetCoefficients"/>, in a new array. A constant or coded feature has
    /// 0.
    /// </summary>
    /// <exception cref="InvalidOperationException"><see cref="HasIntervals"/> is false.</exception>
    public double[] GetStandardErrors(int task) => WithIntervals(task).StandardErrors(ofCentroid: false);

    /// <summary>
    /// The standard errors of a task's <see cref="GetCentroid"/>, in a new array. A constant or coded feature has 0.
    /// </summary>
    /// <exception cref="InvalidOperationException"><see cref="HasIntervals"/> is false.</exception>
    public double[] GetCentroidStandardErrors(int task) => WithIntervals(task).StandardErrors(ofCentroid: true);

    private static LearnedState Prepared(LearnedState? learned)
    {
        learned?.Population.PrepareOutlierCovariances();
        return learned ?? throw TaskUncertainty.NoPopulation();
    }

    private Forecaster WithIntervals(int task)
    {
        Forecaster forecaster = ForecasterOf(task);
        return HasIntervals ? forecaster : throw new InvalidOperationException(
            "This model did not keep what its intervals and standard errors need. "
            + "Fit again with FitOptions.KeepIntervals = true.");
    }

    private Forecaster ForecasterOf(int task)
    {
        LearnedState learned = Learned;
        FrozenTasks? frozen = State.Frozen;

        // A live model's task may have had no rows.
        UnknownTask? unknown = State.TaskSizes[Errors.Index(task, TaskCount)] == 0 ? Pooled.Uncertainty?.Unknown : null;
        return new()
        {
            Columns = Pooled.Columns!,
            Shared = Pooled.Shared!,
            Intercept = _intercepts[task],
            Coefficients = GetCoefficients(task),
            Population = learned.Population,
            Assignment = learned.Assignments[task],
            ResidualFreedom = learned.ResidualFreedoms[task],
            Whitened = learned.Whitened?[task] ?? default,
            Unknown = unknown,
            Covariance = frozen is null ? default : frozen.CovarianceOf(task),
            Filter = new(frozen is null ? default : frozen.FilterOf(task)),
            MeanShift = unknown?.MeanShift ?? 0,
        };
    }
}
