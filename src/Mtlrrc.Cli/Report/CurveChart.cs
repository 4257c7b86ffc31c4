namespace Mtlrrc.Cli;

/// <summary>A shared curve, with a band of two standard errors on each side.</summary>
internal static class CurveChart
{
    private const int MostCurves = 24;

    public static void WriteAll(Html html, FitAnswers fit)
    {
        if (fit.Curves is [])
        {
            return;
        }

        html.Heading("Curves");
        int more = fit.Curves.Length - MostCurves;
        html.Paragraph(
            $"What each column adds to {fit.Words.Predictor} in an average task. "
            + "The band is two standard errors on each side."
            + (more > 0 ? $" --json has {Wording.Count(more, "more curve")}." : ""),
            "note");
        foreach (CurveTable curve in fit.Curves.Take(MostCurves))
        {
            string scale = curve.Scale switch
            {
                AxisScale.Logarithmic => " The scale is logarithmic.",
                AxisScale.Root => " The scale is a square root.",
                _ => "",
            };
            html.Figure("chart", $"{curve.Description}.{scale}", output => Draw(output, curve));
        }
    }

    private static void Draw(TextWriter output, CurveTable curve)
    {
        (double Value, double Low, double High)[] band = Array.ConvertAll(
            curve.Points, point => (point.Value, point.Effect - (2 * point.Error), point.Effect + (2 * point.Error)));
        Axis x = Plot.Across(band.Select(point => point.Value), curve.Scale);
        Axis y = Plot.Up(band.SelectMany(point => new[] { point.Low, point.High }), AxisScale.Linear);
        using Svg svg = Plot.Start(output, $"The curve of {curve.Name}");
        Plot.DrawAxes(svg, x, y, curve.Meaning, "effect");
        svg.Text(Plot.Area.Middle, Plot.Area.Top - 14, curve.Name, "middle title");
        svg.Band([.. band.Select(point => (x[point.Value], y[point.Low], y[point.High]))], "series0");
        svg.Path(curve.Points.Select(point => (x[point.Value], y[point.Effect])), "series0");
    }
}
