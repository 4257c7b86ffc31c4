using System.CommandLine;

namespace Mtlrrc.Cli;

/// <summary>
/// The arguments of a command that fits a file, and the reading, fitting and saving that they ask for.
/// </summary>
/// <param name="command">The command to add them to, in the order that help lists them.</param>
/// <param name="rows">What the data file holds.</param>
/// <param name="json">What <c>--json</c> prints.</param>
internal sealed class FitFlags(Command command, string rows, string json)
{
    private const string EveryCurve = "auto";

    private readonly Argument<string> _data = command.AddFile("DATA.csv", rows);
    private readonly ColumnFlags _columns = new(command);

    private readonly Option<string[]> _curve = command.AddColumns(
        "--curve", $"Columns whose effects may bend, along a curve that all tasks share; {EveryCurve} finds them.");

    private readonly Option<bool> _keepsExtremes = command.AddSwitch(
        "--no-screening", "Fit every row, even one that looks like a gross error, such as a lone 999999.");

    private readonly ReadFlags _reading = new(command);
    private readonly Option<string?> _model = command.AddText(
        "--model", "OUT.json", "Save the model, for predict and evaluate.");
    private readonly Option<string?> _live = command.AddText(
        "--live", "OUT.checkpoint", "Save a model that can go on learning, by update or in a service.");
    private readonly Option<bool> _keepIntervals = command.AddSwitch(
        "--keep-intervals", "Keep what predict --interval needs in the model, however large that makes it.");
    private readonly Option<string?> _report = command.AddText("--report", "OUT.html", "Save a report with pictures.");
    private readonly Option<string?> _coefficients = command.AddText(
        "--coefficients", "OUT.csv", "Save each task's cluster, outlier score and coefficients.");
    private readonly Option<bool> _json = command.AddSwitch("--json", json);
    private readonly Option<string?> _graph = command.AddText(
        "--graph", "EDGES.csv", "Your own graph: from,to,weight, naming tasks by id.");
    private readonly Option<string?> _validation = command.AddText(
        "--validation", "ROWS.csv", "Tune on these rows, in place of cross-validation.");
    private readonly TuningFlags _tuning = new(command);

    public ReadFlags Reading => _reading;

    public string DataFile(ParseResult parsed) => parsed.GetRequiredValue(_data);

    /// <summary>The data's name in a report.</summary>
    public string Title(ParseResult parsed) =>
        DataFile(parsed) == "-"
            ? "standard input"
            : Path.GetFileName(Path.TrimEndingDirectorySeparator(DataFile(parsed)));

    public string? Report(ParseResult parsed) => parsed.GetValue(_report);

    public bool PrintsJson(ParseResult parsed) => parsed.GetValue(_json);

    public bool SavesLive(ParseResult parsed) => parsed.GetValue(_live) is not null;

    public bool SavesModel(ParseResult parsed) =>
        (parsed.GetValue(_model) ?? parsed.GetValue(_coefficients)) is not null;

    /// <summary>Refuses outputs that clash, and says whether they leave standard output free.</summary>
    public bool CheckOutputs(ParseResult parsed, string? other = null)
    {
        string?[] outputs =
        [
            other,
            parsed.GetValue(_model),
            parsed.GetValue(_live),
            Report(parsed),
            parsed.GetValue(_coefficients),
            PrintsJson(parsed) ? "-" : null,
        ];
        OutputFile.Check([DataFile(parsed), parsed.GetValue(_graph), parsed.GetValue(_validation)], outputs);
        return !outputs.Contains("-");
    }

    public TrainingOptions Columns(ParseResult parsed)
    {
        TrainingOptions columns = _columns.Get(parsed);
        string[] lists = parsed.GetValue(_curve) ?? [];
        return columns with
        {
            AllowsCodes = TuningFlags.IsAutomatic(_tuning.Get(parsed)),
            IsLive = SavesLive(parsed),
            WantsSeasons = lists.Concat(lists.SelectMany(Split))
                .Any(name => name == EveryCurve || name.Equals(columns.Roles.Time, StringComparison.OrdinalIgnoreCase)),
        };
    }

    /// <summary>Reads the data and the files that go with it.</summary>
    public (TrainingData Data, FitOptions Options) Read(ParseResult parsed, Terminal terminal, TrainingOptions columns)
    {
        string? graph = parsed.GetValue(_graph), validation = parsed.GetValue(_validation);
        TrainingData data = Read(reading => Cli.DataFile.ReadTraining(DataFile(parsed), columns, reading));
        (TaskSet tasks, DataSchema schema) = data;
        string[] curves = CurveNames(parsed.GetValue(_curve) ?? [], schema);
        string? automatic =
            tasks.HasTimes ? "--time" : curves is not [] ? "--curve" : schema.AllowsMissing ? "--keep-missing" : null;
        if (automatic is not null && !columns.AllowsCodes)
        {
            throw new InputException($"{automatic} needs an automatic fit. {TuningFlags.ToBeAutomatic}");
        }

        FitOptions options = _tuning.Get(parsed) with
        {
            Family = columns.Family,
            WeightKind = columns.WeightKind,
            KeepIntervals = parsed.GetValue(_keepIntervals) ? true : null,
            KeepMissing = schema.AllowsMissing,
            ScreensRows = !parsed.GetValue(_keepsExtremes),
            AutoCurves = curves.Contains(EveryCurve),
            Curves = [.. curves.Where(name => name != EveryCurve).Select(name => FeatureOf(name, schema))],
            Graph = graph is null ? null : Read(reading => EdgeFile.ReadForTasks(graph, tasks.TaskIds, reading)),
            Validation = validation is null
                ? null
                : Read(reading => Cli.DataFile.ReadWithSchema(validation, schema, tasks.TaskIds, reading)),
        };
        return (data, options);

        T Read<T>(Func<ReadOptions, T> read) => _reading.Read(parsed, terminal, read);
    }

    public void SaveLive(ParseResult parsed, Terminal terminal, LiveModel live)
    {
        if (parsed.GetValue(_live) is string file)
        {
            OutputFile.Write(file, live.Save, terminal.Cancellation);
        }
    }

    public void SaveModel(ParseResult parsed, Terminal terminal, MultiTaskModel model, Func<int, double> outlierScore)
    {
        if (parsed.GetValue(_model) is string file)
        {
            OutputFile.Write(file, model.Save, terminal.Cancellation);
        }

        if (parsed.GetValue(_coefficients) is string table)
        {
            terminal.Write(table, output => CsvTables.WriteCoefficients(output, model, outlierScore));
        }
    }

    // A column's own name may hold a comma.
    private static string[] CurveNames(string[] lists, DataSchema schema) =>
        [.. lists.SelectMany(list => Find(list, schema) is null ? Split(list) : [list])];

    private static string[] Split(string list) => list.Split(',', StringSplitOptions.TrimEntries);

    private static FeatureColumn? Find(string name, DataSchema schema)
    {
        FeatureColumn[] columns = schema.AllowsSeasons ? [.. schema.Columns, schema.TimeColumn!] : [.. schema.Columns];
        return Array.Find(columns, column => column.Name == name)
            ?? Array.Find(columns, column => column.Name.Equals(name, StringComparison.OrdinalIgnoreCase));
    }

    private static string FeatureOf(string name, DataSchema schema) => Find(name, schema) switch
    {
        null when name.Equals(schema.Roles.Time, StringComparison.OrdinalIgnoreCase) => throw new InputException(
            $"--curve names {Wording.Quote(name)}, the time, which can have seasons only if it is a date."),
        null => throw new InputException(
            $"--curve names {Wording.Quote(name)}, which is not a feature. "
            + $"The features are {Wording.List([.. schema.Columns.Select(column => column.Name)])}."),
        { Levels: not null } => throw new InputException(
            $"--curve names {Wording.Quote(name)}, which is a category. Only a number or a date can have a curve."),
        var column => column.Name,
    };
}
