namespace Mtlrrc.Cli;

/// <summary>What every chart has: a size that can be read on a phone, two axes and a key.</summary>
internal static class Plot
{
    /// <summary>Fewer points say no more than a sentence does.</summary>
    public const int FewestPoints = 3;

    private const int Width = 420, Height = 330;

    public static Box Area { get; } = new(68, 30, 340, 256);

    public static Svg Start(TextWriter output, string description) => new(output, Width, Height, description);

    public static Axis Across(IEnumerable<double> values, AxisScale scale) => new(values, scale, Area.Left, Area.Right);

    public static Axis Up(IEnumerable<double> values, AxisScale scale) => new(values, scale, Area.Bottom, Area.Top);

    public static void DrawAxes(Svg svg, Axis x, Axis y, string xTitle, string yTitle)
    {
        foreach (double tick in x.Ticks(6))
        {
            svg.Line(x[tick], Area.Top, x[tick], Area.Bottom, "grid");
            svg.Text(x[tick], Area.Bottom + 12, Wording.Rounded(tick), "middle");
        }

        foreach (double tick in y.Ticks(6))
        {
            svg.Line(Area.Left, y[tick], Area.Right, y[tick], "grid");
            svg.Text(Area.Left - 6, y[tick], Wording.Rounded(tick), "end");
        }

        svg.Frame(Area);
        svg.Text(Area.Middle, Area.Bottom + 32, xTitle, "middle muted");
        svg.UprightText(8, Area.Top + (Area.Height / 2), yTitle, "middle muted");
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
