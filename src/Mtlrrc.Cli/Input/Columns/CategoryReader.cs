namespace Mtlrrc.Cli;

/// <summary>Which new cells may become levels.</summary>
internal enum LevelRule
{
    /// <summary>Any but a number, which would be a typo or a shifted cell.</summary>
    Text,
    Bands,
    Anything,

    /// <summary>None, since a model has fixed them.</summary>
    Known,
}

/// <summary>Reads a column of levels, and encodes each as a code or as one-hot columns.</summary>
internal sealed class CategoryReader
{
    /// <summary>Below this, a level per row is as likely to be a small table as an id.</summary>
    public const int FewestRowIds = 10;

    /// <summary>Up to this many levels, each is a feature whose effect can differ between tasks.</summary>
    public const int MostOneHotLevels = 24;

    /// <summary>The code of a level that the model has not seen, and that has no effect.</summary>
    public const int Unseen = -1;

    private readonly CsvTable _table;
    private readonly int _column;
    private readonly bool _allowsCodes;
    private readonly LevelRule _rule;
    private readonly LevelSet _unseen = new();
    private FeatureColumn? _final;
    private int[]? _positions;

    private CategoryReader(CsvTable table, int column, bool allowsCodes, LevelRule rule)
    {
        _table = table;
        _column = column;
        _allowsCodes = allowsCodes;
        _rule = rule;
    }

    public LevelSet Levels { get; } = new();

    public bool IsKnown => _rule == LevelRule.Known;

    public int Width => IsCoded ? 1 : _final?.Levels!.Count ?? Math.Max(1, Levels.Count);

    private bool IsCoded => _final?.IsCoded ?? (_allowsCodes && Levels.Count > MostOneHotLevels);

    private string Name => _table.Header[_column];

    public static CategoryReader Learn(CsvTable table, int column, bool allowsCodes, LevelRule rule) =>
        new(table, column, allowsCodes, rule);

    public static CategoryReader Match(CsvTable table, int column, FeatureColumn known)
    {
        var reader = new CategoryReader(table, column, known.IsCoded, LevelRule.Known) { _final = known };
        foreach (string level in known.Levels!)
        {
            reader.Levels.Add(level);
        }

        return reader;
    }

    public int Read() => Levels.Find(_table[_column]) is >= 0 and int code ? code : IsKnown ? ReadUnseen() : AddLevel();

    /// <summary>Keeps the levels that rows of data use, sorted so that the order of rows does not matter.</summary>
    public FeatureColumn Finish(long rows)
    {
        string[] levels = [.. Levels.Names.Where((_, code) => Levels.Uses(code) > 0).Order(StringComparer.Ordinal)];
        if (_rule != LevelRule.Anything && levels.Length >= FewestRowIds && levels.Length >= 0.9 * rows)
        {
            throw _table.Error(
                $"column {Wording.Quote(Name)} has {Wording.Number(levels.Length)} different values in "
                + $"{Wording.Count(rows, "row")}, like a row id. "
                + $"Leave it out with {Hint.Flag("--ignore", Name)}, or keep it with {Hint.Flag("--categorical", Name)}.");
        }

        _positions = new int[Levels.Count];
        for (int i = 0; i < levels.Length; i++)
        {
            _positions[Levels.Find(levels[i])] = i;
        }

        _final = new FeatureColumn(Name, levels) { IsCoded = _allowsCodes && levels.Length > MostOneHotLevels };
        _table.Notify(IsCoded
            ? $"column {Wording.Quote(Name)} has {Wording.Count(levels.Length, "level")}, "
                + $"each with one effect for all tasks: {Wording.List(levels)}."
            : $"column {Wording.Quote(Name)} is one-hot encoded: {Wording.List(levels)}.");
        LookAlikes.Notify(_table, Name, levels, "levels");
        return _final;
    }

    public void ReportUnseen()
    {
        if (_unseen.Count > 0)
        {
            _table.Notify(
                $"in column {Wording.Quote(Name)}, {Wording.Count(_unseen.Count, "unknown level")} had no effect: "
                + $"{Wording.List(_unseen.Names)}.");
        }
    }

    public void Encode(int code, Span<double> features)
    {
        int position = _positions?[code] ?? code;
        if (IsCoded)
        {
            features[0] = position;
            return;
        }

        features[..Width].Clear();
        if (position != Unseen)
        {
            features[position] = 1;
        }
    }

    private int ReadUnseen()
    {
        if (FindBoolean(_table[_column]) is >= 0 and int code)
        {
            return code;
        }

        if (!_table.Options.IgnoresUnknownLevels)
        {
            throw _table.CellError(_column, $"is a level the model has not seen; it knows {Wording.List(Levels.Names)}. "
                + "Correct the cell, or pass --unknown-level ignore to give it no effect.");
        }

        if (_unseen.Find(_table[_column]) < 0)
        {
            _unseen.Add(_table[_column].ToString());
        }

        return Unseen;
    }

    // Spreadsheets, R and Python each write true and false in a case of their own.
    private int FindBoolean(ReadOnlySpan<char> cell)
    {
        string[] spellings = !bool.TryParse(cell, out bool value) ? []
            : value ? ["TRUE", "True", "true"]
            : ["FALSE", "False", "false"];
        return spellings.Select(spelling => Levels.Find(spelling)).Where(code => code >= 0).ToArray() is [int only]
            ? only
            : -1;
    }

    private int AddLevel()
    {
        if (_rule == LevelRule.Text && NumberText.LooksNumeric(_table[_column]))
        {
            throw _table.CellError(_column, "is a number in a column that is otherwise text. "
                + $"Correct the column, or pass {Hint.Flag("--categorical", Name)} or {Hint.Flag("--ignore", Name)}.");
        }

        InputLimits limits = _table.Options.Limits;
        if (Levels.Count == (_allowsCodes ? limits.CodedLevelsPerColumn : limits.LevelsPerColumn))
        {
            throw _table.CellError(_column, $"passes the limit of {Wording.Count(Levels.Count, "level")} in a column. "
                + $"If it is a row id or free text, pass {Hint.Flag("--ignore", Name)}.");
        }

        return Levels.Add(_table[_column].ToString());
    }
}
