namespace Mtlrrc.Cli;

/// <summary>One page about a replay: its errors and coverage over time, and some tasks' forecasts.</summary>
internal static class ReplayReport
{
    public static void Write(
        TextWriter output, string source, Replay replay, ReplayScore score, IReadOnlyList<string> warnings)
    {
        FitAnswers fit = replay.Start;
        HtmlReport.WritePage(output, $"Replay of {fit.Words.Response} in {source}", html =>
        {
            html.Facts([.. ReplayOutput.Describe(replay, score), .. FitSummary.DescribeDrift(fit)]);
            HtmlReport.WriteWarnings(html, warnings);
            List<ReplayScore> periods = score.Periods();
            if (periods.Count >= Plot.FewestPoints)
            {
                html.Heading("Over time");
                html.Figure(
                    "chart",
                    "Lower is better. The static fit is the one that the replay started from, and learns nothing more.",
                    picture => DrawErrors(picture, fit, periods));
                html.Figure(
                    "chart",
                    "The share of responses inside their intervals; the dashed line is the level asked for. "
                    + "Whole-number bounds cover more than that.",
                    picture => DrawCoverage(picture, fit, periods, replay.Level!.Value));
            }

            HistoryChart.WriteAll(
                html,
                fit,
                TaskHistory.Of(replay),
                replay.Level!.Value,
                "Right of the dashed line, each row was forecast from the rows of earlier times only.");
        });
    }

    private static void DrawErrors(TextWriter output, FitAnswers fit, List<ReplayScore> periods)
    {
        (string Name, string Style, double[] Errors)[] series =
        [
            ("static fit", "series1", [.. periods.Select(period => period.Static.Rmse)]),
            ("last value", "series2", [.. periods.Select(period => period.Last.Rmse)]),
            ("live model", "series0", [.. periods.Select(period => period.Live.Rmse)]),
        ];
        Axis x = Plot.Across(periods.Select(Middle), fit.Time.Scale);
        Axis y = Plot.Up([0, .. series.SelectMany(one => one.Errors)], AxisScale.Linear);
        using Svg svg = Plot.Start(output, "Forecast error over time");
        Plot.DrawAxes(svg, x, y, fit.Time.Name, "RMSE");
        foreach ((_, string style, double[] errors) in series)
        {
            svg.Path(periods.Zip(errors, (period, error) => (x[Middle(period)], y[error])), style);
        }

        Plot.DrawKey(svg, Enumerable.Reverse(series).Select(one => (one.Name, one.Style)));
    }

    private static void DrawCoverage(TextWriter output, FitAnswers fit, List<ReplayScore> periods, double level)
    {
        double[] percents = [.. periods.Select(period => 100 * period.Coverage!.Value)];
        Axis x = Plot.Across(periods.Select(Middle), fit.Time.Scale);
        Axis y = Plot.Up([100, Math.Max(0, (100 * level) - 20), .. percents], AxisScale.Linear);
        using Svg svg = Plot.Start(output, "Coverage over time");
        Plot.DrawAxes(svg, x, y, fit.Time.Name, "responses covered, %");
        svg.Line(Plot.Area.Left, y[100 * level], Plot.Area.Right, y[100 * level], "muted dashed");
        svg.Path(periods.Zip(percents, (period, percent) => (x[Middle(period)], y[percent])), "series0");
        Plot.DrawKey(svg, [("live model", "series0")]);
    }

    private static double Middle(ReplayScore period) => (period.First.Time + period.Final.Time) / 2;
}
