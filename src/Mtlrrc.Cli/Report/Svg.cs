using System.Net;
using static System.FormattableString;

namespace Mtlrrc.Cli;

/// <summary>Writes one inline picture. Classes refer to report.css, and all text is escaped here.</summary>
internal sealed class Svg : IDisposable
{
    private readonly TextWriter _output;

    public Svg(TextWriter output, double width, double height, string description)
    {
        _output = output;
        Write($"""<svg viewBox="0 0 {width:0} {height:0}" role="img" aria-label="{Escape(description)}">""");
    }

    public static string Escape(string text) => WebUtility.HtmlEncode(Wording.OneLine(text));

    public void Text(double x, double y, string text, string style = "") => Write($"""<text x="{x:0.#}" y="{y:0.#}" class="{style}">{Escape(text)}</text>""");

    /// <summary>Text that reads upwards.</summary>
    public void UprightText(double x, double y, string text, string style) =>
        Write($"""<text transform="translate({x:0.#} {y:0.#}) rotate(-90)" class="{style}">{Escape(text)}</text>""");

    public void Line(double x1, double y1, double x2, double y2, string style) => Path([(x1, y1), (x2, y2)], style);

    public void Path(IEnumerable<(double X, double Y)> points, string style) =>
        Write($"""<polyline points="{List(points)}" class="{style}"/>""");

    /// <summary>A shaded area between two lines.</summary>
    public void Band((double X, double Low, double High)[] points, string style)
    {
        var outline = points.Select(point => (point.X, point.Low))
            .Concat(Enumerable.Reverse(points).Select(point => (point.X, point.High)));
        Write($"""<polygon points="{List(outline)}" class="{style}"/>""");
    }

    public void Dot(double x, double y, double radius, string style, string? tip = null) =>
        Write($"""<circle cx="{x:0.#}" cy="{y:0.#}" r="{radius:0.#}" class="{style}">{(tip is null ? "" : $"<title>{Escape(tip)}</title>")}</circle>""");

    public void Frame(Box box) => Write($"""<rect x="{box.Left:0.#}" y="{box.Top:0.#}" width="{box.Width:0.#}" height="{box.Height:0.#}" class="frame"/>""");

    public void Image(Box box, byte[] png)
    {
        Write($"""<image x="{box.Left:0.#}" y="{box.Top:0.#}" width="{box.Width:0.#}" height="{box.Height:0.#}" preserveAspectRatio="none" href="data:image/png;base64,{Convert.ToBase64String(png)}"/>""");
        Frame(box);
    }

    public void Dispose() => _output.WriteLine("</svg>");

    private static string List(IEnumerable<(double X, double Y)> points) =>
        string.Join(' ', points.Select(point => Invariant($"{point.X:0.#},{point.Y:0.#}")));

    private void Write(FormattableString element) => _output.WriteLine(Invariant(element));
}

/// <summary>A rectangle of a picture.</summary>
internal readonly record struct Box(double Left, double Top, double Width, double Height)
{
    public double Right => Left + Width;

    public double Bottom => Top + Height;

    public double Middle => Left + (Width / 2);
}
