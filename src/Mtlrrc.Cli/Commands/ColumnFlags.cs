using System.CommandLine;

namespace Mtlrrc.Cli;

/// <summary>The options that give a training file's columns their roles.</summary>
internal sealed class ColumnFlags(Command command)
{
    private readonly Option<string?> _task = command.AddText("--task", "COL", $"The column that names each row's task. [default: {TrainingOptions.DefaultTask}]");
    private readonly Option<string?> _response = command.AddText("--response", "COL", $"The column to predict. [default: {TrainingOptions.DefaultResponse}]");
    private readonly Option<string?> _weight = command.AddText("--weight", "COL", "A column of row weights.");
    private readonly Option<string?> _offset = command.AddText("--offset", "COL", "A column added to the linear predictor, such as log exposure.");
    private readonly Option<string[]> _ignore = command.AddColumns("--ignore", "Columns to leave out. Every other column is a feature.");
    private readonly Option<string[]> _categorical = command.AddColumns("--categorical", "Columns to one-hot encode even though they hold numbers.");

    private readonly Choice<Family> _family = command.AddChoice(
        "--family", "The response: a number, one of two labels, or a count.", ("gaussian", Family.Gaussian), ("binomial", Family.Binomial), ("poisson", Family.Poisson));

    private readonly Option<string?> _positive = command.AddText("--positive", "LABEL", "The binomial label that counts as 1, if not 1, yes or true.");

    public TrainingOptions Get(ParseResult parsed) => new()
    {
        Family = _family(parsed),
        TaskColumn = parsed.GetValue(_task) ?? TrainingOptions.DefaultTask,
        ResponseColumn = parsed.GetValue(_response) ?? TrainingOptions.DefaultResponse,
        WeightColumn = parsed.GetValue(_weight),
        OffsetColumn = parsed.GetValue(_offset),
        Ignore = parsed.GetValue(_ignore) ?? [],
        Categorical = parsed.GetValue(_categorical) ?? [],
        PositiveLabel = parsed.GetValue(_positive) is not string label ? null
            : _family(parsed) == Family.Binomial ? label.Trim()
            : throw new InputException("--positive needs --family binomial."),
    };
}
