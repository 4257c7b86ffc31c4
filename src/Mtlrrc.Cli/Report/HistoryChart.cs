namespace Mtlrrc.Cli;

/// <summary>One task's responses over time, with forecasts and bounds for the later ones.</summary>
internal static class HistoryChart
{
    private const int MostDots = 400, MostSteps = 200, LongestName = 24;

    /// <summary>Writes a section of these histories, with a sentence on how they were forecast.</summary>
    public static void WriteAll(Html html, FitAnswers fit, TaskHistory[] histories, double level, string method)
    {
        if (histories is [])
        {
            return;
        }

        html.Heading("Some tasks' forecasts");
        html.Paragraph(
            $"{method} The band should hold {100 * level:0.##}% of the responses. "
            + "The tasks were chosen by their sizes, and not by how well they were forecast.",
            "note");
        foreach (TaskHistory history in histories)
        {
            (Outcome Row, Forecast Said)[][] steps = Steps(history);
            string caption =
                Array.Exists(steps, step => step.Length > 1) ? "Forecasts and bounds of nearby rows are averaged." : "";
            html.Figure("chart", caption, output => Draw(output, fit, history, steps));
        }
    }

    /// <summary>The later rows in order of time, in few enough groups to draw. No time is split.</summary>
    private static (Outcome Row, Forecast Said)[][] Steps(TaskHistory history)
    {
        var moments = history.Later.GroupBy(later => later.Row.Time).OrderBy(moment => moment.Key).ToArray();
        return
        [
            .. moments.Chunk(1 + ((moments.Length - 1) / MostSteps))
                .Select(some => some.SelectMany(rows => rows).ToArray()),
        ];
    }

    private static void Draw(
        TextWriter output, FitAnswers fit, TaskHistory history, (Outcome Row, Forecast Said)[][] steps)
    {
        Outcome[] all = [.. history.Earlier.Where(row => row.IsKnown), .. history.Later.Select(later => later.Row)];
        Outcome[] dots =
            [.. all.OrderBy(row => row.Time).Chunk(1 + ((all.Length - 1) / MostDots)).Select(some => some[0])];
        (double Time, Forecast Said)[] line = Array.ConvertAll(steps, step => (
            step.Average(later => later.Row.Time!.Value),
            new Forecast(
                step.Average(later => later.Said.Mean),
                step.Average(later => later.Said.Lower),
                step.Average(later => later.Said.Upper))));
        Axis x = Plot.Across(all.Select(row => row.Time!.Value), fit.Time.Scale);
        IEnumerable<double> bounds = line.SelectMany(step => new[] { step.Said.Lower, step.Said.Upper });
        Axis y = Plot.Up(dots.Select(row => row.Response).Concat(bounds), AxisScale.Linear);

        using Svg svg = Plot.Start(output, $"The history of {history.Id}, with forecasts and bounds");
        Plot.DrawAxes(svg, x, y, fit.Time.Name, fit.Words.Observed);

        // A forecast for one time alone is drawn a little wide, so that it can be seen.
        (double X, Forecast Said)[] points = line is [var only]
            ? [(x[only.Time] - 5, only.Said), (x[only.Time] + 5, only.Said)]
            : Array.ConvertAll(line, step => (x[step.Time], step.Said));
        svg.Band([.. points.Select(point => (point.X, y[point.Said.Lower], y[point.Said.Upper]))], "series1");
        double first = steps[0][0].Row.Time!.Value;
        double start = x[(first + (history.Earlier.Max(row => row.Time) ?? first)) / 2];
        svg.Line(start, Plot.Area.Top, start, Plot.Area.Bottom, "muted dashed");
        svg.Path(points.Select(point => (point.X, y[point.Said.Mean])), "series1");
        foreach (Outcome row in dots)
        {
            svg.Dot(x[row.Time!.Value], y[row.Response], dots.Length > MostDots / 4 ? 1.4 : 2.4, "series0");
        }

        Plot.DrawKey(svg, [("response", "series0"), ("forecast", "series1")]);
        svg.Text(
            Plot.Area.Right,
            Plot.Area.Top - 18,
            FitSummary.NameTask(Wording.Name(history.Id, LongestName)),
            "end title");
    }
}
