using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>One task's rows, wherever they are stored. Rows of the held-out fold count as weight zero.</summary>
internal readonly ref struct TaskRows(
    int featureCount, ReadOnlySpan<double> x, ReadOnlySpan<double> y, ReadOnlySpan<double> weights, ReadOnlySpan<double> offsets)
{
    public int FeatureCount { get; } = featureCount;

    public ReadOnlySpan<double> X { get; } = x;

    public ReadOnlySpan<double> Y { get; } = y;

    /// <summary>Empty when every row has weight one.</summary>
    public ReadOnlySpan<double> Weights { get; } = weights;

    /// <summary>Empty when every offset is zero.</summary>
    public ReadOnlySpan<double> Offsets { get; } = offsets;

    /// <summary>Each row's time, in the caller's units and in any order; empty when the rows have none.</summary>
    public ReadOnlySpan<double> Times { get; init; }

    /// <summary>Each row's fold; empty when nothing is held out.</summary>
    public ReadOnlySpan<int> Folds { get; init; }

    public int HeldOutFold { get; init; }

    public int Count => Y.Length;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<double> Features(int row) => X.Slice(row * FeatureCount, FeatureCount);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Weight(int row) =>
        !Folds.IsEmpty && Folds[row] == HeldOutFold ? 0 : Weights.IsEmpty ? 1 : Weights[row];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Offset(int row) => Offsets.IsEmpty ? 0 : Offsets[row];

    /// <summary>The rows that take part in a fit, and their total weight.</summary>
    public (int Rows, double Weight) Active()
    {
        if (Folds.IsEmpty && Weights.IsEmpty)
        {
            return (Count, Count);
        }

        (int rows, double total) = (0, 0);
        for (int row = 0; row < Count; row++)
        {
            double weight = Weight(row);
            rows += weight > 0 ? 1 : 0;
            total += weight;
        }

        return (rows, total);
    }

    /// <summary>Throws, naming the task and the place, unless the spans agree and every value is usable.</summary>
    /// <param name="id">The task's name.</param>
    /// <param name="allowsMissing">Whether a feature may be NaN.</param>
    public void Check(string id, bool allowsMissing = false)
    {
        if (Count == 0)
        {
            throw Errors.Argument($"Task '{id}' has no rows.", "y");
        }

        if (X.Length != (long)Count * FeatureCount)
        {
            throw Errors.Argument($"Task '{id}': x has {X.Length} values, but {Count} rows of {FeatureCount} features need {(long)Count * FeatureCount}.", "x");
        }

        CheckValues(id, X, FeatureCount, "x", allowsMissing);
        CheckColumn(id, Y, "y");
        CheckColumn(id, Weights, "weights");
        CheckColumn(id, Offsets, "offsets");
        CheckColumn(id, Times, "times");
        for (int row = 0; row < Weights.Length; row++)
        {
            if (Weights[row] < 0)
            {
                throw Errors.Argument($"Task '{id}', row {row}: the weight is {Weights[row]}, but cannot be negative.", "weights");
            }
        }

        if (Active().Rows == 0)
        {
            throw Errors.Argument($"Task '{id}': every weight is zero.", "weights");
        }
    }

    /// <summary>Throws if a response is outside the family's range.</summary>
    public void CheckResponses(Likelihood likelihood, string id, string parameter)
    {
        for (int row = 0; row < Count; row++)
        {
            if (likelihood.BrokenRule(Y[row], Weight(row)) is { } rule)
            {
                throw Errors.Argument($"Task '{id}', row {row}: the response is {Y[row]}, but {rule}.", parameter);
            }
        }
    }

    /// <summary>The index of the first value that is NaN, infinite or absurdly large, or −1.</summary>
    /// <param name="values">The values to search.</param>
    /// <param name="allowsMissing">Whether to pass over NaN.</param>
    public static int FindUnusable(ReadOnlySpan<double> values, bool allowsMissing = false)
    {
        // One vector pass clears nearly all data; the search runs only when it cannot.
        if (Vectors.Dot(values, values) <= Limits.LargestValue * Limits.LargestValue)
        {
            return -1;
        }

        for (int i = 0; i < values.Length; i++)
        {
            if (!(Math.Abs(values[i]) <= Limits.LargestValue) && !(allowsMissing && double.IsNaN(values[i])))
            {
                return i;
            }
        }

        return -1;
    }

    public static void CheckValues(
        string id, ReadOnlySpan<double> values, int perRow, string name, bool allowsMissing = false)
    {
        if (FindUnusable(values, allowsMissing) is >= 0 and int at)
        {
            string cell = name == "x" ? $"feature {at % perRow}" : name;
            throw Errors.Argument($"Task '{id}', row {at / perRow}: {cell} is {values[at]}, but must be finite and within ±{Limits.LargestValue}.", name);
        }
    }

    private void CheckColumn(string id, ReadOnlySpan<double> values, string name)
    {
        if (!values.IsEmpty && values.Length != Count)
        {
            throw Errors.Argument($"Task '{id}': {name} has {values.Length} values for {Count} rows.", name);
        }

        CheckValues(id, values, 1, name);
    }
}
