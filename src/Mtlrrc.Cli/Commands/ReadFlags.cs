using System.CommandLine;

namespace Mtlrrc.Cli;

/// <summary>The options of every command that reads CSV.</summary>
internal sealed class ReadFlags(Command command, bool canDrop = true)
{
    private readonly Option<bool>? _dropMissing = canDrop ? command.AddSwitch("--drop-missing", "Drop rows with an empty, NA or NaN cell.") : null;

    private readonly Choice<DecimalMark> _decimal = command.AddChoice(
        "--decimal", "The decimal mark of the files.", ("detect", DecimalMark.Detect), ("point", DecimalMark.Point), ("comma", DecimalMark.Comma));

    public bool DropsMissing(ParseResult parsed) => _dropMissing is not null && parsed.GetValue(_dropMissing);

    public T Read<T>(ParseResult parsed, Terminal terminal, Func<ReadOptions, T> read) => terminal.Track("Reading", progress => read(new ReadOptions
    {
        Decimal = _decimal(parsed),
        DropMissing = DropsMissing(parsed),
        Notice = terminal.Note,
        Progress = fraction => progress?.Report(new FitProgress("Reading", fraction)),
        Cancellation = terminal.Cancellation,
    }));
}
