namespace Mtlrrc.Cli;

/// <summary>
/// Reads one feature column as a number per row: the value itself, a date's days, or the code of a level.
/// </summary>
internal sealed class FeatureReader
{
    private readonly CsvTable _table;
    private readonly FeatureColumn? _known;
    private readonly bool _allowsCodes;
    private readonly string _fix;
    private DateReader? _dates;
    private double _previous = double.NaN;
    private bool _countsUp = true;

    private FeatureReader(CsvTable table, ColumnSurvey survey, FeatureColumn? known, bool allowsCodes)
    {
        _table = table;
        _known = known;
        _allowsCodes = allowsCodes;
        Survey = survey;
        _fix = known is null
            ? $"Correct the cell, or pass {Hint.Flag("--categorical", Name)} or {Hint.Flag("--ignore", Name)}."
            : "Correct the cell.";
    }

    public ColumnSurvey Survey { get; }

    public int Column => Survey.Column;

    /// <summary>Null unless the column holds levels.</summary>
    public CategoryReader? Category { get; private set; }

    public bool MayBeNumeric => Category is null && _dates is null;

    /// <summary>How many features the column encodes to, so far.</summary>
    public int Width => Category?.Width ?? 1;

    /// <summary>Whether every cell so far has been missing.</summary>
    public bool IsUndecided { get; private set; }

    private string Name => _table.Header[Column];

    /// <summary>A reader that learns what a training file's column holds.</summary>
    public static FeatureReader Infer(CsvTable table, ColumnSurvey survey, bool isCategorical, bool allowsCodes)
    {
        var reader = new FeatureReader(table, survey, known: null, allowsCodes);
        if (isCategorical)
        {
            reader.Category = CategoryReader.Learn(table, survey.Column, allowsCodes, LevelRule.Anything);
        }
        else
        {
            reader.Decide(canWait: true);
        }

        return reader;
    }

    /// <summary>A reader that encodes a column as a model's training file was encoded.</summary>
    public static FeatureReader Match(CsvTable table, ColumnSurvey survey, FeatureColumn known)
    {
        var reader = new FeatureReader(table, survey, known, known.IsCoded);
        if (known.Levels is not null)
        {
            reader.Category = CategoryReader.Match(table, survey.Column, known);
        }
        else if (known.IsDate)
        {
            reader.StartDates();
        }

        return reader;
    }

    public double Read(NumberReader numbers)
    {
        if (IsUndecided)
        {
            Survey.Add(_table[Column]);
            Decide(canWait: false);
        }

        if (Category is not null)
        {
            return Category.Read();
        }

        if (_dates is not null)
        {
            return _dates.Read(_fix);
        }

        double value = numbers.Read(Column, _fix);
        _countsUp &= value == _previous + 1 || double.IsNaN(_previous);
        return _previous = value;
    }

    /// <summary>Ends the learning, and says what the column turned out to be.</summary>
    public FeatureColumn Finish(long rows)
    {
        if (Category is not null)
        {
            return Category.Finish(rows);
        }

        if (_dates is not null)
        {
            _table.Notify($"column {Wording.Quote(Name)} holds dates, which are read as days since 1970: {_dates.Example}. "
                + $"For an effect of each date, pass {Hint.Flag("--categorical", Name)}.");
            return new FeatureColumn(Name) { IsDate = true, DateOrder = _dates.Order };
        }

        if (_countsUp && rows >= CategoryReader.FewestRowIds)
        {
            _table.Notify(
                $"column {Wording.Quote(Name)} counts the rows, and is used as a feature. If it is an id, "
                + $"pass {Hint.Flag("--ignore", Name)}.");
        }

        return new FeatureColumn(Name);
    }

    /// <summary>
    /// Writes what <see cref="Read"/> gave as the first <see cref="Width"/> of <paramref name="features"/>.
    /// </summary>
    public void Encode(double value, Span<double> features)
    {
        if (Category is null)
        {
            features[0] = value;
        }
        else
        {
            Category.Encode((int)value, features);
        }
    }

    private void Decide(bool canWait)
    {
        ColumnKind kind = Survey.Kind;
        IsUndecided = canWait && kind == ColumnKind.Unknown;
        if (kind == ColumnKind.Date)
        {
            StartDates();
        }
        else if (kind != ColumnKind.Number && !IsUndecided)
        {
            LevelRule rule = kind == ColumnKind.Bands ? LevelRule.Bands : LevelRule.Text;
            Category = CategoryReader.Learn(_table, Column, _allowsCodes, rule);
        }
    }

    private void StartDates() => _dates = new DateReader(
        _table,
        Column,
        _table.Options.DateOrder is DateOrder given ? [given] : Survey.Dates.Orders(_known?.DateOrder));
}
