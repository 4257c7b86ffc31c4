namespace Mtlrrc.Cli;

/// <summary>What every chart has: a size that can be read on a phone, two axes and a key.</summary>
internal static class Plot
{
    /// <summary>Fewer points say no more than a sentence does.</summary>
    public const int FewestPoints = 3;

    private const int Width = 420, Height = 330, LabelRoom = 49, LongestTitle = 42;

    public static Box Area { get; } = new(68, 30, 340, 256);

    public static Svg Start(TextWriter output, string description) => new(output, Width, Height, description);

    public static Axis Across(IEnumerable<double> values, AxisScale scale) => new(values, scale, Area.Left, Area.Right);

    public static Axis Up(IEnumerable<double> values, AxisScale scale) => new(values, scale, Area.Bottom, Area.Top);

    public static void DrawAxes(Svg svg, Axis x, Axis y, string xTitle, string yTitle)
    {
        foreach (Tick tick in x.TicksAcross(6))
        {
            double at = x[tick.Value];
            svg.Line(at, Area.Top, at, Area.Bottom, "grid");
            if (at + (tick.Width / 2) <= Width)
            {
                svg.Text(at, Area.Bottom + 12, tick.Label, "middle");
            }
        }

        // Labels of a narrow range far from zero are long, so they are set smaller, and may move the title inside.
        Tick[] levels = y.Ticks(6);
        double widest = levels.Select(tick => tick.Width).DefaultIfEmpty().Max();
        foreach (Tick tick in levels)
        {
            svg.Line(Area.Left, y[tick.Value], Area.Right, y[tick.Value], "grid");
            svg.Text(Area.Left - 4, y[tick.Value], tick.Label, widest > LabelRoom ? "end small" : "end");
        }

        svg.Frame(Area);
        svg.Text(Area.Middle, Area.Bottom + 32, xTitle, "middle muted");
        double titleLeft = widest > 1.3 * LabelRoom ? Area.Left + 10 : 8;
        svg.UprightText(titleLeft, Area.Top + (Area.Height / 2), Wording.Name(yTitle, LongestTitle), "middle muted");
    }

    public static void DrawKey(Svg svg, IEnumerable<(string Name, string Style)> entries)
    {
        const double LetterWidth = 6.5, Spacing = 26;
        double left = 14;
        foreach ((string name, string style) in entries)
        {
            svg.Dot(left, Area.Top - 18, 5, style);
            svg.Text(left + 10, Area.Top - 18, name);
            left += Spacing + (LetterWidth * name.Length);
        }
    }
}
