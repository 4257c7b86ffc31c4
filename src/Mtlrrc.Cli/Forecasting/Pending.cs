namespace Mtlrrc.Cli;

// Stands in for members that the library is about to gain. Its own members take precedence, and then this file goes.
internal static class Pending
{
    extension(MultiTaskModel model)
    {
        public PendingDrift? Drift => null;

        public double PredictAt(int task, double time, ReadOnlySpan<double> x, double offset) => model.Predict(task, x, offset);

        public PredictionInterval PredictIntervalAt(int task, double time, ReadOnlySpan<double> x, double level, double offset, double weight) => model.PredictInterval(task, x, level, offset, weight);

        public double PredictQuantile(int task, ReadOnlySpan<double> x, double p, double offset, double weight, double? time) => throw new NotSupportedException();
    }

    extension(TaskPredictor model)
    {
        public double PredictAt(double time, ReadOnlySpan<double> x, double offset) => model.Predict(x, offset);

        public PredictionInterval PredictIntervalAt(double time, ReadOnlySpan<double> x, double level, double offset, double weight) => model.PredictInterval(x, level, offset, weight);

        public double PredictQuantile(ReadOnlySpan<double> x, double p, double offset, double weight, double? time) => throw new NotSupportedException();
    }

    extension(LiveModel live)
    {
        public DataSchema Schema => live.ToModel().Schema;

        public static LiveModel Load(Stream stream) => throw new NotSupportedException();

        public void Save(Stream stream) => throw new NotSupportedException();

        public IReadOnlyList<string> GetLevels(int feature) => live.ToModel().GetLevels(feature);

        public double Predict(string id, ReadOnlySpan<double> x, double offset, double? time) => live.Predict(live.GetOrAddTask(id), x, offset);

        public PredictionInterval PredictInterval(string id, ReadOnlySpan<double> x, double level, double offset, double weight, double? time) => live.PredictInterval(live.GetOrAddTask(id), x, level, offset, weight);

        public void ObserveBatch(ReadOnlySpan<string> ids, ReadOnlySpan<double> x, ReadOnlySpan<double> y, ReadOnlySpan<double> weights, ReadOnlySpan<double> offsets, ReadOnlySpan<double> times)
        {
            for (int i = 0; i < ids.Length; i++)
            {
                live.Observe(live.GetOrAddTask(ids[i]), x.Slice(i * live.FeatureCount, live.FeatureCount), y[i], weights[i], offsets[i]);
            }
        }
    }
}

internal sealed record PendingDrift(double WalkDeviation, double SpellDeviation, double SpellDuration, double Trend, double Step, double LastTime);
