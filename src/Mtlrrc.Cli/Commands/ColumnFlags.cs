using System.CommandLine;

namespace Mtlrrc.Cli;

/// <summary>The options that give a training file's columns their roles.</summary>
internal sealed class ColumnFlags(Command command)
{
    private readonly Option<string[]> _task = command.AddColumns(
        "--task", $"The column, or columns together, that name each row's task. [default: {RoleNames.DefaultTask}]");

    private readonly Option<string[]> _response = command.AddColumns(
        "--response",
        $"The column to predict. Several are each a task of their own. [default: {RoleNames.DefaultResponse}]");

    private readonly Option<string?> _time = command.AddText(
        "--time", "COL", "The rows' time, a number or a date. It is then no feature, and tasks may drift with it.");

    private readonly Option<string[]> _features = command.AddColumns(
        "--features", "The columns to predict from. [default: all with no other role]");
    private readonly Option<string[]> _ignore = command.AddColumns("--ignore", "Columns to leave out.");
    private readonly Option<string[]> _categorical = command.AddColumns(
        "--categorical", "Columns to read as levels even though they hold numbers or dates.");

    private readonly Choice<Family> _family = command.AddChoice(
        "--family",
        "The response: a number, one of two labels, a count, a spiky count, an amount above 0, or one that may be 0.",
        ("gaussian", Family.Gaussian),
        ("binomial", Family.Binomial),
        ("poisson", Family.Poisson),
        ("negative-binomial", Family.NegativeBinomial),
        ("gamma", Family.Gamma),
        ("tweedie", Family.Tweedie));

    private readonly Option<string?> _positive = command.AddText(
        "--positive", "LABEL", "The binomial label that counts as 1, if not 1, yes or true.");
    private readonly Option<string?> _trials = command.AddText(
        "--trials", "COL", "The binomial response counts successes out of this many.");
    private readonly Option<string?> _exposure = command.AddText(
        "--exposure", "COL", "The time or size that a count grows in step with. Its logarithm is the offset.");
    private readonly Option<string?> _offset = command.AddText(
        "--offset", "COL", "A column added to the linear predictor as it is.");
    private readonly Option<string?> _weight = command.AddText(
        "--weight", "COL", "A column of row weights, or the trials behind a binomial proportion.");

    private readonly Choice<WeightKind?> _weightKind = command.AddChoice<WeightKind?>(
        "--weight-kind",
        "Whether a weight stands for repeated rows, or only says how rows compare.",
        ("detect", null),
        ("counts", WeightKind.Counts),
        ("relative", WeightKind.Relative));

    public TrainingOptions Get(ParseResult parsed)
    {
        var options = new TrainingOptions
        {
            Family = _family(parsed),
            Roles = new RoleNames
            {
                Task = parsed.GetValue(_task) ?? [],
                Response = parsed.GetValue(_response) ?? [],
                Time = parsed.GetValue(_time),
                Weight = parsed.GetValue(_weight),
                Offset = parsed.GetValue(_offset),
                Exposure = parsed.GetValue(_exposure),
                Trials = parsed.GetValue(_trials),
            },
            WeightKind = _weightKind(parsed),
            Features = parsed.GetValue(_features) ?? [],
            Ignore = parsed.GetValue(_ignore) ?? [],
            Categorical = parsed.GetValue(_categorical) ?? [],
            PositiveLabel = parsed.GetValue(_positive)?.Trim(),
        };
        CheckFamily(options.Family, options.Roles);
        return options switch
        {
            { PositiveLabel: not null, Family: not Family.Binomial } =>
                throw new InputException("--positive needs --family binomial."),
            { PositiveLabel: not null, Roles.Trials: not null } =>
                throw new InputException("with --trials the response is a count, so --positive has no label to name."),
            { WeightKind: not null, Roles.Weight: null } => throw new InputException("--weight-kind needs --weight."),
            _ => options,
        };
    }

    /// <summary>Refuses a role that the family has no use for.</summary>
    public static void CheckFamily(Family family, RoleNames roles)
    {
        if (roles.Trials is not null && family != Family.Binomial)
        {
            throw new InputException("--trials needs --family binomial.");
        }

        if (roles.Exposure is not null && family == Family.Gaussian)
        {
            throw new InputException("--exposure needs --family poisson, or another that is not gaussian.");
        }
    }
}
