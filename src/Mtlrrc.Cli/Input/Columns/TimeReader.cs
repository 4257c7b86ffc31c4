using System.Globalization;

namespace Mtlrrc.Cli;

/// <summary>Reads the rows' times: numbers as they are, or dates as days since 1970.</summary>
internal sealed class TimeReader
{
    private readonly Table _table;
    private readonly int _column;
    private readonly string _fix;
    private readonly DateReader? _dates;

    /// <param name="table">The table whose current row is meant.</param>
    /// <param name="survey">The time column's first rows, which decide its kind unless a model has.</param>
    /// <param name="known">The model's time column, if any.</param>
    public TimeReader(Table table, ColumnSurvey survey, FeatureColumn? known)
    {
        _table = table;
        _column = survey.Column;
        _fix = known is null
            ? "A time is a number or a date. Correct the cell, or check --time."
            : $"The model's times are {(known.IsDate ? "dates" : "numbers")}.";
        _dates = (known?.IsDate ?? survey.Kind == ColumnKind.Date) ? new DateReader(table, survey, known) : null;
    }

    public bool IsNumeric => _dates is null;

    public double Read(NumberReader numbers) => _dates?.Read(_fix) ?? numbers.Read(_column, _fix);

    /// <summary>Reads the value of <c>--from</c>, which is spelled as the column's cells are or in ISO form.</summary>
    public double Parse(string text)
    {
        double? time = _dates is not null ? _dates.Parse(text)
            : double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number) ? number
            : null;
        return time is double value && double.IsFinite(value)
            ? value
            : throw new InputException(
                $"--from must be {(IsNumeric ? "a number" : "a date such as 2024-03-04")}, as the times in column "
                + $"{Wording.Quote(_table.Header[_column])} are, but is {Wording.Quote(text)}.");
    }

    /// <summary>Says what a training file's column turned out to be.</summary>
    public FeatureColumn Finish()
    {
        if (_dates is null)
        {
            return FeatureColumn.Number(_table.Header[_column]);
        }

        _table.Notify($"the times in column {Wording.Quote(_table.Header[_column])} are dates: {_dates.Example}.");
        return _dates.Describe();
    }
}
