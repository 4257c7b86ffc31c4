namespace Mtlrrc;

/// <summary>
/// A few functions of a row, scaled so that one variance suits all of their coefficients. It holds nothing learned.
/// </summary>
internal abstract record Basis
{
    /// <summary>The most functions of any basis, whose values therefore fit on the stack.</summary>
    public const int MostFunctions = 128;

    public abstract int Count { get; }

    /// <summary>Writes the <see cref="Count"/> functions' values at a row's raw features.</summary>
    public abstract void Write(ReadOnlySpan<double> features, Span<double> values);

    /// <summary>The prior variance, for a τ² of one, of what the functions leave out at this row.</summary>
    public virtual double Remainder(ReadOnlySpan<double> features) => 0;
}

/// <summary>A basis that reads one feature. Its functions are zero where that is missing.</summary>
internal abstract record CurveBasis(int Feature) : Basis
{
    public abstract void Write(double cell, Span<double> values);

    public virtual double Remainder(double cell) => 0;

    public sealed override double Remainder(ReadOnlySpan<double> features) =>
        double.IsFinite(features[Feature]) ? Remainder(features[Feature]) : 0;

    public sealed override void Write(ReadOnlySpan<double> features, Span<double> values)
    {
        if (double.IsFinite(features[Feature]))
        {
            Write(features[Feature], values);
        }
        else
        {
            values[..Count].Clear();
        }
    }
}

/// <summary>For each of some features, 1 where its cell is missing.</summary>
internal sealed record MissingBasis(int[] Features) : Basis
{
    public override int Count => Features.Length;

    public override void Write(ReadOnlySpan<double> features, Span<double> values)
    {
        for (int index = 0; index < Features.Length; index++)
        {
            values[index] = double.IsNaN(features[Features[index]]) ? 1 : 0;
        }
    }
}

/// <summary>The cosines and sines of a period, each over its harmonic's number, which penalises the slope.</summary>
/// <param name="Feature">A date, in days.</param>
/// <param name="Period">In days.</param>
/// <param name="Harmonics">The number of pairs.</param>
internal sealed record SeasonBasis(int Feature, double Period, int Harmonics) : CurveBasis(Feature)
{
    public override int Count => 2 * Harmonics;

    public override void Write(double cell, Span<double> values)
    {
        (double stepSine, double stepCosine) = double.SinCosPi(2 * (cell % Period) / Period);
        double sine = 0;
        double cosine = 1;
        for (int harmonic = 1; harmonic <= Harmonics; harmonic++)
        {
            (sine, cosine) = ((sine * stepCosine) + (cosine * stepSine), (cosine * stepCosine) - (sine * stepSine));
            values[(2 * harmonic) - 2] = cosine / harmonic;
            values[(2 * harmonic) - 1] = sine / harmonic;
        }
    }
}
