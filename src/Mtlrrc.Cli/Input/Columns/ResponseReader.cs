namespace Mtlrrc.Cli;

/// <summary>The values a response may take. Without a positive label, any usual pair of labels will do.</summary>
internal sealed record ResponseRule(Family Family, string? Positive = null, string? Negative = null)
{
    public static ResponseRule Of(DataSchema schema) =>
        schema.Labels is { } labels && !LabelReader.UsualLabels.Contains(labels)
            ? new(schema.Family, labels.Positive, labels.Negative)
            : new(schema.Family);
}

/// <summary>Reads the response columns as their family demands.</summary>
internal sealed class ResponseReader(Table table, NumberReader numbers, ResponseRule rule, RoleColumns roles)
{
    private readonly LabelReader _labels = new(rule);
    private readonly Likelihood _likelihood = Likelihood.Of(rule.Family);
    private InputException? _fractionalTrials;
    private bool _sawNumber;
    private bool _onlyZeroOrOne = true;

    /// <summary>Whether a binomial response has been a proportion, which makes every row's weight its trials.</summary>
    public bool HasShares { get; private set; }

    private string TrialsAsWeight => Hint.Flag("--weight", table.Header[roles.Trials!.Value]);

    /// <summary>Reads a number, a label as 0 or 1, a proportion of the weight, or successes in the trials.</summary>
    public double Read(int column, double weight, double trials)
    {
        if (rule.Family == Family.Binomial)
        {
            return roles.Trials is null ? ReadLabelOrShare(column, weight) : ReadSuccesses(column, trials);
        }

        double value = numbers.Read(
            column,
            _sawNumber ? "Correct the cell." : "Correct the cell; for labels such as yes and no, use --family binomial.");
        _sawNumber = true;
        _onlyZeroOrOne &= value is 0 or 1;
        if (_likelihood.BrokenRule(value) is not string broken)
        {
            return value;
        }

        string other = value == 0 ? "tweedie" : "gaussian";
        throw Error(column, $"does not suit the family: {broken}. Correct the cell, or use --family {other}.");
    }

    /// <summary>Refuses what only the whole file shows to be wrong.</summary>
    public void Check()
    {
        if (HasShares && _fractionalTrials is not null)
        {
            throw _fractionalTrials;
        }
    }

    /// <summary>The spelling that a training file's labels turned out to have, if it has labels.</summary>
    public LabelPair? Finish()
    {
        string names = Wording.List([.. roles.Response.Select(column => table.Header[column])]);
        string name = roles.Response.Length == 1 ? $"column {names}" : $"columns {names}";
        if (rule.Family == Family.Gaussian && _onlyZeroOrOne)
        {
            table.Notify(
                $"{name} {(roles.Response.Length == 1 ? "holds" : "hold")} only 0 and 1. To predict probabilities, "
                + "pass --family binomial.");
        }

        if (HasShares)
        {
            table.Notify(
                $"the proportions in {name} are read as successes out of "
                + $"{Wording.Quote(table.Header[roles.Weight!.Value])} trials.");
        }

        if (rule.Family != Family.Binomial || roles.Trials is not null || HasShares)
        {
            return null;
        }

        LabelPair labels = _labels.Pair
            ?? throw table.Error($"{name} must hold {Wording.Quote(rule.Positive)} and one other label. Check --positive.");
        if (labels != LabelReader.UsualLabels[0])
        {
            table.Notify(
                $"in {name}, {Wording.Quote(labels.Positive)} is the positive class (1) and "
                + $"{Wording.Quote(labels.Negative)} the negative (0).");
        }

        return labels;
    }

    private double ReadLabelOrShare(int column, double weight)
    {
        if (roles.Weight is int weights && !double.IsInteger(weight))
        {
            _fractionalTrials ??= table.CellError(
                weights, "is not a whole number of trials, which the weight of a proportion must be.");
        }

        if (_labels.TryRead(table[column], out bool isPositive))
        {
            return isPositive ? 1 : 0;
        }

        double number = rule.Positive is null && _labels.MayBeZeroAndOne ? numbers.Peek(column) : double.NaN;
        if (roles.Weight is null || number is not (>= 0 and <= 1))
        {
            string advice = number is > 0 and < 1 ? " A proportion needs its number of trials as --weight."
                : number > 1 ? " A count of successes needs --trials."
                : "";
            throw Error(column, _labels.Complaint + advice);
        }

        double share = numbers.Read(column);
        double rounding = Math.Abs(RowLayout.Successes(share, weight) - (share * weight));
        if (double.IsInteger(weight) && rounding > weight * Math.Max(numbers.Resolution(column), 1e-6))
        {
            throw Error(
                column,
                $"is no whole number of successes in {CsvCell.Number(weight)} trials. Correct the row, "
                + "or use --family gaussian.");
        }

        _labels.SettleOnZeroAndOne();
        HasShares = true;
        return share;
    }

    private double ReadSuccesses(int column, double trials)
    {
        double successes = numbers.Read(column, "With --trials, the response counts successes.");
        return successes is > 0 and < 1
            ? throw Error(
                column, $"is not a count of successes. For a proportion, pass {TrialsAsWeight} in place of --trials.")
            : successes >= 0 && successes <= trials && double.IsInteger(successes) ? successes
            : throw Error(
                column,
                $"is not a whole number of successes from 0 to the row's {CsvCell.Number(trials)} trials. "
                + "Correct the row.");
    }

    private InputException Error(int column, string predicate) =>
        table.CellError(column, TaskName.Mention(table, roles.Task) + predicate);
}
