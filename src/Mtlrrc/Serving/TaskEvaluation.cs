namespace Mtlrrc;

/// <summary>How well one task's rows were predicted. Every figure respects the row weights.</summary>
public readonly record struct TaskEvaluation
{
    /// <summary>The task's id.</summary>
    public string Id { get; internal init; }

    /// <summary>The number of rows.</summary>
    public int RowCount { get; internal init; }

    /// <summary>The mean deviance: the squared error for Gaussian, twice the log loss for binomial.</summary>
    public double Deviance { get; internal init; }

    /// <summary>The root mean squared error of the predicted mean.</summary>
    public double Rmse { get; internal init; }

    /// <summary>The squared error over the squared deviation of these responses from their mean; null if they are all the same.</summary>
    public double? Nmse { get; internal init; }

    /// <summary>The area under the ROC curve, a tie counting half; null unless the family is binomial and both classes are present.</summary>
    public double? Auc { get; internal init; }

    internal double Weight { get; init; }

    /// <summary>Scores rows against their linear predictors, which include the offsets.</summary>
    internal static TaskEvaluation Of(string id, Likelihood likelihood, TaskRows rows, ReadOnlySpan<double> eta)
    {
        // Measuring from a response that counts makes the spread of equal responses exactly zero.
        double total = rows.Active().Weight, origin = double.NaN, mean = 0, error = 0, deviance = 0, spread = 0;
        for (int row = 0; row < rows.Count; row++)
        {
            if (rows.Weight(row) / total is > 0 and double share)
            {
                double y = rows.Y[row], residual = y - likelihood.Mean(eta[row]);
                origin = double.IsNaN(origin) ? y : origin;
                mean += share * (y - origin);
                error += share * residual * residual;
                deviance += share * 2 * likelihood.HalfDeviance(eta[row], y);
            }
        }

        for (int row = 0; row < rows.Count; row++)
        {
            double deviation = rows.Y[row] - origin - mean;
            spread += rows.Weight(row) / total * deviation * deviation;
        }

        return new()
        {
            Id = id,
            RowCount = rows.Count,
            Weight = total,
            Deviance = deviance,
            Rmse = Math.Sqrt(error),
            Nmse = spread > 0 ? error / spread : null,
            Auc = likelihood.HasClasses ? AreaUnderCurve(rows, eta, total) : null,
        };
    }

    private static double? AreaUnderCurve(TaskRows rows, ReadOnlySpan<double> eta, double total)
    {
        double[] scores = [.. eta];
        int[] order = [.. Enumerable.Range(0, rows.Count)];
        Array.Sort(scores, order);
        double area = 0, positives = 0, negatives = 0;
        for (int next = 0; next < order.Length;)
        {
            double score = scores[next], tiedPositives = 0, tiedNegatives = 0;
            for (; next < order.Length && scores[next].Equals(score); next++)
            {
                double share = rows.Weight(order[next]) / total;
                tiedPositives += share * rows.Y[order[next]];
                tiedNegatives += share * (1 - rows.Y[order[next]]);
            }

            area += tiedPositives * (negatives + (tiedNegatives / 2));
            (positives, negatives) = (positives + tiedPositives, negatives + tiedNegatives);
        }

        return positives * negatives > 0 ? Math.Min(1, area / (positives * negatives)) : null;
    }
}
