namespace Mtlrrc.Cli;

/// <summary>One page about a fit, with no script and nothing to fetch.</summary>
/// <remarks>
/// It is drawn as plain SVG because a plotting library would add some 150 MB of native code to the tool.
/// </remarks>
internal static class HtmlReport
{
    public static void Write(
        TextWriter output, string source, FitAnswers fit, double tolerance, TaskHistory[] histories) =>
        WritePage(output, $"{fit.Words.Response} in {source}", html =>
        {
            WriteOverview(html, fit);
            var sections = new AnswerSections(html, fit);
            sections.WriteEffects();
            CurveChart.WriteAll(html, fit);
            HistoryChart.WriteAll(
                html,
                fit,
                histories,
                TaskHistory.UsualLevel,
                "All rows right of the dashed line were forecast by a second fit, which saw only the rows left of it.");
            sections.WriteClusters();
            sections.WriteOutliers();
            WritePictures(html, fit);
            WriteMethod(html, fit, tolerance);
        });

    public static void WritePage(TextWriter output, string heading, Action<Html> writeBody)
    {
        using var style = new StreamReader(typeof(HtmlReport).Assembly.GetManifestResourceStream("report.css")!);
        string title = Svg.Escape(heading);
        output.WriteLine($"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
            <title>{title}</title>
            <style>
            {style.ReadToEnd()}</style>
            </head>
            <body>
            <h1>{title}</h1>
            """);

        writeBody(new Html(output));
        output.WriteLine(
            $"<footer>Made by mtlrrc {InfoCommand.Version}. The method is by Okazaki and Kawano (2024).</footer>");
        output.WriteLine("</body>\n</html>");
    }

    public static void WriteWarnings(Html html, IReadOnlyList<string> warnings)
    {
        const int WarningsShown = 3;
        void Write(IEnumerable<string> some) => some.ToList().ForEach(warning => html.Paragraph(warning, "warning"));
        Write(warnings.Take(WarningsShown));
        if (warnings.Count > WarningsShown)
        {
            html.Folded(
                Wording.Count(warnings.Count - WarningsShown, "more warning"),
                () => Write(warnings.Skip(WarningsShown)));
        }
    }

    private static void WriteOverview(Html html, FitAnswers fit)
    {
        html.Facts(
        [
            FitSummary.DescribeData(fit),
            fit.Neighborhood is { } graph
                ? new("Neighbours", graph.Overview)
                : new("Clusters", Wording.Number(fit.Clusters.Length)),
            new("Outliers", FitSummary.CountOutliers(fit)),
            new("Held-out", FitSummary.DescribeHeldOut(fit)),
            .. FitSummary.DescribeDrift(fit),
        ]);
        WriteWarnings(html, fit.Warnings);
    }

    private static void WritePictures(Html html, FitAnswers fit)
    {
        var predictions = new PredictionChart(fit);
        if (predictions.IsWorthDrawing)
        {
            html.Heading("Held-out predictions");
            html.Figure("chart", predictions.Caption, predictions.Draw);
        }

        var map = new TaskMap(fit);
        html.Heading("Every task");
        html.Paragraph("Scroll sideways to see the whole picture.", "note narrow");
        html.Figure("map", map.Caption, map.Draw);
    }

    private static void WriteMethod(Html html, FitAnswers fit, double tolerance)
    {
        html.Heading("How it was fitted");
        html.Facts(FitMethod.Describe(fit));
        var tuning = new TuningChart(fit.Result);
        if (tuning.IsWorthDrawing)
        {
            html.Figure("chart", tuning.Caption, tuning.Draw);
        }

        var convergence = new ConvergenceChart(fit.Result.Convergence, tolerance);
        if (convergence.IsWorthDrawing)
        {
            html.Figure("chart", ConvergenceChart.Caption, convergence.Draw);
        }
    }
}
