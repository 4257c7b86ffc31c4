using System.Runtime.CompilerServices;

namespace Mtlrrc;

/// <summary>Argument checks whose messages read the same in every culture.</summary>
internal static class Errors
{
    public static ArgumentException Argument(FormattableString message, string parameter) =>
        new(FormattableString.Invariant(message), parameter);

    public static ArgumentOutOfRangeException Range(FormattableString message, string parameter) =>
        new(parameter, FormattableString.Invariant(message));

    /// <summary>Returns a strength that is finite and not negative.</summary>
    public static double NonNegative(double value, [CallerArgumentExpression(nameof(value))] string name = "") =>
        value is >= 0 and <= Limits.LargestValue ? value : throw Range($"{name} is {value}, but must be between 0 and {Limits.LargestValue}.", name);

    public static int AtLeast(int least, int value, [CallerArgumentExpression(nameof(value))] string name = "") =>
        value >= least ? value : throw Range($"{name} is {value}, but must be at least {least}.", name);

    public static double Tolerance(double value, [CallerArgumentExpression(nameof(value))] string name = "") =>
        value is > 0 and < 1 ? value : throw Range($"{name} is {value}, but must be above 0 and below 1.", name);

    public static T Defined<T>(T value, [CallerArgumentExpression(nameof(value))] string name = "")
        where T : struct, Enum =>
        Enum.IsDefined(value) ? value : throw Range($"{name} is {value}, which is not a {typeof(T).Name}.", name);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Index(int value, int count, [CallerArgumentExpression(nameof(value))] string name = "") =>
        (uint)value < (uint)count ? value : throw OutOfRange(value, count, name);

    /// <summary>Throws unless there is one of these values for each row, or none at all.</summary>
    public static void OneForEachRow(ReadOnlySpan<double> values, int rows, [CallerArgumentExpression(nameof(values))] string name = "")
    {
        if (!values.IsEmpty && values.Length != rows)
        {
            throw Argument($"{name} has {values.Length} values for {rows} rows.", name);
        }
    }

    private static ArgumentOutOfRangeException OutOfRange(int value, int count, string name) =>
        Range($"{name} is {value}, but must be from 0 to {count - 1}.", name);
}
