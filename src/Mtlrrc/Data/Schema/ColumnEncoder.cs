namespace Mtlrrc;

/// <summary>The levels of a model whose coded features can gain more.</summary>
internal interface IGrowingLevels
{
    bool TryGetLevel(int feature, string name, out int code);

    int GetOrAddLevel(int feature, string name);
}

/// <summary>
/// Turns one column into its features. A category's levels are numbered: the schema's first, then those added since.
/// </summary>
internal sealed class ColumnEncoder
{
    private readonly Dictionary<string, int>.AlternateLookup<ReadOnlySpan<char>> _levels, _respelled;
    private readonly IGrowingLevels? _growing;
    private readonly int _first, _oneHotCount;

    // An open category's first code is for its one-hot levels, and the next for the level numbered after them.
    private readonly int _numberOfCodeZero;

    private ColumnEncoder(FeatureColumn column, int first, IGrowingLevels? growing)
    {
        Column = column;
        _first = first;
        _oneHotCount = column.OneHotCount;
        _growing = column.Coding is LevelCoding.Coded or LevelCoding.Open ? growing : null;
        _numberOfCodeZero = column.Coding == LevelCoding.Open ? _oneHotCount - 1 : 0;
        _levels = new Dictionary<string, int>(StringComparer.Ordinal).GetAlternateLookup<ReadOnlySpan<char>>();
        _respelled = new Dictionary<string, int>(StringComparer.Ordinal).GetAlternateLookup<ReadOnlySpan<char>>();
        foreach ((int number, string level) in (column.Levels ?? []).Concat(column.AddedLevels).Index())
        {
            _levels.Dictionary[level] = number;
            ReadOnlySpan<char> canonical = Spellings.Canonical(level);
            if (!canonical.SequenceEqual(level) && !_respelled.TryAdd(canonical, number))
            {
                _respelled[canonical] = CodedFeatures.Unseen;
            }
        }
    }

    public FeatureColumn Column { get; }

    public bool CanGrow => _growing is not null;

    private int CodedFeature => _first + _oneHotCount;

    /// <summary>An encoder for each column of a settled schema.</summary>
    public static ColumnEncoder[] Of(IReadOnlyList<FeatureColumn> columns, IGrowingLevels? growing = null)
    {
        var encoders = new ColumnEncoder[columns.Count];
        for (int i = 0, first = 0; i < encoders.Length; first += columns[i++].Width)
        {
            encoders[i] = new ColumnEncoder(columns[i], first, growing);
        }

        return encoders;
    }

    /// <summary>Writes a row's features from each column's number, days or level's number.</summary>
    /// <param name="columns">The schema's encoders.</param>
    /// <param name="values">A value for each.</param>
    /// <param name="clock">The row's time, if the schema repeats it as the last feature.</param>
    /// <param name="features">Receives the features.</param>
    public static void Write(ColumnEncoder[] columns, ReadOnlySpan<double> values, double? clock, Span<double> features)
    {
        if (clock is double time)
        {
            features[^1] = time;
        }

        for (int i = 0; i < columns.Length; i++)
        {
            columns[i].Write(values[i], features);
        }
    }

    /// <summary>A level's number, or <see cref="CodedFeatures.Unseen"/>.</summary>
    /// <param name="level">The level's name.</param>
    /// <param name="adds">Whether to add a new level, if the column can grow.</param>
    /// <param name="text">A string that may equal the name, and then saves making one.</param>
    public int Find(ReadOnlySpan<char> level, bool adds = false, string? text = null)
    {
        if (_levels.TryGetValue(level, out int number))
        {
            return number;
        }

        level = Spellings.Canonical(level);
        if (_levels.TryGetValue(level, out number) || _respelled.TryGetValue(level, out number))
        {
            return number;
        }

        if (_growing is null)
        {
            return CodedFeatures.Unseen;
        }

        string name = text is not null && level.SequenceEqual(text) ? text : level.ToString();
        return _growing.TryGetLevel(CodedFeature, name, out int code) ? _numberOfCodeZero + code
            : adds ? _numberOfCodeZero + _growing.GetOrAddLevel(CodedFeature, name)
            : CodedFeatures.Unseen;
    }

    /// <summary>The number of a cell's level. A missing cell has a level of its own.</summary>
    public int Find(in CellValue cell, bool adds = false) => cell.Kind == CellKind.Missing
        ? Find(FeatureColumn.MissingLevel, adds, FeatureColumn.MissingLevel)
        : Find(cell.Spell(stackalloc char[CellValue.LongestSpelling]), adds, cell.Text);

    private void Write(double value, Span<double> features)
    {
        if (Column.Coding is not (LevelCoding.OneHot or LevelCoding.Open))
        {
            features[_first] = value;
            return;
        }

        int level = (int)value;
        bool isOneHot = level >= 0 && level < _oneHotCount;
        features.Slice(_first, _oneHotCount).Clear();
        if (isOneHot)
        {
            features[_first + level] = 1;
        }

        if (Column.Coding == LevelCoding.Open)
        {
            features[CodedFeature] = isOneHot ? 0 : level < 0 ? CodedFeatures.Unseen : level - _numberOfCodeZero;
        }
    }
}
