namespace Mtlrrc.Cli;

/// <summary>Tells the two labels of a binomial response apart, and holds a file to one pair of them.</summary>
internal sealed class LabelReader(ResponseRule rule)
{
    public static readonly IReadOnlyList<LabelPair> UsualLabels =
        [new("0", "1"), new("-1", "1"), new("no", "yes"), new("n", "y"), new("false", "true"), new("f", "t")];

    // The spellings that fit every label so far, so that -1, 0 and 1 cannot pass for two classes.
    private readonly List<LabelPair> _candidates = [.. UsualLabels];
    private string? _negative = rule.Negative;
    private bool _sawPositive;

    /// <summary>Null if the positive label was named, and either label is yet to be seen.</summary>
    public LabelPair? Pair =>
        rule.Positive is null ? _candidates[0]
            : _sawPositive && _negative is not null ? new LabelPair(_negative, rule.Positive)
            : null;

    public bool MayBeZeroAndOne => _candidates[0] == UsualLabels[0];

    /// <summary>What is wrong with a cell that <see cref="TryRead"/> refused.</summary>
    public string Complaint => rule.Positive is null
        ? "is not one of two binomial labels. Use one pair throughout (0/1, -1/1, no/yes, n/y, false/true, f/t), "
            + "or name the positive label with --positive."
        : $"is a third label, after {Wording.Quote(rule.Positive)} (positive) and {Wording.Quote(_negative)}. "
            + "A binomial response has two.";

    /// <summary>A cell that is refused changes nothing, since its row may prove to be a total.</summary>
    public bool TryRead(ReadOnlySpan<char> label, out bool isPositive)
    {
        if (rule.Positive is not null)
        {
            isPositive = Spells(label, rule.Positive);
            _sawPositive |= isPositive;
            return isPositive || Spells(label, _negative ??= label.ToString());
        }

        int first = 0;
        while (first < _candidates.Count && !Fits(label, _candidates[first]))
        {
            first++;
        }

        isPositive = first < _candidates.Count && Spells(label, _candidates[first].Positive);
        if (first == _candidates.Count)
        {
            return false;
        }

        for (int i = _candidates.Count - 1; i >= 0; i--)
        {
            if (i != first && !Fits(label, _candidates[i]))
            {
                _candidates.RemoveAt(i);
            }
        }

        return true;
    }

    public void SettleOnZeroAndOne() => _candidates.RemoveRange(1, _candidates.Count - 1);

    private static bool Fits(ReadOnlySpan<char> label, LabelPair pair) =>
        Spells(label, pair.Negative) || Spells(label, pair.Positive);

    private static bool Spells(ReadOnlySpan<char> label, string word) =>
        label.Equals(word, StringComparison.OrdinalIgnoreCase)
        || (IsNumber(word, out double expected) && IsNumber(label, out double number) && number == expected);

    private static bool IsNumber(ReadOnlySpan<char> label, out double number) =>
        NumberText.TryParse(label, label.Contains(',') ? DecimalMark.Comma : DecimalMark.Point, out number);
}
