namespace Mtlrrc;

/// <summary>The features whose values are codes of a category's levels, with the levels' names. Immutable.</summary>
internal sealed class CodedFeatures
{
    /// <summary>The code of a level that training never saw. It has no effect.</summary>
    public const int Unseen = -1;

    private readonly IReadOnlyList<string>[] _levels;

    private CodedFeatures(int[] features, IReadOnlyList<string>[] levels)
    {
        Features = features;
        _levels = levels;
    }

    public static CodedFeatures None { get; } = new([], []);

    public int[] Features { get; }

    /// <summary>A feature's levels; none for a number.</summary>
    public IReadOnlyList<string> LevelsOf(int feature) =>
        Array.IndexOf(Features, feature) is >= 0 and int index ? _levels[index] : [];

    public CodedFeatures With(int feature, IReadOnlyList<string> levels) =>
        new([.. Features, feature], [.. _levels, Array.AsReadOnly([.. levels])]);

    /// <summary>Throws unless other rows, which are matched by position, code the same levels alike.</summary>
    public void CheckSameAs(CodedFeatures other, string parameter)
    {
        foreach (int feature in other.Features)
        {
            if (!other.LevelsOf(feature).SequenceEqual(LevelsOf(feature)))
            {
                throw Errors.Argument($"Feature {feature} has other levels than in the training rows.", parameter);
            }
        }
    }

    /// <summary>Throws, naming the place, unless every code names a level or is <see cref="Unseen"/>.</summary>
    /// <param name="id">The task's id; null for rows that are only predicted.</param>
    /// <param name="x">Whole rows, end to end.</param>
    /// <param name="featureCount">The length of a row.</param>
    public void Check(string? id, ReadOnlySpan<double> x, int featureCount)
    {
        for (int index = 0; index < Features.Length; index++)
        {
            int count = _levels[index].Count;
            for (int at = Features[index]; at < x.Length; at += featureCount)
            {
                if (!(x[at] >= Unseen && x[at] < count && double.IsInteger(x[at])))
                {
                    string place = id is null ? "Row" : $"Task '{id}', row";
                    throw Errors.Argument(
                        $"{place} {at / featureCount}: feature {Features[index]} is {x[at]}, but must be a level's code from 0 to {count - 1}, or -1 for none.",
                        id is null ? "features" : nameof(x));
                }
            }
        }
    }

    /// <summary>Throws if there are codes, which the paper's problem would take for numbers.</summary>
    public void Refuse(string parameter)
    {
        if (Features.Length > 0)
        {
            throw Errors.Argument(
                $"Feature {Features[0]} holds codes of levels, which only automatic fitting takes. Give it as one-hot columns here.",
                parameter);
        }
    }
}
