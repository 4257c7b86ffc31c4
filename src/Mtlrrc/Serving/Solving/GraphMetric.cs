using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// How a population shapes the paper's problem on a graph. The engine's columns are X L, each task is weighted by s²/φ,
/// group means and categories move into the offsets, and an outlier has no say.
/// </summary>
/// <param name="Design">The population's design.</param>
/// <param name="Scales">The diagonal of L, for every column but a free intercept's.</param>
/// <param name="Mixing">The rest of L, as the triangular factor of a correlation matrix; no rows for none.</param>
/// <param name="NoiseLevel">s².</param>
internal sealed record GraphMetric(Design Design, double[] Scales, Matrix Mixing, double NoiseLevel)
{
    // Not zero, which would leave a task with no rows.
    private const double OutlierWeight = 1e-9;

    private readonly Matrix _unmixing = Mixing.Rows > 0 ? Dense.InvertInPlace(Dense.Copy(Mixing)) : default;

    /// <summary>The number of the engine's columns.</summary>
    public int Width => Scales.Length;

    /// <summary>The engine takes the columns as they are given to it.</summary>
    public FeatureMap Map { get; } = new(
        Scales.Length,
        Design.HasFreeIntercepts ? InterceptMode.Free : InterceptMode.None)
    { Baseline = Design.Map.Baseline };

    /// <summary>The numbers of scratch that <see cref="Adjust"/> needs.</summary>
    public int BufferLength(int rows) => (rows * (Width + 2)) + Design.Stride;

    /// <summary>The same rows as the engine sees them, written to <paramref name="buffer"/>.</summary>
    public TaskRows Adjust(
        TaskRows rows, Assignment assignment, double shift, ReadOnlySpan<int> setAside, Span<double> buffer)
    {
        Span<double> standard = buffer[..Design.Stride];
        Span<double> weights = buffer.Slice(Design.Stride, rows.Count);
        Span<double> offsets = buffer.Slice(Design.Stride + rows.Count, rows.Count);
        Span<double> columns = buffer.Slice(Design.Stride + (2 * rows.Count), rows.Count * Width);
        double factor =
            Design.WeightScale * (assignment.IsOutlier ? OutlierWeight : 1) * NoiseLevel / assignment.Dispersion;
        for (int row = 0; row < rows.Count; row++)
        {
            Span<double> result = columns.Slice(row * Width, Width);
            weights[row] = setAside.Contains(row) ? 0 : factor * rows.Weight(row);
            offsets[row] = rows.Offset(row) + (Design.ResponseScale * (Design.Offset(rows.Features(row)) + shift));
            Design.Map.Apply(rows.Features(row), 1, standard);
            standard[Design.SlopeCount] *= Design.HasFreeIntercepts ? 0 : 1;
            Vectors.Multiply(standard[..Width], Scales, Mixing.Rows > 0 ? standard[..Width] : result);
            if (Mixing.Rows > 0)
            {
                MatrixVector.CombineRows(Mixing, standard, default, result);
            }
        }

        return new(Width, columns, rows.Y, weights, offsets);
    }

    /// <summary>Writes an engine's vector in standard units, with the task's shift back in its intercept.</summary>
    public void ToStandard(ReadOnlySpan<double> solved, double freeIntercept, double shift, Span<double> result)
    {
        result.Clear();
        for (int column = 0; column < Width; column++)
        {
            double mixed = Mixing.Rows > 0 ? Vectors.Dot(Mixing[column][..Width], solved[..Width]) : solved[column];
            result[column] = Scales[column] * mixed / Design.ResponseScale;
        }

        if (Design.HasIntercept)
        {
            result[Design.SlopeCount] += (freeIntercept / Design.ResponseScale) + shift;
        }
    }

    /// <summary>A vector in standard units as the engine has it.</summary>
    public double[] ToEngine(ReadOnlySpan<double> standard, double shift)
    {
        double[] scaled = new double[Dense.StrideFor(Width)];
        for (int column = 0; column < Math.Min(Width, Design.LearnsIntercepts ? Design.Width : Design.SlopeCount);
            column++)
        {
            scaled[column] =
                Design.ResponseScale * (standard[column] - (column == Design.SlopeCount ? shift : 0)) / Scales[column];
        }

        return Mixing.Rows > 0 ? Dense.Times(_unmixing, scaled) : scaled;
    }
}
