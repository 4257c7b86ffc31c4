using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>From rows to mean responses, for any one set of coefficients.</summary>
internal static class LinearPrediction
{
    /// <summary>A row's mean, within the design's limit. A model of the paper's has no design.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double One(
        Likelihood likelihood,
        Design? design,
        double intercept,
        ReadOnlySpan<double> coefficients,
        ReadOnlySpan<double> features,
        double offset) =>
        Mean(likelihood, design, Eta(design, intercept, coefficients, features, offset), offset);

    /// <summary>A row's linear predictor in the user's units, before any limit.</summary>
    /// <param name="design">The shared terms and the features' scales; null for none.</param>
    /// <param name="intercept">The intercept, which includes that of one-hot categories.</param>
    /// <param name="coefficients">One for each feature.</param>
    /// <param name="features">The row's raw features.</param>
    /// <param name="offset">The row's offset.</param>
    /// <param name="withCodes">False to leave out the coded categories, whose codes are then not checked.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Eta(
        Design? design,
        double intercept,
        ReadOnlySpan<double> coefficients,
        ReadOnlySpan<double> features,
        double offset,
        bool withCodes = true)
    {
        if (features.Length != coefficients.Length)
        {
            throw WrongLength(features.Length, 1, coefficients.Length);
        }

        if (withCodes && design is { Categories.Length: > 0 })
        {
            design.Codes.Check(null, features, features.Length);
        }

        return Sum(design, intercept, coefficients, features, offset, withCodes, row: 0);
    }

    public static void Many(
        Likelihood likelihood,
        Design? design,
        double intercept,
        ReadOnlySpan<double> coefficients,
        ReadOnlySpan<double> features,
        Span<double> predictions,
        ReadOnlySpan<double> offsets)
    {
        int width = coefficients.Length;
        CheckBatch(width, features, predictions, offsets);
        design?.Codes.Check(null, features, width);
        for (int row = 0; row < predictions.Length; row++)
        {
            double offset = offsets.IsEmpty ? 0 : offsets[row];
            double eta =
                Sum(design, intercept, coefficients, features.Slice(row * width, width), offset, withCodes: true, row);
            predictions[row] = Mean(likelihood, design, eta, offset);
        }
    }

    /// <summary>
    /// Throws unless there is a whole row, and any offset, for each prediction, and neither will be overwritten.
    /// </summary>
    public static void CheckBatch(
        int width, ReadOnlySpan<double> features, Span<double> predictions, ReadOnlySpan<double> offsets)
    {
        if (features.Length != (long)predictions.Length * width)
        {
            throw WrongLength(features.Length, predictions.Length, width);
        }

        Errors.OneForEachRow(offsets, predictions.Length);
        if (features.Overlaps(predictions) || (offsets.Overlaps(predictions, out int shift) && shift != 0))
        {
            throw Errors.Argument(
                $"predictions overlaps an input, which would be overwritten before it is read.", nameof(predictions));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Mean(Likelihood likelihood, Design? design, double eta, double offset) =>
        likelihood.Mean(design is null ? eta : design.Limit.Hold(eta, offset));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Sum(
        Design? design,
        double intercept,
        ReadOnlySpan<double> coefficients,
        ReadOnlySpan<double> features,
        double offset,
        bool withCodes,
        int row)
    {
        intercept += design is { Categories.Length: > 0 } or { BasisTerms.Length: > 0 }
            ? SharedEffects(design, features, withCodes)
            : 0;
        double slopes = design?.Map.Scales is { } scales
            ? PreparedDot(scales, coefficients, features)
            : Vectors.Dot(coefficients, features);

        // A value that is not finite spoils the sum, so one test covers the whole row.
        double eta = offset + intercept + slopes;
        return double.IsFinite(eta) ? eta : throw NotFinite(design, features, offset, row);
    }

    // The effects of one-hot categories are among the coefficients.
    private static double SharedEffects(Design design, ReadOnlySpan<double> features, bool withCodes)
    {
        double sum = 0;
        foreach (Category category in withCodes ? design.Categories : [])
        {
            sum += category.IsCoded ? category.EffectOf(features) : 0;
        }

        foreach (BasisTerm term in design.BasisTerms)
        {
            sum += term.EffectOf(features);
        }

        return design.ResponseScale * sum;
    }

    private static double PreparedDot(
        FeatureScale[] scales, ReadOnlySpan<double> coefficients, ReadOnlySpan<double> features)
    {
        double sum = 0;
        for (int feature = 0; feature < features.Length; feature++)
        {
            sum += coefficients[feature] * scales[feature].Apply(features[feature]);
        }

        return sum;
    }

    private static ArgumentException WrongLength(int features, int rows, int width) =>
        Errors.Argument(
            $"features has {features} values, but {rows} row(s) of {width} features need {(long)rows * width}.",
            nameof(features));

    private static ArgumentException NotFinite(Design? design, ReadOnlySpan<double> features, double offset, int row) =>
        TaskRows.FindUnusable(features, design is { KeepsMissing: true }) is >= 0 and int feature
            ? Errors.Argument(
                $"Row {row}: feature {feature} is {features[feature]}, so the prediction is not finite.",
                nameof(features))
            : Errors.Argument($"Row {row}: with offset {offset}, the prediction is not finite.", nameof(offset));
}
