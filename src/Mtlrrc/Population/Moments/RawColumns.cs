using System.Runtime.CompilerServices;

namespace Mtlrrc;

/// <summary>
/// The features that a task's moments cover, and the way from them to a design's columns. They are all the features
/// that could ever have a slope, neither centred nor scaled, so moments stay valid when the design changes.
/// A raw row is their values, then the target, then the value of the intercept's column.
/// </summary>
internal sealed class RawColumns
{
    private readonly double[] _centers;
    private readonly double[] _inverseScales;

    public RawColumns(Design design)
    {
        bool[] isShared = Design.SharedFeatures(design.Map.FeatureCount, design.Categories, design.Clock);
        Design = design;
        Features = [.. Enumerable.Range(0, isShared.Length).Where(feature => !isShared[feature])];
        Places = Array.ConvertAll(design.Map.Kept!, feature => Array.BinarySearch(Features, feature));
        _centers = design.Map.Centers;
        _inverseScales = design.Map.InverseScales;
    }

    public Design Design { get; }

    public int[] Features { get; }

    /// <summary>The place in a raw row of each of the design's slopes.</summary>
    public int[] Places { get; }

    /// <summary>The number of values, which is also the target's place.</summary>
    public int Count => Features.Length;

    /// <summary>The length of a raw row.</summary>
    public int Length => Features.Length + 2;

    /// <summary>Writes the raw row of these features, with a target of zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Read(ReadOnlySpan<double> features, Span<double> raw)
    {
        int[] chosen = Features;
        FeatureMap map = Design.Map;
        for (int place = 0; place < chosen.Length; place++)
        {
            raw[place] = map.Prepare(chosen[place], features[chosen[place]]);
        }

        raw[chosen.Length] = 0;
        raw[chosen.Length + 1] = 1;
    }

    /// <summary>Writes the design's columns of some raw values, and leaves the padding after them alone.</summary>
    /// <param name="values">The values.</param>
    /// <param name="constant">The value of the intercept's column, which is below 1 in an innovation.</param>
    /// <param name="columns">Receives the columns.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Standardize(ReadOnlySpan<double> values, double constant, Span<double> columns)
    {
        int[] places = Places;
        for (int column = 0; column < places.Length; column++)
        {
            columns[column] = (values[places[column]] - (constant * _centers[column])) * _inverseScales[column];
        }

        if (places.Length < Design.Width)
        {
            columns[places.Length] = Design.HasIntercept ? constant : 0;
        }
    }
}
