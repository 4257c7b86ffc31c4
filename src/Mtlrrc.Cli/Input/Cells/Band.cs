using System.Buffers;

namespace Mtlrrc.Cli;

/// <summary>A range of numbers that serves as a level: <c>18-24</c>, <c>65+</c>, <c>&lt;5</c>, <c>$10-$20</c>.</summary>
internal readonly record struct Band(double Low, double High)
{
    private static readonly SearchValues<char> Dashes = SearchValues.Create("-–—~〜～");

    public static Band? Parse(ReadOnlySpan<char> cell)
    {
        switch (cell)
        {
            case [.. var low, '+'] when IsBound(low, out double bound):
                return new Band(bound, double.PositiveInfinity);
            case ['>', '=', ..] or ['≥', ..] when IsBound(cell.TrimStart(">=≥"), out double bound):
                return new Band(bound, double.PositiveInfinity);
            case ['>', .. var low] when IsBound(low, out double bound):
                return new Band(Math.BitIncrement(bound), double.PositiveInfinity);
            case ['<', '=', ..] or ['≤', ..] when IsBound(cell.TrimStart("<=≤"), out double bound):
                return new Band(double.NegativeInfinity, bound);
            case ['<', .. var high] when IsBound(high, out double bound):
                return new Band(double.NegativeInfinity, Math.BitDecrement(bound));
        }

        int dash = cell.IndexOfAny(Dashes);
        return dash > 0 && IsBound(cell[..dash], out double from) && IsBound(cell[(dash + 1)..], out double to) && from < to
            ? new Band(from, to)
            : null;
    }

    public bool Contains(double value) => value >= Low && value <= High;

    private static bool IsBound(ReadOnlySpan<char> text, out double value) =>
        UnitText.TryParse(text.Trim(), DecimalMark.Point, out value, out _)
        || UnitText.TryParse(text.Trim(), DecimalMark.Comma, out value, out _);
}
