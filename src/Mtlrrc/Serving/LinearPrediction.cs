using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>From rows to mean responses, for any one set of coefficients.</summary>
internal static class LinearPrediction
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double One(Likelihood likelihood, double intercept, ReadOnlySpan<double> coefficients, ReadOnlySpan<double> features, double offset, int row = 0) =>
        likelihood.Mean(Eta(intercept, coefficients, features, offset, row));

    /// <summary>The same for a model that may have coded features.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double One(Likelihood likelihood, CodedEffects? coded, double intercept, ReadOnlySpan<double> coefficients, ReadOnlySpan<double> features, double offset) =>
        likelihood.Mean(Eta(coded, intercept, coefficients, features, offset));

    /// <summary>The linear predictor that gives that mean.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Eta(CodedEffects? coded, double intercept, ReadOnlySpan<double> coefficients, ReadOnlySpan<double> features, double offset)
    {
        if (coded is not null && features.Length == coefficients.Length)
        {
            coded.Check(features);
            intercept += coded.Sum(features);
        }

        return Eta(intercept, coefficients, features, offset, row: 0);
    }

    public static void Many(
        Likelihood likelihood,
        CodedEffects? coded,
        double intercept,
        ReadOnlySpan<double> coefficients,
        ReadOnlySpan<double> features,
        Span<double> predictions,
        ReadOnlySpan<double> offsets)
    {
        int width = coefficients.Length;
        if (features.Length != (long)predictions.Length * width)
        {
            throw WrongLength(features.Length, predictions.Length, width);
        }

        if (!offsets.IsEmpty && offsets.Length != predictions.Length)
        {
            throw Errors.Argument($"offsets has {offsets.Length} values for {predictions.Length} rows.", nameof(offsets));
        }

        if (features.Overlaps(predictions) || (offsets.Overlaps(predictions, out int shift) && shift != 0))
        {
            throw Errors.Argument($"predictions overlaps an input, which would be overwritten before it is read.", nameof(predictions));
        }

        coded?.Check(features);
        for (int row = 0; row < predictions.Length; row++)
        {
            ReadOnlySpan<double> values = features.Slice(row * width, width);
            double constant = coded is null ? intercept : intercept + coded.Sum(values);
            predictions[row] = One(likelihood, constant, coefficients, values, offsets.IsEmpty ? 0 : offsets[row], row);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Eta(double intercept, ReadOnlySpan<double> coefficients, ReadOnlySpan<double> features, double offset, int row)
    {
        if (features.Length != coefficients.Length)
        {
            throw WrongLength(features.Length, 1, coefficients.Length);
        }

        // A value that is not finite spoils the sum, so one test covers the whole row.
        double eta = offset + intercept + Vectors.Dot(coefficients, features);
        return double.IsFinite(eta) ? eta : throw NotFinite(features, offset, row);
    }

    private static ArgumentException WrongLength(int features, int rows, int width) =>
        Errors.Argument($"features has {features} values, but {rows} row(s) of {width} features need {(long)rows * width}.", nameof(features));

    private static ArgumentException NotFinite(ReadOnlySpan<double> features, double offset, int row) =>
        TaskRows.FindUnusable(features) is >= 0 and int feature
            ? Errors.Argument($"Row {row}: feature {feature} is {features[feature]}, so the prediction is not finite.", nameof(features))
            : Errors.Argument($"Row {row}: with offset {offset}, the prediction is not finite.", nameof(offset));
}
