namespace Mtlrrc.Cli;

/// <summary>The residuals of the final solve, by iteration.</summary>
internal sealed class ConvergenceChart(IReadOnlyList<IterationResiduals> history, double tolerance)
{
    public const string Caption =
        "The final solve has converged once each residual is below its dashed line. Zero is drawn at the bottom.";

    private const int MostPoints = 1000, FewestIterations = 6;

    // Fused clusters have no constraint to violate, and their few passes only polish what was learned.
    public bool IsWorthDrawing => history.Count >= FewestIterations && history.Any(point => point.Primal > 0);

    public void Draw(TextWriter output)
    {
        int step = 1 + (history.Count / MostPoints);
        IterationResiduals[] shown = [.. history.Where((_, i) => i % step == 0 || i == history.Count - 1)];
        Axis x = Plot.Across([1, shown[^1].Iteration], AxisScale.Linear);
        IEnumerable<double> residuals = shown.SelectMany(point => new[] { point.Primal, point.Dual });
        Axis y = Plot.Up([1, tolerance, .. residuals], AxisScale.Logarithmic);
        using Svg svg = Plot.Start(output, "Residuals by iteration");
        Plot.DrawAxes(svg, x, y, "iteration", "relative residual");
        DrawSeries(point => point.Primal, tolerance, "series0");
        DrawSeries(point => point.Dual, 10 * tolerance, "series1");
        Plot.DrawKey(svg, [("primal", "series0"), ("dual", "series1")]);

        void DrawSeries(Func<IterationResiduals, double> residual, double goal, string style)
        {
            svg.Line(Plot.Area.Left, y[goal], Plot.Area.Right, y[goal], $"{style} dashed");
            svg.Path(shown.Select(point => (x[point.Iteration], y[residual(point)])), style);
            svg.Dot(x[shown[^1].Iteration], y[residual(shown[^1])], 3, style);
        }
    }
}
