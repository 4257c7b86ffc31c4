using System.Text;
using System.Text.Json;

namespace Mtlrrc.Cli;

/// <summary>A command's surroundings: results go to standard output, and everything else to standard error.</summary>
internal sealed class Terminal(Stream output, TextWriter errors, bool showsProgress, CancellationToken cancellation)
{
    private List<string>? _heldLines;

    public CancellationToken Cancellation => cancellation;

    public static void WriteText(Stream stream, Action<TextWriter> write)
    {
        using var writer = new StreamWriter(stream, new UTF8Encoding(false), 1 << 16, leaveOpen: true) { NewLine = "\n" };
        write(writer);
    }

    public void Print(Action<TextWriter> write) => WriteText(output, write);

    /// <summary>Prints one object, whose members <paramref name="write"/> supplies.</summary>
    public void PrintJson(Action<Utf8JsonWriter> write)
    {
        using (var json = new Utf8JsonWriter(output))
        {
            json.WriteStartObject();
            write(json);
            json.WriteEndObject();
        }

        output.Write("\n"u8);
    }

    /// <summary>Writes to a file, or to standard output if there is none.</summary>
    public void Write(string? file, Action<TextWriter> write)
    {
        if (file is null or "-")
        {
            Print(write);
        }
        else
        {
            OutputFile.Write(file, stream => WriteText(stream, write), cancellation);
        }
    }

    public void Note(string message) => Tell("note", message);

    public void Warn(string message) => Tell("warning", message);

    public void Tell(string kind, string message)
    {
        string line = $"{kind}: {Wording.OneLine(message)}";
        if (_heldLines is null)
        {
            errors.WriteLine(line);
        }
        else
        {
            _heldLines.Add(line);
        }
    }

    /// <summary>Runs work that may be long. Messages wait until its bar has gone.</summary>
    public T Track<T>(string stage, Func<IProgress<FitProgress>?, T> work)
    {
        if (!showsProgress)
        {
            return work(null);
        }

        List<string> held = _heldLines = [];
        try
        {
            using var bar = new ProgressBar(errors, stage);
            return work(bar);
        }
        finally
        {
            _heldLines = null;
            held.ForEach(errors.WriteLine);
        }
    }
}
