namespace Mtlrrc.Cli;

/// <summary>The roles of a training file's columns.</summary>
internal sealed record TrainingOptions
{
    public Family Family { get; init; }

    /// <summary>An empty list of task or response columns means the default.</summary>
    public RoleNames Roles { get; init; } = new();

    /// <summary>The binomial label that counts as 1, where the labels are not a usual pair.</summary>
    public string? PositiveLabel { get; init; }

    public WeightKind? WeightKind { get; init; }

    /// <summary>If empty, every column with no other role.</summary>
    public IReadOnlyList<string> Features { get; init; } = [];

    public IReadOnlyList<string> Ignore { get; init; } = [];

    /// <summary>Columns to read as levels even if they look like numbers, dates or row ids.</summary>
    public IReadOnlyList<string> Categorical { get; init; } = [];

    /// <summary>Whether the fit can take a large category as codes, in place of one-hot columns.</summary>
    public bool AllowsCodes { get; init; }

    /// <summary>Whether the model is to go live, so that its small categories must be able to gain levels.</summary>
    public bool IsLive { get; init; }

    /// <summary>Whether a time that is a date is also to be a feature, for a curve of seasons.</summary>
    public bool WantsSeasons { get; init; }

    /// <summary>If given, only rows before this time are read. It is spelled as the time column is.</summary>
    public string? Before { get; init; }
}
