namespace Mtlrrc;

public sealed partial class MultiTaskModel
{
    /// <summary>
    /// Whether the model has intervals and standard errors. An automatic fit has, unless <c>FitOptions.KeepIntervals</c>
    /// or its size left them out.
    /// </summary>
    public bool HasIntervals => State.Learned?.Whitened is not null;

    // The first use makes all that later ones could need.
    private LearnedState Learned => field ??= Prepared(State.Learned);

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
        TaskUncertainty.Check(Likelihood, level, weight);
        double eta = LinearPrediction.Eta(_design, GetIntercept(task), GetCoefficients(task), features, offset);
        return UncertaintyOf(task).Interval(eta, features, level, weight);
    }

    /// <summary>
    /// The standard errors of a task's <see cref="GetCoefficients"/>, in a new array. A constant or coded feature has
    /// 0.
    /// </summary>
    /// <exception cref="InvalidOperationException"><see cref="HasIntervals"/> is false.</exception>
    public double[] GetStandardErrors(int task) => UncertaintyOf(task).StandardErrors(ofCentroid: false);

    /// <summary>
    /// The standard errors of a task's <see cref="GetCentroid"/>, in a new array. A constant or coded feature has 0.
    /// </summary>
    /// <exception cref="InvalidOperationException"><see cref="HasIntervals"/> is false.</exception>
    public double[] GetCentroidStandardErrors(int task) => UncertaintyOf(task).StandardErrors(ofCentroid: true);

    private static LearnedState Prepared(LearnedState? learned)
    {
        learned?.Population.PrepareOutlierCovariances();
        return learned ?? throw TaskUncertainty.NoPopulation();
    }

    private static TaskUncertainty? PooledUncertainty(ModelState state, double[] mean)
    {
        if (state.Learned is not { Population: var population })
        {
            return null;
        }

        Design design = population.Design;
        double[] standard =
            [.. mean.Select(value => value / design.ResponseScale), .. new double[design.Stride - design.Width]];
        return TaskUncertainty.Of(new(population, standard, UnknownTask.MeanSquare(UnknownTask.LevelsOf(state))));
    }

    private TaskUncertainty UncertaintyOf(int task)
    {
        LearnedState learned = Learned;
        if (State.TaskSizes[Errors.Index(task, TaskCount)] == 0)
        {
            // A live model's task that has had no rows.
            return Pooled.Uncertainty!.Value;
        }

        return learned.Whitened is { } whitened
            ? new(learned.Population, learned.Assignments[task], learned.ResidualFreedoms[task], whitened[task])
            : throw new InvalidOperationException(
                "This model did not keep what its intervals and standard errors need. "
                + "Fit again with FitOptions.KeepIntervals = true.");
    }
}
