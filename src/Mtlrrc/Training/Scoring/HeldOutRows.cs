using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Held-out rows in a fit's columns. Task m's run from starts[m] to starts[m + 1].</summary>
internal sealed class HeldOutRows(Likelihood likelihood, int[] starts, Matrix features, HeldOutRows.Target[] targets)
{
    public double Weight { get; } = targets.Sum(target => target.Weight);

    public int Count => targets.Length;

    private int[] Sampled => field ??= TaskSample.Spread(Count, Trial.MostPredictions);

    /// <summary>The weighted sum of the deviances of each task's rows.</summary>
    /// <param name="coefficients">Each task's coefficients; a single row serves for all.</param>
    /// <param name="intercepts">Each task's free intercept; empty for none.</param>
    public double[] Deviances(Matrix coefficients, ReadOnlySpan<double> intercepts = default)
    {
        double[] deviances = new double[starts.Length - 1];
        for (int task = 0; task < deviances.Length; task++)
        {
            Span<double> own = coefficients[Math.Min(task, coefficients.Rows - 1)];
            double intercept = intercepts.IsEmpty ? 0 : intercepts[task];
            for (int at = starts[task]; at < starts[task + 1]; at++)
            {
                double eta = targets[at].Eta(intercept + Vectors.Dot(features[at], own));
                deviances[task] += 2 * targets[at].Weight * likelihood.HalfDeviance(eta, targets[at].Response);
            }
        }

        return deviances;
    }

    /// <summary>The predictions for a sample of the rows.</summary>
    /// <param name="coefficients">Each task's coefficients; a single row serves for all.</param>
    /// <param name="intercepts">Each task's free intercept; empty for none.</param>
    /// <param name="indices">Each task's index in the model; empty if these are all of its tasks.</param>
    public HeldOutPrediction[] Predict(
        Matrix coefficients, ReadOnlySpan<double> intercepts = default, ReadOnlySpan<int> indices = default)
    {
        var predictions = new HeldOutPrediction[Sampled.Length];
        int task = 0;
        for (int i = 0; i < predictions.Length; i++)
        {
            int at = Sampled[i];
            while (starts[task + 1] <= at)
            {
                task++;
            }

            double intercept = intercepts.IsEmpty ? 0 : intercepts[task];
            double eta = targets[at].Eta(
                intercept + Vectors.Dot(features[at], coefficients[Math.Min(task, coefficients.Rows - 1)]));
            predictions[i] = new()
            {
                Task = indices.IsEmpty ? task : indices[task],
                Row = targets[at].Row,
                Actual = targets[at].Response,
                Predicted = likelihood.Mean(eta),
                Weight = targets[at].Weight,
            };
        }

        return predictions;
    }

    internal readonly record struct Target(
        int Row, double Response, double Weight, double Offset, (double Least, double Most) Limit)
    {
        /// <summary>The row's linear predictor, held to the limit as a model would hold it.</summary>
        public double Eta(double product) => Math.Clamp(Offset + product, Limit.Least, Limit.Most);
    }
}
