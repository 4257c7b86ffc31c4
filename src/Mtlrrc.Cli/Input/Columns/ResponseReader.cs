namespace Mtlrrc.Cli;

/// <summary>The values a response may take. Without a positive label, any usual pair of labels will do.</summary>
internal sealed record ResponseRule(Family Family, string? Positive = null, string? Negative = null)
{
    public static ResponseRule Of(DataSchema schema) =>
        schema.Labels is { } labels && !ResponseReader.UsualLabels.Contains(labels) ? new(schema.Family, labels.Positive, labels.Negative) : new(schema.Family);
}

/// <summary>Reads the response column as its family demands.</summary>
internal sealed class ResponseReader(CsvTable table, NumberReader numbers, ResponseRule rule, int column, int taskColumn)
{
    public static readonly IReadOnlyList<LabelPair> UsualLabels = [new("0", "1"), new("-1", "1"), new("no", "yes"), new("n", "y"), new("false", "true"), new("f", "t")];

    // The spellings that fit every label so far, so that -1, 0 and 1 cannot pass for two classes.
    private readonly List<LabelPair> _candidates = [.. UsualLabels];
    private string? _negative = rule.Negative;
    private bool _sawPositive, _sawNumber;
    private bool _onlyZeroOrOne = true;

    public double Read()
    {
        if (rule.Family == Family.Binomial)
        {
            return (rule.Positive is null ? IsUsualPositive() : IsChosenPositive(rule.Positive)) ? 1 : 0;
        }

        double value = numbers.Read(column, _sawNumber ? "Correct the cell." : "Correct the cell; for labels such as yes and no, use --family binomial.");
        _sawNumber = true;
        _onlyZeroOrOne &= value is 0 or 1;
        return value < 0 && rule.Family == Family.Poisson ? throw Error("is negative, which a Poisson count cannot be. Correct the cell, or use --family gaussian.") : value;
    }

    /// <summary>The spelling that a training file's labels turned out to have, if it has labels.</summary>
    public LabelPair? Finish()
    {
        string name = Wording.Quote(table.Header[column]);
        if (rule.Family != Family.Binomial)
        {
            if (_onlyZeroOrOne && rule.Family == Family.Gaussian)
            {
                table.Notify($"column {name} holds only 0 and 1. To predict probabilities, pass --family binomial.");
            }

            return null;
        }

        LabelPair labels = rule.Positive is null ? _candidates[0]
            : _sawPositive && _negative is not null ? new LabelPair(_negative, rule.Positive)
            : throw table.Error($"column {name} must hold {Wording.Quote(rule.Positive)} and one other label. Check --positive.");
        if (labels != UsualLabels[0])
        {
            table.Notify($"in column {name}, {Wording.Quote(labels.Positive)} is the positive class (1) and {Wording.Quote(labels.Negative)} the negative (0).");
        }

        return labels;
    }

    private static bool Spells(ReadOnlySpan<char> label, string word) =>
        label.Equals(word, StringComparison.OrdinalIgnoreCase) || (IsNumber(word, out double expected) && IsNumber(label, out double number) && number == expected);

    private static bool IsNumber(ReadOnlySpan<char> label, out double number) =>
        NumberText.TryParse(label, label.Contains(',') ? DecimalMark.Comma : DecimalMark.Point, out number);

    private bool IsUsualPositive()
    {
        ReadOnlySpan<char> label = table[column];
        for (int i = _candidates.Count - 1; i >= 0; i--)
        {
            if (!Spells(label, _candidates[i].Negative) && !Spells(label, _candidates[i].Positive))
            {
                _candidates.RemoveAt(i);
            }
        }

        return _candidates.Count > 0
            ? Spells(label, _candidates[0].Positive)
            : throw Error("is not one of two binomial labels. Use one pair throughout (0/1, -1/1, no/yes, n/y, false/true, f/t), or name the positive label with --positive.");
    }

    private bool IsChosenPositive(string positive)
    {
        ReadOnlySpan<char> label = table[column];
        if (Spells(label, positive))
        {
            return _sawPositive = true;
        }

        _negative ??= label.ToString();
        return Spells(label, _negative) ? false : throw Error($"is a third label, after {Wording.Quote(positive)} (positive) and {Wording.Quote(_negative)}. A binomial response has two.");
    }

    private InputException Error(string predicate) => table.CellError(column, $"in task {Wording.Quote(table[taskColumn])} {predicate}");
}
