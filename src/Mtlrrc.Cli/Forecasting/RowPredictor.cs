namespace Mtlrrc.Cli;

/// <summary>Predicts for one of a model's tasks, or with none for the pooled model, at a time or at none.</summary>
internal readonly struct RowPredictor(MultiTaskModel model, int? task)
{
    public double Mean(ReadOnlySpan<double> features, double offset, double? time) => (task, time) switch
    {
        (int known, double at) => model.PredictAt(known, at, features, offset),
        (int known, null) => model.Predict(known, features, offset),
        (null, double at) => model.Pooled.PredictAt(at, features, offset),
        _ => model.Pooled.Predict(features, offset),
    };

    public PredictionInterval Interval(
        ReadOnlySpan<double> features, double level, double offset, double size, double? time) => (task, time) switch
        {
            (int known, double at) => model.PredictIntervalAt(known, at, features, level, offset, size),
            (int known, null) => model.PredictInterval(known, features, level, offset, size),
            (null, double at) => model.Pooled.PredictIntervalAt(at, features, level, offset, size),
            _ => model.Pooled.PredictInterval(features, level, offset, size),
        };

    public double Quantile(
        ReadOnlySpan<double> features, double probability, double offset, double size, double? time) =>
        task is int known
            ? model.PredictQuantile(known, features, probability, offset, size, time)
            : model.Pooled.PredictQuantile(features, probability, offset, size, time);
}
