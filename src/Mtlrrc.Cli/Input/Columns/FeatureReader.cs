namespace Mtlrrc.Cli;

/// <summary>
/// Reads one feature column as a number per row: the value itself, a date's days, or the number of a level.
/// </summary>
internal sealed class FeatureReader
{
    private readonly Table _table;
    private readonly TrainingOptions? _training;
    private readonly string _fix;
    private DateReader? _dates;
    private double _previous = double.NaN;
    private long _missing;
    private bool _countsUp = true;

    private FeatureReader(Table table, ColumnSurvey survey, TrainingOptions? training)
    {
        _table = table;
        _training = training;
        Survey = survey;
        _fix = training is null
            ? "Correct the cell."
            : $"Correct the cell, or pass {Hint.Flag("--categorical", Name)} or {Hint.Flag("--ignore", Name)}.";
    }

    public ColumnSurvey Survey { get; }

    public int Column => Survey.Column;

    /// <summary>Null unless the column's levels are being learned.</summary>
    public CategoryReader? Category { get; private set; }

    /// <summary>Null unless a model has levels for the column.</summary>
    public KnownLevels? Known { get; private init; }

    public bool MayBeNumeric => Category is null && Known is null && _dates is null;

    public bool MayBeText => Category is not null || Known is not null || IsUndecided;

    /// <summary>How many features the column encodes to, so far.</summary>
    public int Width { get => Category?.Width ?? field; private init; } = 1;

    // Whether every cell so far has been missing.
    private bool IsUndecided { get; set; }

    private string Name => _table.Header[Column];

    /// <summary>A reader that learns what a training file's column holds.</summary>
    public static FeatureReader Infer(Table table, ColumnSurvey survey, bool isCategorical, TrainingOptions training)
    {
        var reader = new FeatureReader(table, survey, training);
        if (isCategorical)
        {
            reader.Category = new CategoryReader(table, survey.Column, training, LevelRule.Anything);
        }
        else
        {
            reader.Decide(canWait: true);
        }

        return reader;
    }

    /// <summary>A reader of a column that a model knows.</summary>
    public static FeatureReader Match(Table table, ColumnSurvey survey, ColumnEncoder encoder)
    {
        FeatureColumn known = encoder.Column;
        return new FeatureReader(table, survey, training: null)
        {
            Known = known.Levels is null ? null : new KnownLevels(table, survey.Column, encoder),
            Width = known.Width,
            _dates = known.IsDate ? new DateReader(table, survey, known) : null,
        };
    }

    /// <summary>Reads a cell that is missing, where that is allowed.</summary>
    public double ReadMissing()
    {
        _missing++;
        return Known?.Find(isMissing: true) ?? double.NaN;
    }

    /// <summary>Reads a cell that is not missing.</summary>
    /// <param name="numbers">The reader of the table's numbers.</param>
    /// <param name="learnsLevels">Whether the caller adds new levels to a model that can take them.</param>
    public double Read(NumberReader numbers, bool learnsLevels)
    {
        if (IsUndecided)
        {
            Survey.Add(_table.Current);
            Decide(canWait: false);
        }

        if (Known is not null)
        {
            int level = Known.Find(isMissing: false);
            if (level < 0 && !(learnsLevels && Known.CanGrow))
            {
                Known.PassOver();
            }

            return level;
        }

        return Category?.Read() ?? _dates?.Read(_fix) ?? ReadNumber(numbers);
    }

    /// <summary>Ends the learning, and says what the column turned out to be.</summary>
    public FeatureColumn Finish(long rows)
    {
        if (_missing > 0)
        {
            _table.Notify(
                $"column {Wording.Quote(Name)} is missing in {Wording.Count(_missing, "row")}, which are kept.");
        }

        if (Category is not null)
        {
            return Category.Finish(rows, hasMissing: _missing > 0);
        }

        if (_dates is not null)
        {
            string time = _training!.Roles.Time is null
                ? $" If it is the rows' time, pass {Hint.Flag("--time", Name)}."
                : "";
            _table.Notify(
                $"column {Wording.Quote(Name)} holds dates, which are read as days since 1970: {_dates.Example}.{time} "
                + $"For an effect of each date, pass {Hint.Flag("--categorical", Name)}.");
            return _dates.Describe();
        }

        if (_countsUp && _missing == 0 && rows >= CategoryReader.FewestRowIds)
        {
            _table.Notify(
                $"column {Wording.Quote(Name)} counts the rows, and is used as a feature. If it is an id, "
                + $"pass {Hint.Flag("--ignore", Name)}.");
        }

        return FeatureColumn.Number(Name);
    }

    private double ReadNumber(NumberReader numbers)
    {
        double value = numbers.Read(Column, _fix);
        _countsUp &= value == _previous + 1 || double.IsNaN(_previous);
        return _previous = value;
    }

    private void Decide(bool canWait)
    {
        ColumnKind kind = Survey.Kind;
        IsUndecided = canWait && kind == ColumnKind.Unknown;
        if (kind == ColumnKind.Date)
        {
            _dates = new DateReader(_table, Survey, known: null);
        }
        else if (kind != ColumnKind.Number && !IsUndecided)
        {
            LevelRule rule = kind == ColumnKind.Bands ? LevelRule.Bands : LevelRule.Text;
            Category = new CategoryReader(_table, Column, _training!, rule);
        }
    }
}
