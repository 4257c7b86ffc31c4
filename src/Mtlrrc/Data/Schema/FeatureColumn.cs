namespace Mtlrrc;

/// <summary>What a <see cref="FeatureColumn"/> holds.</summary>
public enum FeatureKind
{
    /// <summary>A number, which is the feature itself. A duration counts as its days.</summary>
    Number,

    /// <summary>A date or timestamp, which counts as days since 1970-01-01.</summary>
    Date,

    /// <summary>One of a set of named levels.</summary>
    Category,
}

/// <summary>The features that a category becomes.</summary>
internal enum LevelCoding
{
    /// <summary>Not known until its levels have been counted.</summary>
    Undecided,

    /// <summary>One for each level, whose effect can differ between tasks.</summary>
    OneHot,

    /// <summary>As <see cref="OneHot"/>, and then a coded one to which a live model adds new levels.</summary>
    Open,

    /// <summary>One that holds the level's code.</summary>
    Coded,
}

/// <summary>A named column that feeds the model.</summary>
public sealed record FeatureColumn
{
    /// <summary>Up to this many levels, each is a feature of its own.</summary>
    internal const int MostOneHotLevels = 24;

    /// <summary>The level of the rows that lack one, where the schema allows that.</summary>
    internal const string MissingLevel = "(missing)";

    // The first level of an open category's coded feature stands for all of its one-hot levels.
    private const string TrainedLevels = "(trained)";

    private FeatureColumn(string name, FeatureKind kind)
    {
        Names.Check(name, "A column's name", nameof(name));
        Name = name;
        Kind = kind;
    }

    /// <summary>The column's name.</summary>
    public string Name { get; }

    /// <summary>What it holds.</summary>
    public FeatureKind Kind { get; }

    /// <summary>A category's levels; null for other kinds, and while they are yet to be learned.</summary>
    public IReadOnlyList<string>? Levels { get; internal init; }

    internal LevelCoding Coding { get; init; }

    /// <summary>The levels that a live model has added to an open category.</summary>
    internal IReadOnlyList<string> AddedLevels { get; init; } = [];

    /// <summary>The order of day and month in the tool's training file, such as <c>dmy</c>, if it needed one.</summary>
    internal string? DateOrder { get; init; }

    internal bool IsDate => Kind == FeatureKind.Date;

    /// <summary>The number of its features that are one-hot.</summary>
    internal int OneHotCount => Coding is LevelCoding.OneHot or LevelCoding.Open ? Levels!.Count : 0;

    /// <summary>The levels of its coded feature, which is its last; none if it has no such feature.</summary>
    internal IReadOnlyList<string> CodedLevels => Coding switch
    {
        LevelCoding.Coded => Levels!,
        LevelCoding.Open => [TrainedLevels, .. AddedLevels],
        _ => [],
    };

    internal int Width => OneHotCount + (Coding == LevelCoding.OneHot ? 0 : 1);

    internal IEnumerable<string> FeatureNames => Coding switch
    {
        LevelCoding.OneHot => Levels!.Select(NameOf),
        LevelCoding.Open => Levels!.Append("(new)").Select(NameOf),
        _ => [Name],
    };

    /// <summary>A column of numbers.</summary>
    public static FeatureColumn Number(string name) => new(name, FeatureKind.Number);

    /// <summary>A column of dates or timestamps.</summary>
    public static FeatureColumn Date(string name) => new(name, FeatureKind.Date);

    /// <summary>A column of levels.</summary>
    /// <param name="name">The column's name.</param>
    /// <param name="levels">The only levels that training rows may have; null to learn them from the rows.</param>
    /// <exception cref="ArgumentException">The list is empty, or repeats a level.</exception>
    public static FeatureColumn Category(string name, IReadOnlyList<string>? levels = null)
    {
        if (levels is null)
        {
            return new(name, FeatureKind.Category);
        }

        foreach (string level in levels)
        {
            Names.Check(level, "A level's name", nameof(levels));
        }

        return levels.Count > 0 && levels.Distinct().Count() == levels.Count
            ? new(name, FeatureKind.Category) { Levels = Array.AsReadOnly([.. levels]) }
            : throw Errors.Argument($"Column '{name}' must list at least one level, and none twice.", nameof(levels));
    }

    /// <summary>The coding of a category of so many levels.</summary>
    /// <param name="levels">How many levels it has.</param>
    /// <param name="allowsCodes">Whether the fit can take coded features, as only an automatic one can.</param>
    /// <param name="isLive">Whether a live model must be able to add levels.</param>
    internal static LevelCoding ChooseCoding(int levels, bool allowsCodes, bool isLive) =>
        !allowsCodes ? LevelCoding.OneHot
        : levels > MostOneHotLevels ? LevelCoding.Coded
        : isLive ? LevelCoding.Open
        : LevelCoding.OneHot;

    /// <summary>Settles a category. Learned levels are sorted, so that the order of rows does not matter.</summary>
    internal FeatureColumn Settle(IEnumerable<string> seen, bool allowsCodes, bool isLive)
    {
        if (Kind != FeatureKind.Category || Coding != LevelCoding.Undecided)
        {
            return this;
        }

        IReadOnlyList<string> levels = Levels ?? Array.AsReadOnly([.. seen.Distinct().Order(StringComparer.Ordinal)]);
        return this with { Levels = levels, Coding = ChooseCoding(levels.Count, allowsCodes, isLive) };
    }

    /// <summary>The column with any levels that a model has added; null if the model codes it otherwise.</summary>
    internal FeatureColumn? Extend(IReadOnlyList<string> inModel)
    {
        IReadOnlyList<string> own = CodedLevels;
        return !inModel.Take(Math.Max(1, own.Count)).SequenceEqual(own) ? null
            : Coding == LevelCoding.Coded ? this with { Levels = Array.AsReadOnly([.. inModel]) }
            : this with { AddedLevels = [.. inModel.Skip(1)] };
    }

    private string NameOf(string level) => $"{Name}={level}";
}
