namespace Mtlrrc;

/// <summary>One column's value in a row. Null, NaN and blank text are missing values.</summary>
public readonly struct NamedValue
{
    /// <summary>A number.</summary>
    public NamedValue(string name, double value)
        : this(name, CellValue.Of(value))
    {
    }

    /// <summary>A whole number, which keeps every digit where it names a task or level.</summary>
    public NamedValue(string name, long value)
        : this(name, CellValue.Of(value))
    {
    }

    /// <summary>A number.</summary>
    public NamedValue(string name, decimal value)
        : this(name, CellValue.Of(value))
    {
    }

    /// <summary>A task, level or label; or the invariant text of a number, or the ISO 8601 text of a date.</summary>
    public NamedValue(string name, string? value)
        : this(name, CellValue.Of(value))
    {
    }

    /// <summary>A level, a label, or the number 0 or 1.</summary>
    public NamedValue(string name, bool value)
        : this(name, CellValue.Of(value))
    {
    }

    /// <summary>A date.</summary>
    public NamedValue(string name, DateOnly value)
        : this(name, CellValue.Of(value))
    {
    }

    /// <summary>A timestamp, taken as its clock reads.</summary>
    public NamedValue(string name, DateTime value)
        : this(name, CellValue.Of(value))
    {
    }

    /// <summary>A timestamp, taken in UTC.</summary>
    public NamedValue(string name, DateTimeOffset value)
        : this(name, CellValue.Of(value))
    {
    }

    /// <summary>A duration, which counts as its days.</summary>
    public NamedValue(string name, TimeSpan value)
        : this(name, CellValue.Of(value))
    {
    }

    private NamedValue(string name, CellValue value)
    {
        ArgumentNullException.ThrowIfNull(name);
        Name = name;
        Cell = value;
    }

    /// <summary>The column's name.</summary>
    public string Name { get; }

    /// <summary>
    /// The value in a form that <see cref="From"/> takes back unchanged: null, or a <see cref="string"/>,
    /// <see cref="bool"/>, <see cref="long"/>, <see cref="double"/>, <see cref="DateTimeOffset"/> or
    /// <see cref="TimeSpan"/>.
    /// </summary>
    public object? Value => Cell.Boxed();

    internal CellValue Cell { get; }

    /// <summary>A value whose type is known only at run time, such as a field of a database row.</summary>
    /// <exception cref="ArgumentException">The value is not a number, text, a Boolean, a date or a time.</exception>
    public static NamedValue From(string name, object? value) => CellValue.From(value) is CellValue cell
        ? new(name, cell)
        : throw Errors.Argument(
            $"Column '{name}' holds a {value!.GetType().Name}, which is not a number, text or a date.", nameof(value));
}
