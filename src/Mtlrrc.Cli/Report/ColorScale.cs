namespace Mtlrrc.Cli;

/// <summary>
/// One scale of colour for columns of very different sizes. A column that would bleach the others is divided by a
/// round number instead, so that it keeps its own pattern and they keep theirs.
/// </summary>
internal sealed class ColorScale
{
    // A column is huge if it is this many times the upper quartile of the others.
    private const double Huge = 4;

    private readonly double[] _divisors;

    /// <param name="sizes">How large each column's values get.</param>
    /// <param name="lastSize">The same for one more column, which has no say in the scale.</param>
    public ColorScale(double[] sizes, double lastSize)
    {
        double[] sorted = [.. sizes.Where(size => size > 0).Order()];
        double fence = sorted.Length > 1 ? Huge * sorted[3 * (sorted.Length - 1) / 4] : double.PositiveInfinity;
        double limit = sorted.LastOrDefault(size => size <= fence, lastSize > 0 ? lastSize : 1);
        Limit = limit;
        _divisors = [.. sizes.Append(lastSize).Select(size => size > limit ? Axis.RoundUp(size / limit) : 1)];
    }

    /// <summary>The value that has the deepest colour.</summary>
    public double Limit { get; }

    public bool HasDividedColumns => _divisors.Any(divisor => divisor > 1);

    public double DivisorOf(int column) => _divisors[column];
}
