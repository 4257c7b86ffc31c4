using System.Globalization;

namespace Mtlrrc;

/// <summary>The types that a cell can have.</summary>
internal enum CellKind
{
    Missing,
    Text,
    Boolean,
    Number,
    Date,
    Duration,
}

/// <summary>A cell with its type, as a program, a database or a typed file gives it.</summary>
internal readonly struct CellValue
{
    /// <summary>Enough characters for <see cref="Spell"/>.</summary>
    public const int LongestSpelling = 48;

    /// <summary>The unit in which durations are counted.</summary>
    public const string DurationUnit = "days";

    private const double SecondsPerDay = 86_400, LargestWhole = 9e18;

    private static readonly int Epoch = new DateOnly(1970, 1, 1).DayNumber;

    private static readonly string[] IsoFormats =
    [
        "yyyy-MM-dd", "yyyy-MM-dd HH:mm:ss.FFFFFFFK", "yyyy-MM-dd'T'HH:mm:ss.FFFFFFFK",
        "yyyy-MM-dd HH:mmK", "yyyy-MM-dd'T'HH:mmK",
    ];

    // A whole number's every digit, which a double may not hold; or the ticks of a date or duration.
    private readonly long? _exact;

    private CellValue(CellKind kind, double number, long? exact = null, string? text = null)
    {
        Kind = kind;
        Number = number;
        _exact = exact;
        Text = text;
    }

    public CellKind Kind { get; }

    /// <summary>The number itself, 0 or 1 for a Boolean, or the days of a date or duration.</summary>
    public double Number { get; }

    /// <summary>Null unless the cell is text or a Boolean.</summary>
    public string? Text { get; }

    private TimeSpan Offset { get; init; }

    public static CellValue Of(double value) => double.IsNaN(value)
        ? default
        : new(CellKind.Number, value, double.IsInteger(value) && Math.Abs(value) < LargestWhole ? (long)value : null);

    public static CellValue Of(long value) => new(CellKind.Number, value, value);

    public static CellValue Of(ulong value) => Of((decimal)value);

    /// <summary>The number that was written as 0.1 is 0.1, and not the float nearest to it.</summary>
    public static CellValue Of(float value) => float.IsFinite(value) ? Of(Respell(value)) : Of((double)value);

    public static CellValue Of(Half value) => Half.IsFinite(value) ? Of(Respell(value)) : Of((double)value);

    public static CellValue Of(decimal value) =>
        !decimal.IsInteger(value) ? Of(Respell(value))
        : value is >= long.MinValue and <= long.MaxValue ? Of((long)value)
        : Of(value.ToString("0", CultureInfo.InvariantCulture));

    public static CellValue Of(bool value) =>
        new(CellKind.Boolean, value ? 1 : 0, text: value ? bool.TrueString : bool.FalseString);

    public static CellValue Of(string? text) =>
        string.IsNullOrWhiteSpace(text) ? default : new(CellKind.Text, double.NaN, text: text);

    /// <summary>The clock is taken as it reads, whatever its <see cref="DateTime.Kind"/>.</summary>
    public static CellValue Of(DateTime value) => Of(value, TimeSpan.Zero);

    public static CellValue Of(DateTimeOffset value) => Of(value.DateTime, value.Offset);

    public static CellValue Of(DateOnly value) => Of(value.ToDateTime(TimeOnly.MinValue));

    /// <summary>A time of day names a level, as its text does.</summary>
    public static CellValue Of(TimeOnly value) => Of(value.ToString("HH:mm:ss.FFFFFFF", CultureInfo.InvariantCulture));

    public static CellValue Of(TimeSpan value) => new(CellKind.Duration, value.TotalDays, value.Ticks);

    /// <summary>Null if the value is of no type that a cell can have.</summary>
    public static CellValue? From(object? value) => value switch
    {
        null or DBNull => default(CellValue),
        string text => Of(text),
        double number => Of(number),
        float number => Of(number),
        decimal number => Of(number),
        ulong number => Of(number),
        long or int or uint or short or ushort or byte or sbyte =>
            Of(Convert.ToInt64(value, CultureInfo.InvariantCulture)),
        bool truth => Of(truth),
        DateTime date => Of(date),
        DateTimeOffset date => Of(date),
        DateOnly date => Of(date),
        TimeOnly time => Of(time),
        TimeSpan duration => Of(duration),
        Guid or char or Enum => Of(value.ToString()),
        _ => null,
    };

    /// <summary>Days since 1970-01-01. Every reader of dates ends here, so that all give the same bits.</summary>
    /// <param name="day">The date on the calendar.</param>
    /// <param name="seconds">The seconds since its midnight, less any offset from UTC.</param>
    public static double Days(DateOnly day, double seconds) => day.DayNumber - Epoch + (seconds / SecondsPerDay);

    /// <summary>Text as the invariant number or ISO 8601 date that it spells; anything else as it is.</summary>
    public CellValue Parsed()
    {
        const DateTimeStyles Styles = DateTimeStyles.AssumeUniversal;
        CultureInfo invariant = CultureInfo.InvariantCulture;
        ReadOnlySpan<char> text = Text.AsSpan().Trim();
        return Kind != CellKind.Text ? this
            : double.TryParse(text, NumberStyles.Float, invariant, out double number) ? Of(number)
            : DateTimeOffset.TryParseExact(text, IsoFormats, invariant, Styles, out DateTimeOffset date) ? Of(date)
            : this;
    }

    /// <summary>The cell as the name of a task or level. It is empty if the cell is missing.</summary>
    /// <param name="buffer">At least <see cref="LongestSpelling"/> characters, in which the name may lie.</param>
    public ReadOnlySpan<char> Spell(Span<char> buffer) => Kind switch
    {
        CellKind.Number when _exact is long whole => Format(whole, "", buffer),
        CellKind.Number => Format(Number, "", buffer),
        CellKind.Date when _exact!.Value % TimeSpan.TicksPerDay == 0 =>
            Format(new DateTime(_exact.Value), "yyyy-MM-dd", buffer),
        CellKind.Date => Format(new DateTime(_exact!.Value), "yyyy-MM-dd HH:mm:ss.FFFFFFF", buffer),
        CellKind.Duration => Format(new TimeSpan(_exact!.Value), "c", buffer),
        _ => Text.AsSpan().Trim(),
    };

    /// <summary>The inverse of <see cref="From"/>.</summary>
    public object? Boxed() => Kind switch
    {
        CellKind.Boolean => Number == 1,
        CellKind.Number => _exact ?? (object)Number,
        CellKind.Date => new DateTimeOffset(_exact!.Value, Offset),
        CellKind.Duration => new TimeSpan(_exact!.Value),
        _ => Text,
    };

    public override string ToString() => Text?.Trim() ?? Spell(stackalloc char[LongestSpelling]).ToString();

    private static CellValue Of(DateTime clock, TimeSpan offset)
    {
        (long seconds, long ticks) = Math.DivRem(clock.TimeOfDay.Ticks, TimeSpan.TicksPerSecond);
        double fraction = (double)ticks / TimeSpan.TicksPerSecond;
        double days = Days(DateOnly.FromDateTime(clock), seconds - offset.TotalSeconds + fraction);
        return new(CellKind.Date, days, clock.Ticks) { Offset = offset };
    }

    private static double Respell<T>(T value)
        where T : ISpanFormattable =>
        double.Parse(Format(value, "", stackalloc char[LongestSpelling]), CultureInfo.InvariantCulture);

    private static Span<char> Format<T>(T value, string format, Span<char> buffer)
        where T : ISpanFormattable
    {
        value.TryFormat(buffer, out int length, format, CultureInfo.InvariantCulture);
        return buffer[..length];
    }
}
