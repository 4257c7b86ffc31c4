namespace Mtlrrc.Cli;

/// <summary>Reads one feature column as a number per row: the value itself, or the code of its level.</summary>
internal sealed class FeatureReader
{
    // Below this, a level per row is as likely to be a small table as an id.
    private const int FewestRowIds = 10;
    private const int DecisiveLead = 50;

    private readonly Dictionary<string, int> _codes = new(StringComparer.Ordinal);
    private Kind _kind;
    private int[]? _positions;
    private double _previous = double.NaN;
    private bool _countsUp = true;

    private FeatureReader(int column, Kind kind) => (Column, _kind) = (column, kind);

    private enum Kind
    {
        Undecided,
        Number,
        Text,
        ForcedCategory,
        KnownCategory,
    }

    public int Column { get; }

    public bool MayBeNumeric => _kind is Kind.Number or Kind.Undecided;

    /// <summary>How many features the column encodes to, so far.</summary>
    public int Width => Math.Max(1, _codes.Count);

    /// <summary>The first rows vote on each column's kind, so that the odd cell is blamed even when it comes first.</summary>
    public static FeatureReader[] Infer(CsvTable table, int[] columns, IReadOnlySet<int> categorical)
    {
        var votes = new (int Numbers, int Texts)[columns.Length];
        foreach (CsvRecords row in table.Preview())
        {
            for (int i = 0; i < columns.Length; i++)
            {
                ReadOnlySpan<char> cell = row[columns[i]];
                if (Math.Abs(votes[i].Numbers - votes[i].Texts) < DecisiveLead && !NumberText.IsMissing(cell))
                {
                    (NumberText.LooksNumeric(cell) ? ref votes[i].Numbers : ref votes[i].Texts)++;
                }
            }
        }

        return [.. columns.Zip(votes, (column, vote) => new FeatureReader(
            column,
            categorical.Contains(column) ? Kind.ForcedCategory : vote.Texts > vote.Numbers ? Kind.Text : vote.Numbers > 0 ? Kind.Number : Kind.Undecided))];
    }

    public static FeatureReader Match(CsvTable table, FeatureColumn known)
    {
        var reader = new FeatureReader(table.Header.Require(known.Name, "The model needs it as a feature."), known.Levels is null ? Kind.Number : Kind.KnownCategory);
        foreach (string level in known.Levels ?? [])
        {
            reader._codes.Add(level, reader._codes.Count);
        }

        return reader;
    }

    public double Read(CsvTable table, NumberReader numbers, string fix)
    {
        if (_kind == Kind.Undecided)
        {
            _kind = NumberText.LooksNumeric(table[Column]) ? Kind.Number : Kind.Text;
        }

        if (_kind != Kind.Number)
        {
            return _codes.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(table[Column], out int code) ? code : AddLevel(table);
        }

        double value = numbers.Read(Column, fix);
        _countsUp &= value == _previous + 1 || double.IsNaN(_previous);
        return _previous = value;
    }

    /// <summary>Ends the learning of levels, and sorts them so that the order of rows does not matter.</summary>
    public FeatureColumn Finish(CsvTable table, long rows)
    {
        string name = table.Header[Column];
        if (_kind == Kind.Number)
        {
            if (_countsUp && rows >= FewestRowIds)
            {
                table.Notify($"column {Wording.Quote(name)} counts the rows, and is used as a feature. If it is an id, pass --ignore {name}.");
            }

            return new FeatureColumn(name);
        }

        if (_kind == Kind.Text && _codes.Count >= FewestRowIds && _codes.Count >= 0.9 * rows)
        {
            throw table.Error($"column {Wording.Quote(name)} has {Wording.Number(_codes.Count)} different values in {Wording.Count(rows, "row")}, like a row id. Leave it out with --ignore {name}, or keep it with --categorical {name}.");
        }

        string[] levels = [.. _codes.Keys.Order(StringComparer.Ordinal)];
        _positions = new int[levels.Length];
        for (int i = 0; i < levels.Length; i++)
        {
            _positions[_codes[levels[i]]] = i;
        }

        table.Notify($"column {Wording.Quote(name)} is one-hot encoded: {Wording.List(levels)}.");
        LookAlikes.Notify(table, Column, levels, "levels");
        return new FeatureColumn(name, levels);
    }

    /// <summary>Writes what <see cref="Read"/> gave as the first <see cref="Width"/> of <paramref name="features"/>.</summary>
    public void Encode(double value, Span<double> features)
    {
        if (_kind == Kind.Number)
        {
            features[0] = value;
            return;
        }

        features[..Width].Clear();
        features[_positions?[(int)value] ?? (int)value] = 1;
    }

    private int AddLevel(CsvTable table)
    {
        string name = table.Header[Column];
        if (_kind == Kind.KnownCategory)
        {
            throw table.CellError(Column, $"is a level the model has not seen; it knows {Wording.List(_codes.Keys)}. Correct the cell, or fit on data that has this level.");
        }

        if (_kind == Kind.Text && NumberText.LooksNumeric(table[Column]))
        {
            throw table.CellError(Column, $"is a number in a column that is otherwise text. Correct the column, or pass --categorical {name} or --ignore {name}.");
        }

        if (_codes.Count == table.Options.Limits.LevelsPerColumn)
        {
            throw table.CellError(Column, $"passes the limit of {Wording.Count(_codes.Count, "level")} in a column. If it is a row id or free text, pass --ignore {name}.");
        }

        _codes.Add(table[Column].ToString(), _codes.Count);
        return _codes.Count - 1;
    }
}
