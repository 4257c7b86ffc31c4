namespace Mtlrrc;

/// <summary>The regression of one task that is not in the model, in the data's own units. Immutable and safe to share between threads.</summary>
public class TaskPredictor
{
    private readonly Likelihood _likelihood;
    private readonly Design? _design;
    private readonly double[] _coefficients;

    // That of a task with no rows, which is never changed.
    private readonly double[] _filter;

    /// <param name="state">The model.</param>
    /// <param name="solved">The coefficients, in the solver's units.</param>
    /// <param name="freeIntercept">Any intercept that is not among them.</param>
    /// <param name="timeline">Null unless its level follows the population's in time.</param>
    internal TaskPredictor(ModelState state, ReadOnlySpan<double> solved, double freeIntercept, Timeline? timeline = null)
    {
        _likelihood = state.Likelihood;
        _design = state.Learned?.Population.Design;
        _coefficients = new double[state.Map.FeatureCount];
        Intercept = state.ToOriginal(solved, freeIntercept, _coefficients);
        Columns = _design is null ? null : new(_design);
        Shared = new(timeline, [], _design?.Limit ?? ResponseLimit.None);
        _filter = timeline is null ? [] : new double[DriftFilter.Length(Columns!.Length)];
    }

    /// <summary>The intercept.</summary>
    public double Intercept { get; }

    /// <summary>The coefficients, w.</summary>
    public ReadOnlySpan<double> Coefficients => _coefficients;

    /// <summary>Null unless the model has a population.</summary>
    internal TaskUncertainty? Uncertainty { get; init; }

    /// <summary>Null unless the model has a population.</summary>
    internal RawColumns? Columns { get; }

    internal SharedState Shared { get; }

    private Forecaster Forecaster => Uncertainty is not { } known ? throw TaskUncertainty.NoPopulation() : new()
    {
        Population = known.Population,
        Assignment = known.Assignment,
        ResidualFreedom = known.ResidualFreedom,
        Whitened = known.Whitened,
        Unknown = known.Unknown,
        Columns = Columns!,
        Shared = Shared,
        Intercept = Intercept,
        Coefficients = _coefficients,
        Filter = new(_filter),
        MeanShift = known.Unknown?.MeanShift ?? 0,
    };

    /// <inheritdoc cref="MultiTaskModel.Predict(int, ReadOnlySpan{double}, double)"/>
    public double Predict(ReadOnlySpan<double> features, double offset = 0) => Shared.Timeline is null
        ? LinearPrediction.One(_likelihood, _design, Intercept, _coefficients, features, offset)
        : Forecaster.Mean(features, offset, null);

    /// <inheritdoc cref="MultiTaskModel.PredictAt"/>
    public double PredictAt(double time, ReadOnlySpan<double> features, double offset = 0)
    {
        Forecaster.CheckTime(Shared.Timeline, time);
        return Forecaster.Mean(features, offset, time);
    }

    /// <inheritdoc cref="MultiTaskModel.PredictInterval(int, ReadOnlySpan{double}, double, double, double)"/>
    public PredictionInterval PredictInterval(ReadOnlySpan<double> features, double level, double offset = 0, double weight = 1)
    {
        ResponseForecast.Check(_likelihood, level, weight);
        return Forecaster.Forecast(features, offset, weight, null).Interval(level);
    }

    /// <inheritdoc cref="MultiTaskModel.PredictIntervalAt"/>
    public PredictionInterval PredictIntervalAt(
        double time, ReadOnlySpan<double> features, double level, double offset = 0, double weight = 1)
    {
        ResponseForecast.Check(_likelihood, level, weight);
        return Forecaster.Forecast(features, offset, weight, time).Interval(level);
    }

    /// <inheritdoc cref="MultiTaskModel.PredictQuantile"/>
    public double PredictQuantile(
        ReadOnlySpan<double> features, double probability, double offset = 0, double weight = 1, double? time = null)
    {
        ResponseForecast.Check(_likelihood, probability, weight);
        return Forecaster.Forecast(features, offset, weight, time).Quantile(probability);
    }

    /// <inheritdoc cref="MultiTaskModel.PredictTotal"/>
    public PredictionInterval PredictTotal(
        ReadOnlySpan<double> rows, double level, ReadOnlySpan<double> offsets = default, ReadOnlySpan<double> times = default) =>
        Forecaster.Total(new(_coefficients.Length, rows, offsets, times), level);

    /// <inheritdoc cref="MultiTaskModel.Draw"/>
    public void Draw(
        ReadOnlySpan<double> rows,
        Random random,
        Span<double> means,
        ReadOnlySpan<double> offsets = default,
        ReadOnlySpan<double> times = default) =>
        Forecaster.Draw(new(_coefficients.Length, rows, offsets, times, Errors.AtLeast(1, means.Length)), random, means);

    /// <inheritdoc cref="MultiTaskModel.PredictBatch"/>
    public void PredictBatch(ReadOnlySpan<double> features, Span<double> predictions, ReadOnlySpan<double> offsets = default)
    {
        if (Shared.Timeline is null)
        {
            LinearPrediction.Many(_likelihood, _design, Intercept, _coefficients, features, predictions, offsets);
        }
        else
        {
            Forecaster.Means(features, predictions, offsets);
        }
    }
}
