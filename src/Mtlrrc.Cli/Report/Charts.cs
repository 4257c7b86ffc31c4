namespace Mtlrrc.Cli;

/// <summary>The tuning curve and the convergence plot.</summary>
internal static class Charts
{
    private const int Width = 545, Height = 320, MostPoints = 1000, FewestIterations = 6;

    private static readonly Box Plot = new(72, 40, 462, 236);

    public static void DrawTuning(TextWriter output, FitResult result)
    {
        TuningCandidate[] scored = [.. result.Candidates.Where(candidate => double.IsFinite(candidate.Score))];
        double[] baselines = result.HeldOut is { } loss ? [loss.Separate, loss.Pooled] : [];
        double[] scores = [.. scored.Select(candidate => candidate.Score), .. baselines];
        using var svg = new Svg(output, Width, Height, "Held-out error against lambda1");
        var x = new Axis(scored.Select(candidate => candidate.Lambda1), logarithmic: true, Plot.Left, Plot.Right);
        var y = new Axis(scores, logarithmic: scores.All(score => score > 0), Plot.Bottom, Plot.Top);
        DrawAxes(svg, x, y, "lambda1, the pull to the centroid", $"held-out {FitSummary.LossName(result.Model.Family)}");
        for (int i = 0; i < baselines.Length; i++)
        {
            svg.Line(Plot.Left, y[baselines[i]], Plot.Right, y[baselines[i]], "muted dashed");

            // The labels are staggered, since the two lines may coincide.
            svg.Text(Plot.Right - (i == 0 ? 100 : 5), y[baselines[i]] + (y[baselines[i]] < Plot.Top + 20 ? 9 : -8), i == 0 ? "separate fits" : "one pooled fit", "muted end");
        }

        List<(string, string)> key = [];
        foreach (IGrouping<TaskStructure, TuningCandidate> series in scored.GroupBy(candidate => candidate.Structure).OrderBy(series => series.Key))
        {
            string style = $"series{(int)series.Key}";
            key.Add((series.Key.Spelling().Replace('-', ' '), style));
            svg.Path(series.GroupBy(candidate => candidate.Lambda1).OrderBy(same => same.Key).Select(same => (x[same.Key], y[same.Min(candidate => candidate.Score)])), style);
            foreach (TuningCandidate candidate in series)
            {
                string lambda2 = candidate.Lambda2 is double value ? $", lambda2 {Wording.Rounded(value)}" : "";
                svg.Dot(x[candidate.Lambda1], y[candidate.Score], 2.5, style, $"lambda1 {Wording.Rounded(candidate.Lambda1)}{lambda2}: {Wording.Rounded(candidate.Score)}");
            }
        }

        foreach (TuningCandidate chosen in scored.Where(candidate => candidate.IsChosen))
        {
            svg.Dot(x[chosen.Lambda1], y[chosen.Score], 7, "ring");
        }

        DrawKey(svg, [.. key, ("chosen", "ring")]);
    }

    public static void DrawConvergence(TextWriter output, IReadOnlyList<IterationResiduals> history, double tolerance)
    {
        int step = 1 + (history.Count / MostPoints);
        IterationResiduals[] shown = [.. history.Where((_, i) => i % step == 0 || i == history.Count - 1)];
        using var svg = new Svg(output, Width, Height, "Residuals by iteration");
        var x = new Axis([1, Math.Max(FewestIterations, shown[^1].Iteration)], logarithmic: false, Plot.Left, Plot.Right);
        var y = new Axis([1, tolerance, .. shown.SelectMany(point => new[] { point.Primal, point.Dual })], logarithmic: true, Plot.Bottom, Plot.Top);
        DrawAxes(svg, x, y, "iteration", "relative residual");
        svg.Line(Plot.Left, y[tolerance], Plot.Right, y[tolerance], "series0 dashed");
        svg.Line(Plot.Left, y[10 * tolerance], Plot.Right, y[10 * tolerance], "series1 dashed");
        svg.Path(shown.Select(point => (x[point.Iteration], y[point.Primal])), "series0");
        svg.Path(shown.Select(point => (x[point.Iteration], y[point.Dual])), "series1");
        svg.Dot(x[shown[^1].Iteration], y[shown[^1].Primal], 3, "series0");
        svg.Dot(x[shown[^1].Iteration], y[shown[^1].Dual], 3, "series1");
        DrawKey(svg, [("primal", "series0"), ("dual", "series1")]);
    }

    private static void DrawAxes(Svg svg, Axis x, Axis y, string xTitle, string yTitle)
    {
        foreach (double tick in x.Ticks(7))
        {
            svg.Line(x[tick], Plot.Top, x[tick], Plot.Bottom, "grid");
            svg.Text(x[tick], Plot.Bottom + 12, Wording.Rounded(tick), "middle");
        }

        foreach (double tick in y.Ticks(6))
        {
            svg.Line(Plot.Left, y[tick], Plot.Right, y[tick], "grid");
            svg.Text(Plot.Left - 6, y[tick], Wording.Rounded(tick), "end");
        }

        svg.Frame(Plot);
        svg.Text(Plot.Middle, Plot.Bottom + 32, xTitle, "middle muted");
        svg.UprightText(8, Plot.Top + (Plot.Height / 2), yTitle, "middle muted");
    }

    private static void DrawKey(Svg svg, IEnumerable<(string Name, string Style)> entries)
    {
        double left = Plot.Left + 6;
        foreach ((string name, string style) in entries)
        {
            svg.Dot(left, Plot.Top - 18, 5, style);
            svg.Text(left + 10, Plot.Top - 18, name);
            left += 34 + (6.5 * name.Length);
        }
    }
}
