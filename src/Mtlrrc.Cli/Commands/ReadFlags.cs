using System.CommandLine;

namespace Mtlrrc.Cli;

/// <summary>The options of every command that reads a table.</summary>
/// <param name="command">The command to add them to.</param>
/// <param name="canDrop">False for points, whose rows are known by number and so must all stay.</param>
internal sealed class ReadFlags(Command command, bool canDrop = true)
{
    private readonly Choice<DecimalMark> _decimal = command.AddChoice(
        "--decimal",
        "The decimal mark of the files.",
        ("detect", DecimalMark.Detect),
        ("point", DecimalMark.Point),
        ("comma", DecimalMark.Comma));

    private readonly Option<string?> _sheet = command.AddText(
        "--sheet", "NAME", "The sheet of a workbook, by name or number. [default: the first with the columns]");

    private readonly RowFlags? _rows = canDrop ? new RowFlags(command) : null;

    private readonly Choice<bool?>? _header = canDrop ? null : command.AddChoice<bool?>(
        "--header", "Whether the first line holds the columns' names.", ("detect", null), ("yes", true), ("no", false));

    public bool DropsMissing(ParseResult parsed) => _rows?.Get(parsed).DropMissing == true;

    public T Read<T>(ParseResult parsed, Terminal terminal, Func<ReadOptions, T> read) =>
        terminal.Track("Reading", progress => read((_rows?.Get(parsed) ?? new ReadOptions()) with
        {
            Decimal = _decimal(parsed),
            Sheet = parsed.GetValue(_sheet),
            HasHeader = _header?.Invoke(parsed),
            Notice = terminal.Note,
            Progress = fraction => progress?.Report(new FitProgress("Reading", fraction)),
            Cancellation = terminal.Cancellation,
        }));

    private sealed class RowFlags(Command command)
    {
        private readonly Choice<DateOrder?> _dateOrder = command.AddChoice<DateOrder?>(
            "--date-order",
            "How to read a date such as 01/02/03.",
            [("detect", null), .. DateText.Orders.Select(order => (order.Name, (DateOrder?)order.Order))]);

        private readonly Option<bool> _dropMissing = command.AddSwitch(
            "--drop-missing", "Drop rows with an empty, NA or NaN cell.");
        private readonly Option<bool> _keepMissing = command.AddSwitch(
            "--keep-missing", "Fit and predict rows that lack a feature. The model remembers it.");
        private readonly Option<bool> _keepNa = command.AddSwitch(
            "--keep-na", "Read NA, null and their like as names where they are tasks or levels.");
        private readonly Option<bool> _keepSummaries = command.AddSwitch(
            "--keep-summary-rows", "Read totals, averages and subtotals as data.");

        private readonly Choice<bool> _ignoresLevels = command.AddChoice(
            "--unknown-level",
            "A level that training never saw is an error, or has no effect.",
            ("error", false),
            ("ignore", true));

        public ReadOptions Get(ParseResult parsed) => new()
        {
            DateOrder = _dateOrder(parsed),
            DropMissing = parsed.GetValue(_dropMissing),
            KeepsMissing = parsed.GetValue(_keepMissing),
            KeepsNa = parsed.GetValue(_keepNa),
            KeepsSummaryRows = parsed.GetValue(_keepSummaries),
            IgnoresUnknownLevels = _ignoresLevels(parsed),
        };
    }
}
