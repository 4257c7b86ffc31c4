namespace Mtlrrc;

/// <summary>The regression of one task that is not in the model, in the data's own units. Immutable and safe to share between threads.</summary>
public class TaskPredictor
{
    private readonly Likelihood _likelihood;
    private readonly Design? _design;
    private readonly double[] _coefficients;

    internal TaskPredictor(ModelState state, ReadOnlySpan<double> solved, double freeIntercept)
    {
        _likelihood = state.Likelihood;
        _design = state.Learned?.Population.Design;
        _coefficients = new double[state.Map.FeatureCount];
        Intercept = state.ToOriginal(solved, freeIntercept, _coefficients);
    }

    /// <summary>The intercept.</summary>
    public double Intercept { get; }

    /// <summary>The coefficients, w.</summary>
    public ReadOnlySpan<double> Coefficients => _coefficients;

    /// <summary>Null unless the model has a population.</summary>
    internal TaskUncertainty? Uncertainty { get; init; }

    /// <inheritdoc cref="MultiTaskModel.Predict"/>
    public double Predict(ReadOnlySpan<double> features, double offset = 0) => LinearPrediction.One(_likelihood, _design, Intercept, _coefficients, features, offset);

    /// <inheritdoc cref="MultiTaskModel.PredictInterval"/>
    public PredictionInterval PredictInterval(ReadOnlySpan<double> features, double level, double offset = 0, double weight = 1)
    {
        TaskUncertainty.Check(_likelihood, level, weight);
        double eta = LinearPrediction.Eta(_design, Intercept, _coefficients, features, offset);
        return (Uncertainty ?? throw TaskUncertainty.NoPopulation()).Interval(eta, features, level, weight);
    }

    /// <inheritdoc cref="MultiTaskModel.PredictBatch"/>
    public void PredictBatch(ReadOnlySpan<double> features, Span<double> predictions, ReadOnlySpan<double> offsets = default) =>
        LinearPrediction.Many(_likelihood, _design, Intercept, _coefficients, features, predictions, offsets);
}
