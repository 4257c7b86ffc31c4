using System.CommandLine;

namespace Mtlrrc.Cli;

/// <summary>The arguments of a command that applies a saved model to a file.</summary>
internal sealed class ModelFlags(Command command, string rows, bool readsResponse, bool needsCheckpoint = false)
{
    private const string AsInFitting = "[default: as in fitting]";

    private readonly Argument<string> _model = needsCheckpoint
        ? command.AddFile("CHECKPOINT", "A checkpoint saved by fit --live, or by a service.")
        : command.AddFile("MODEL.json", "A model saved by fit --model, or a checkpoint.");
    private readonly Argument<string> _data = command.AddFile(
        "DATA.csv", $"{rows} Columns are matched by name. - is standard input.");
    private readonly Option<string[]> _task =
        command.AddColumns("--task", $"The task column or columns. {AsInFitting}");
    private readonly Option<string[]>? _response = readsResponse
        ? command.AddColumns("--response", $"The response column or columns. {AsInFitting}")
        : null;
    private readonly Option<string?> _time = AddRole(command, "time");
    private readonly Option<string?> _trials = AddRole(command, "trials"), _exposure = AddRole(command, "exposure");
    private readonly Option<string?> _offset = AddRole(command, "offset"), _weight = AddRole(command, "weight");

    public string ModelFile(ParseResult parsed) => parsed.GetRequiredValue(_model);

    public string DataFile(ParseResult parsed) => parsed.GetRequiredValue(_data);

    public SavedModel Load(ParseResult parsed, Terminal terminal)
    {
        (MultiTaskModel model, DataSchema schema) = SavedModel.Load(ModelFile(parsed));
        if (model.Status != SolveStatus.Converged)
        {
            terminal.Warn($"{ModelFile(parsed)} comes from a fit that had not converged ({model.Status.Spelling()}).");
        }

        return new SavedModel(model, Rename(schema, model.Drift, parsed));
    }

    public (LiveModel Live, DataSchema Schema) LoadLive(ParseResult parsed)
    {
        (LiveModel live, DataSchema schema) = SavedModel.LoadCheckpoint(ModelFile(parsed));
        return (live, Rename(schema, live.Drift, parsed));
    }

    private static Option<string?> AddRole(Command command, string role) =>
        command.AddText($"--{role}", "COL", $"The {role} column. {AsInFitting}");

    private DataSchema Rename(DataSchema schema, Drift? drift, ParseResult parsed)
    {
        if (parsed.GetValue(_time) is not null && drift is null)
        {
            throw InputException.In(
                ModelFile(parsed), "the model has no time. Leave out --time, or fit it again with that.");
        }

        RoleNames roles = Rename(schema.Roles, parsed);
        ColumnFlags.CheckFamily(schema.Family, roles);

        // Where the responses alone named the tasks, --task asks for one task on each row.
        bool isWide = schema.IsWide && (schema.Roles.Task is not [] || roles.Task is []);
        return schema with { Roles = roles, IsWide = isWide };
    }

    private RoleNames Rename(RoleNames fitted, ParseResult parsed)
    {
        string? offset = parsed.GetValue(_offset), exposure = parsed.GetValue(_exposure);

        // An exposure and its logarithm are one thing, so either replaces a model's only one of them.
        bool replacesOther = (fitted.Offset is null || fitted.Exposure is null) && (offset ?? exposure) is not null;
        return fitted with
        {
            Task = parsed.GetValue(_task) is [_, ..] task ? task : fitted.Task,
            Response =
                _response is not null && parsed.GetValue(_response) is [_, ..] response ? response : fitted.Response,
            Time = parsed.GetValue(_time) ?? fitted.Time,
            Weight = parsed.GetValue(_weight) ?? fitted.Weight,
            Trials = parsed.GetValue(_trials) ?? fitted.Trials,
            Offset = replacesOther ? offset : offset ?? fitted.Offset,
            Exposure = replacesOther ? exposure : exposure ?? fitted.Exposure,
        };
    }
}
