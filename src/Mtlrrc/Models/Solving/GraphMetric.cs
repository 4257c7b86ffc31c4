using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// How a population shapes the paper's problem on a graph: it scales the columns, weights each task by s²/φ, moves context and
/// categories into the offsets, and takes away an outlier's say.
/// </summary>
/// <param name="Design">The population's design.</param>
/// <param name="Scales">What each standardised column is multiplied by, the intercept's last.</param>
/// <param name="NoiseLevel">s².</param>
internal sealed record GraphMetric(Design Design, double[] Scales, double NoiseLevel)
{
    // Not zero, which would leave a task with no rows.
    private const double OutlierWeight = 1e-9;

    /// <summary>The way to the engine's columns.</summary>
    public FeatureMap Map { get; } = Design.Map with
    {
        Intercept = Design.HasFreeIntercepts ? InterceptMode.Free : Design.Map.Intercept,
        InverseScales = [.. Design.Map.InverseScales.Select((inverse, column) => inverse * Scales[column])],
        InterceptScale = Design.LearnsIntercepts ? Scales[Design.SlopeCount] : 1,
    };

    /// <summary>The same rows with the engine's weights and offsets, which are written to the two spans.</summary>
    public TaskRows Adjust(TaskRows rows, Verdict verdict, double shift, ReadOnlySpan<int> setAside, Span<double> weights, Span<double> offsets)
    {
        double factor = Design.WeightScale * (verdict.IsOutlier ? OutlierWeight : 1) * NoiseLevel / verdict.Dispersion;
        for (int row = 0; row < rows.Count; row++)
        {
            weights[row] = factor * rows.Weight(row);
            offsets[row] = rows.Offset(row) + (Design.ResponseScale * (Design.LevelEffects(rows.Features(row)) + shift));
        }

        foreach (int row in setAside)
        {
            weights[row] = 0;
        }

        return new(rows.FeatureCount, rows.X, rows.Y, weights[..rows.Count], offsets[..rows.Count]);
    }

    /// <summary>Adds a task to a set for the engine.</summary>
    public void AddTo(TaskSetBuilder builder, string id, TaskRows rows, Verdict verdict, double shift, ReadOnlySpan<int> setAside)
    {
        TaskRows adjusted = Adjust(rows, verdict, shift, setAside, new double[rows.Count], new double[rows.Count]);
        builder.Add(id, adjusted.X, adjusted.Y, adjusted.Weights, adjusted.Offsets);
    }

    /// <summary>Writes an engine's vector in standard units, with the task's context back in its intercept.</summary>
    public void ToStandard(ReadOnlySpan<double> solved, double freeIntercept, double shift, Span<double> result)
    {
        int count = Design.LearnsIntercepts ? Design.Width : Design.SlopeCount;
        result.Clear();
        Vectors.Multiply(solved[..count], Scales.AsSpan(0, count), result[..count]);
        Vectors.Scale(1 / Design.ResponseScale, result, result);
        if (Design.HasIntercept)
        {
            result[Design.SlopeCount] += (freeIntercept / Design.ResponseScale) + shift;
        }
    }

    /// <summary>Writes a vector in standard units as the engine has it.</summary>
    public void ToEngine(ReadOnlySpan<double> standard, double shift, Span<double> result)
    {
        result.Clear();
        for (int column = 0; column < (Design.LearnsIntercepts ? Design.Width : Design.SlopeCount); column++)
        {
            result[column] = Design.ResponseScale * (standard[column] - (column == Design.SlopeCount ? shift : 0)) / Scales[column];
        }
    }
}
