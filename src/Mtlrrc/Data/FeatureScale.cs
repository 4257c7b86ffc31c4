using System.Runtime.CompilerServices;

namespace Mtlrrc;

/// <summary>What is done to a feature's cell before its slope applies. The default leaves it as it is.</summary>
/// <param name="Origin">Where the logarithm is zero.</param>
/// <param name="Unit">
/// A cell x becomes log(1 + (x − origin) / unit), mirrored on the other side of the origin; 0 for no logarithm.
/// </param>
/// <param name="Fill">What stands in for NaN, on that scale; null if a missing cell is an error.</param>
internal readonly record struct FeatureScale(double Origin, double Unit, double? Fill = null)
{
    public bool IsLogarithmic => Unit > 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Apply(double cell)
    {
        if (double.IsNaN(cell))
        {
            return Fill ?? cell;
        }

        return IsLogarithmic ? Math.CopySign(Math.Log(1 + (Math.Abs(cell - Origin) / Unit)), cell - Origin) : cell;
    }

    /// <summary>The cell that has this value on the scale.</summary>
    public double Invert(double value) =>
        IsLogarithmic ? Origin + Math.CopySign(Unit * (Math.Exp(Math.Abs(value)) - 1), value) : value;
}
