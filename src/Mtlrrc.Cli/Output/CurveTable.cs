using System.Globalization;

namespace Mtlrrc.Cli;

/// <summary>A shared curve at some values of its feature, for the summary, the JSON and the report alike.</summary>
internal sealed class CurveTable
{
    private const int Steps = 80;

    // A season is shown over one turn from 1 January 2024, which was a Monday.
    private const double SeasonStart = 19723;

    private readonly FitAnswers _fit;

    public CurveTable(FitAnswers fit, SharedCurve curve)
    {
        _fit = fit;
        Curve = curve;
        Scale = IsSeason ? AxisScale.Linear
            : fit.Words.IsDate(curve.Feature) ? AxisScale.Calendar
            : !curve.IsLogarithmic ? AxisScale.Linear
            : curve.Least > 0 ? AxisScale.Logarithmic
            : AxisScale.Root;

        // Between the days of a week of whole days, no row says anything.
        double[] values = Turn == "week" && HasWholeDays
            ? [0, 1, 2, 3, 4, 5, 6]
            : [.. Enumerable.Range(0, Steps + 1).Select(step => ValueAt((double)step / Steps))];
        double start = IsSeason ? SeasonStart : 0;
        Points = Array.ConvertAll(
            values, value => new CurvePoint(value, curve.Effect(start + value), curve.StandardError(start + value)));
    }

    public SharedCurve Curve { get; }

    /// <summary>The scale on which the points are evenly spaced.</summary>
    public AxisScale Scale { get; }

    /// <summary>A season's values are days from its start.</summary>
    public CurvePoint[] Points { get; }

    public string Feature => _fit.Model.FeatureNames[Curve.Feature];

    public string Name => Wording.Name(Feature) + (IsSeason ? $", over a {Turn}" : "");

    /// <summary>What the points' values are.</summary>
    public string Meaning => !IsSeason ? Wording.Name(Feature) : Turn switch
    {
        "year" => "days from 1 January",
        "week" => "days from the start of Monday",
        _ => "days from midnight",
    };

    public string Description
    {
        get
        {
            CurvePoint low = Points.MinBy(point => point.Effect), high = Points.MaxBy(point => point.Effect);
            return $"{Name}: lowest at {Place(low.Value)} ({Figures.Signed(low.Effect, low.Error)}), "
                + $"highest at {Place(high.Value)} ({Figures.Signed(high.Effect, high.Error)})";
        }
    }

    private bool IsSeason => Curve.Period > 0;

    private string Turn => Curve.Period switch { 0 => "", <= 1 => "day", <= 7 => "week", _ => "year" };

    private bool HasWholeDays => Enumerable.Range(0, _fit.Tasks.Count).All(task =>
    {
        TaskRows rows = _fit.Tasks.Rows(task);
        int row = 0;
        while (row < rows.Count && !(Math.Abs(rows.Features(row)[Curve.Feature] % 1) > 0))
        {
            row++;
        }

        return row == rows.Count;
    });

    private string SeasonFormat => Turn switch
    {
        "year" => "d MMMM",
        "week" => Points.Length > Steps ? "dddd HH:mm" : "dddd",
        _ => "HH:mm",
    };

    private string Place(double value) =>
        IsSeason ? Dates.Of(SeasonStart + value).ToString(SeasonFormat, CultureInfo.InvariantCulture)
        : Scale == AxisScale.Calendar ? Dates.Spell(Math.Round(value))
        : Figures.Estimate(value, (Curve.Most - Curve.Least) / Steps);

    private double ValueAt(double share)
    {
        double position = double.Lerp(Axis.Apply(Scale, Curve.Least), Axis.Apply(Scale, Curve.Most), share);
        return Scale switch
        {
            AxisScale.Logarithmic => Math.Pow(10, position),
            AxisScale.Root => position * Math.Abs(position),
            _ => position,
        };
    }
}

/// <summary>A curve's effect on the linear predictor at one value, and its standard error.</summary>
internal readonly record struct CurvePoint(double Value, double Effect, double Error);
