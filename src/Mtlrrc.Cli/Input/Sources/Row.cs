namespace Mtlrrc.Cli;

/// <summary>One row of a table. Every cell has text, and a typed file's may have a value as well.</summary>
internal abstract class Row
{
    public abstract int Count { get; }

    /// <summary>The cell's trimmed text, which lasts until the row changes.</summary>
    public abstract ReadOnlySpan<char> this[int cell] { get; }

    /// <summary>Whether the file itself says that the cell is a number, a date or a duration.</summary>
    public virtual bool TryGetValue(int cell, out CellValue value)
    {
        value = default;
        return false;
    }

    /// <summary>The integer in which a Parquet file stores a duration or a time of day.</summary>
    public virtual long? StoredInteger(int cell) => null;

    /// <summary>False for a column that nothing has asked for, and that would have to be decoded.</summary>
    public virtual bool IsAtHand(int cell) => true;

    public bool IsMissing(int cell) => !TryGetValue(cell, out _) && NumberText.IsMissing(this[cell]);

    public string[] ToStrings() => [.. Enumerable.Range(0, Count).Select(cell => this[cell].ToString())];
}

/// <summary>A row of typed cells, which are spelled only when their text is asked for.</summary>
internal abstract class TypedRow(int count) : Row
{
    private readonly char[]?[] _spellings = new char[count][];

    public override int Count => _spellings.Length;

    public override ReadOnlySpan<char> this[int cell] =>
        ValueAt(cell).Spell(_spellings[cell] ??= new char[CellValue.LongestSpelling]);

    public override bool TryGetValue(int cell, out CellValue value)
    {
        value = ValueAt(cell);
        return value.Kind is CellKind.Number or CellKind.Date or CellKind.Duration;
    }

    protected abstract CellValue ValueAt(int cell);
}
