namespace Mtlrrc.Cli;

/// <summary>Writes the parts of the page. All text is escaped here, and classes refer to report.css.</summary>
internal sealed class Html(TextWriter output)
{
    public void Heading(string text) => output.WriteLine($"<h2>{Svg.Escape(text)}</h2>");

    public void Paragraph(string text, string style = "") => output.WriteLine($"""<p class="{style}">{Svg.Escape(text)}</p>""");

    public void Facts(IEnumerable<Fact> facts)
    {
        output.WriteLine("<dl>");
        foreach ((string label, string text) in facts)
        {
            output.WriteLine($"{(label == "" ? "" : $"<dt>{Svg.Escape(label)}</dt>")}<dd>{Svg.Escape(text)}</dd>");
        }

        output.WriteLine("</dl>");
    }

    /// <summary>A table of figures, which scrolls sideways under its first column when the screen is narrow.</summary>
    public void Table(IEnumerable<Cell> header, IEnumerable<IEnumerable<Cell>> rows)
    {
        output.WriteLine("""<div class="scroll"><table>""");
        Row("th", header);
        foreach (IEnumerable<Cell> row in rows)
        {
            Row("td", row);
        }

        output.WriteLine("</table></div>");
    }

    /// <summary>Things that each have a name, a note and some lines about them.</summary>
    public void Cards(IEnumerable<(string Name, string Note, string[] Lines)> cards)
    {
        output.WriteLine("""<ul class="cards">""");
        foreach ((string name, string note, string[] lines) in cards)
        {
            output.WriteLine($"<li><div><b>{Svg.Escape(name)}</b> <small>{Svg.Escape(note)}</small></div>");
            output.WriteLine($"<ul>{string.Concat(lines.Select(line => $"<li>{Svg.Escape(line)}"))}</ul>");
        }

        output.WriteLine("</ul>");
    }

    /// <summary>Content that stays out of sight until its label is clicked.</summary>
    public void Folded(string label, Action write)
    {
        output.WriteLine($"<details><summary>{Svg.Escape(label)}</summary>");
        write();
        output.WriteLine("</details>");
    }

    /// <param name="style">"chart" for a picture that fits a phone, or "map" for one that scrolls there.</param>
    /// <param name="caption">How to read it.</param>
    /// <param name="draw">Writes the picture.</param>
    public void Figure(string style, string caption, Action<TextWriter> draw)
    {
        output.WriteLine($"""<figure class="{style}"><div class="scroll">""");
        draw(output);
        output.WriteLine($"</div><figcaption>{Svg.Escape(caption)}</figcaption></figure>");
    }

    private void Row(string tag, IEnumerable<Cell> cells)
    {
        output.Write("<tr>");
        foreach (Cell cell in cells)
        {
            output.Write(cell.Style == "" ? $"<{tag}>" : $"""<{tag} class="{cell.Style}">""");
            output.Write(Svg.Escape(cell.Text) + (cell.Note == "" ? "" : $" <small>{Svg.Escape(cell.Note)}</small>"));
        }

        output.WriteLine();
    }
}

/// <summary>A cell of a table, perhaps with a note in smaller type.</summary>
internal sealed record Cell(string Text, string Note = "", string Style = "")
{
    public static IEnumerable<Cell> Plain(IEnumerable<string> texts) => texts.Select(text => new Cell(text));
}
