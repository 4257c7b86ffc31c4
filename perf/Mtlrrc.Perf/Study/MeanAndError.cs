namespace Mtlrrc.Perf;

/// <summary>A mean over repetitions, with its standard error.</summary>
internal readonly record struct MeanAndError(double Mean, double Error)
{
    /// <summary>Skips missing values; null if all are missing.</summary>
    public static MeanAndError? Of(IEnumerable<double?> repetitions)
    {
        double[] values = [.. repetitions.OfType<double>()];
        if (values.Length == 0)
        {
            return null;
        }

        double mean = values.Average();
        return new(mean, Math.Sqrt(values.Sum(value => (value - mean) * (value - mean)) / (values.Length - 1) / values.Length));
    }

    public string ToString(int decimals) => Mean.ToString($"F{decimals}", null) + (double.IsNaN(Error) ? "" : $" ({Error.ToString($"F{decimals}", null)})");
}
