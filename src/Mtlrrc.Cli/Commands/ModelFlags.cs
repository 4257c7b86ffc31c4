using System.CommandLine;

namespace Mtlrrc.Cli;

/// <summary>The arguments of a command that applies a saved model to a file.</summary>
internal sealed class ModelFlags(Command command, string rows, bool readsResponse)
{
    private readonly Argument<string> _model = command.AddFile("MODEL.json", "A model saved by fit --model.");
    private readonly Argument<string> _data = command.AddFile("DATA.csv", $"{rows} Columns are matched by name. - is standard input.");
    private readonly Option<string?> _task = AddRole(command, "task"), _offset = AddRole(command, "offset");
    private readonly Option<string?>? _response = readsResponse ? AddRole(command, "response") : null, _weight = readsResponse ? AddRole(command, "weight") : null;

    public string ModelFile(ParseResult parsed) => parsed.GetRequiredValue(_model);

    public string DataFile(ParseResult parsed) => parsed.GetRequiredValue(_data);

    public SavedModel Load(ParseResult parsed, Terminal terminal)
    {
        (MultiTaskModel model, DataSchema schema) = SavedModel.Load(ModelFile(parsed));
        if (model.Status != SolveStatus.Converged)
        {
            terminal.Warn($"{ModelFile(parsed)} comes from a fit that had not converged ({model.Status.Spelling()}).");
        }

        return new SavedModel(model, schema with
        {
            TaskColumn = Given(_task) ?? schema.TaskColumn,
            OffsetColumn = Given(_offset) ?? schema.OffsetColumn,
            ResponseColumn = Given(_response) ?? schema.ResponseColumn,
            WeightColumn = Given(_weight) ?? schema.WeightColumn,
        });

        string? Given(Option<string?>? option) => option is null ? null : parsed.GetValue(option);
    }

    private static Option<string?> AddRole(Command command, string role) => command.AddText($"--{role}", "COL", $"The {role} column. [default: as in fitting]");
}
