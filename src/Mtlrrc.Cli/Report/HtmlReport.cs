namespace Mtlrrc.Cli;

/// <summary>One page about a fit, with no script and nothing to fetch.</summary>
/// <remarks>It is drawn as plain SVG because a plotting library would add some 150 MB of native code to the tool.</remarks>
internal static class HtmlReport
{
    private const int MostTasksListed = 200, LargestEffectsListed = 3;

    public static void Write(TextWriter output, string source, TaskSet tasks, FitOptions options, FitResult result)
    {
        using var style = new StreamReader(typeof(HtmlReport).Assembly.GetManifestResourceStream("report.css")!);
        output.WriteLine($"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
            <title>MTLRRC fit of {Svg.Escape(source)}</title>
            <style>
            {style.ReadToEnd()}</style>
            </head>
            <body>
            <h1>MTLRRC fit of {Svg.Escape(source)}</h1>
            """);
        WriteSummary(output, tasks, result);

        var effects = new Effects(tasks, result.Model);
        var map = new TaskMap(result, effects);
        WriteFigure(output, "Tasks by cluster", map.Caption, map.Draw);
        output.WriteLine("""<div class="pair">""");
        if (result.Candidates.Count > 0)
        {
            WriteFigure(output, "Tuning", "Each dot is a setting that was tried. A line joins the best at each lambda1 for one kind of graph. Lower is better.", svg => Charts.DrawTuning(svg, result));
        }

        if (result.Convergence.Count > 0)
        {
            string caption = "The final fit has converged once each residual is below its dashed line. Zero is drawn at the bottom."
                + (result.Candidates.Count > 0 ? " After tuning, the fit may start close to its solution." : "");
            WriteFigure(output, "Convergence", caption, svg => Charts.DrawConvergence(svg, result.Convergence, options.Tolerance));
        }

        output.WriteLine("</div>");
        WriteRanking(output, tasks, result, effects);
        output.WriteLine($"<footer>Made by mtlrrc {InfoCommand.Version}. The method is by Okazaki and Kawano (2024).</footer>\n</body>\n</html>");
    }

    private static void WriteSummary(TextWriter output, TaskSet tasks, FitResult result)
    {
        foreach (string warning in result.Warnings)
        {
            output.WriteLine($"""<p class="warning">{Svg.Escape(warning)}</p>""");
        }

        output.WriteLine("<dl>");
        foreach ((string label, string text) in FitSummary.Describe(tasks, result))
        {
            output.WriteLine($"{(label == "" ? "" : $"<dt>{label}</dt>")}<dd>{Svg.Escape(text)}</dd>");
        }

        output.WriteLine("</dl>");
    }

    private static void WriteFigure(TextWriter output, string title, string caption, Action<TextWriter> draw)
    {
        output.WriteLine($"<figure>\n<h2>{title}</h2>");
        draw(output);
        output.WriteLine($"<figcaption>{caption}</figcaption>\n</figure>");
    }

    /// <summary>Lists the outliers, and the few tasks that came closest.</summary>
    private static void WriteRanking(TextWriter output, TaskSet tasks, FitResult result, Effects effects)
    {
        const int RunnersUp = 5;
        MultiTaskModel model = result.Model;
        int[] outliers = FitSummary.RankOutliers(result);
        IEnumerable<int> others = Enumerable.Range(0, model.TaskCount).Where(task => !model.IsOutlier(task)).OrderByDescending(task => result.OutlierScores[task]);
        output.WriteLine($"<h2>The most unusual tasks{(outliers.Length > MostTasksListed ? $" (the first {MostTasksListed})" : "")}</h2>");
        output.WriteLine("<table>\n<tr><th>Task<th>Outlier<th>Score<th>Rows<th>Cluster<th>Level<th>Largest departures from its centroid, per standard deviation");
        foreach (int task in outliers.Concat(others.Take(RunnersUp)).Take(MostTasksListed))
        {
            IEnumerable<string> departures = Enumerable.Range(0, model.FeatureCount)
                .Select(feature => (Name: Wording.Name(model.FeatureNames[feature]), Size: effects.Coefficient(task, feature) - effects.Centroid(task, feature)))
                .OrderByDescending(departure => Math.Abs(departure.Size)).Take(LargestEffectsListed).Select(departure => $"{departure.Name}: {Signed(departure.Size)}");
            string[] cells =
            [
                model.TaskIds[task], model.IsOutlier(task) ? "yes" : "no", Wording.Rounded(result.OutlierScores[task]), Wording.Number(tasks.GetResponses(task).Length),
                $"{model.GetCluster(task)}", Signed(effects.Levels[task]), string.Join(", ", departures),
            ];
            output.WriteLine("<tr>" + string.Concat(cells.Select(cell => $"<td>{Svg.Escape(cell)}")));
        }

        output.WriteLine("</table>");
    }

    private static string Signed(double value) => (value > 0 ? "+" : "") + Wording.Rounded(value);
}
