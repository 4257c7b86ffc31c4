namespace Mtlrrc.Cli;

/// <summary>Held-out responses against their predictions.</summary>
internal sealed class PredictionChart(FitAnswers fit)
{
    private const int MostGroups = 10, RowsPerGroup = 30, LongestName = 34;

    private readonly HeldOutPrediction[] _rows =
        [.. fit.Result.HeldOutPredictions.Where(row => double.IsFinite(row.Predicted)).OrderBy(row => row.Predicted)];

    public bool IsWorthDrawing => _rows.Length >= Plot.FewestPoints;

    public string Caption =>
        $"{Wording.Count(_rows.Length, "row")}, each predicted by a fit that did not see it. "
        + (GroupCount > 0 ? $"The orange dots are the means of {GroupCount} groups of them, by prediction. " : "")
        + "Perfect predictions would lie on the dashed line."
        + (Scale == AxisScale.Root ? " Both scales are square roots." : "");

    private AxisScale Scale =>
        fit.Model.Family is Family.Gaussian or Family.Binomial ? AxisScale.Linear : AxisScale.Root;

    private int GroupCount =>
        _rows.Length < Plot.FewestPoints * RowsPerGroup ? 0 : Math.Min(MostGroups, _rows.Length / RowsPerGroup);

    // Labels of 0 and 1 only draw two lines, so their groups stand for them.
    private bool ShowsRows => GroupCount == 0 || !Array.TrueForAll(_rows, row => row.Actual is 0 or 1);

    public void Draw(TextWriter output)
    {
        (double Predicted, double Actual)[] groups = [.. Enumerable.Range(0, GroupCount).Select(MeansOf)];
        double[] values = ShowsRows
            ? [.. _rows.SelectMany(row => new[] { row.Predicted, row.Actual })]
            : [.. groups.SelectMany(group => new[] { group.Predicted, group.Actual })];
        Axis x = Plot.Across(values, Scale), y = Plot.Up(values, Scale);
        string response = Wording.Name(fit.Words.Observed, LongestName);
        bool isShare = fit.Model.Family == Family.Binomial;
        string across = isShare ? "predicted probability" : $"predicted {response}";
        string up = isShare ? $"actual share of {response}" : $"actual {response}";

        using Svg svg = Plot.Start(output, "Held-out responses against their predictions");
        Plot.DrawAxes(svg, x, y, across, up);
        List<(string, string)> key = [];
        if (ShowsRows)
        {
            key.Add(("a row", "series0"));
            DrawRows(svg, x, y, ofOutliers: false, "series0 faint");
            if (DrawRows(svg, x, y, ofOutliers: true, "flagged faint"))
            {
                key.Add(("an outlier's row", "flagged"));
            }
        }

        svg.Line(Plot.Area.Left, Plot.Area.Bottom, Plot.Area.Right, Plot.Area.Top, "muted dashed");
        foreach ((double predicted, double actual) in groups)
        {
            svg.Dot(x[predicted], y[actual], 4, "series1 edged");
        }

        Plot.DrawKey(svg, groups is [] ? key : [.. key, ("mean of a group", "series1")]);
    }

    private bool DrawRows(Svg svg, Axis x, Axis y, bool ofOutliers, string style)
    {
        HeldOutPrediction[] rows = Array.FindAll(_rows, row => fit.Model.IsOutlier(row.Task) == ofOutliers);
        foreach (HeldOutPrediction row in rows)
        {
            svg.Dot(x[row.Predicted], y[row.Actual], 2, style);
        }

        return rows.Length > 0;
    }

    private (double Predicted, double Actual) MeansOf(int group)
    {
        HeldOutPrediction[] rows =
            _rows[(group * _rows.Length / GroupCount)..((group + 1) * _rows.Length / GroupCount)];
        double total = rows.Sum(row => row.Weight);
        return (rows.Sum(row => row.Weight / total * row.Predicted), rows.Sum(row => row.Weight / total * row.Actual));
    }
}
