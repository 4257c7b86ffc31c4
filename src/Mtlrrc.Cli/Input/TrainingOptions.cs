namespace Mtlrrc.Cli;

/// <summary>The roles of a training file's columns. Every column not named here is a feature.</summary>
internal sealed record TrainingOptions
{
    public const string DefaultTask = "task", DefaultResponse = "y";

    public Family Family { get; init; }

    public string TaskColumn { get; init; } = DefaultTask;

    public string ResponseColumn { get; init; } = DefaultResponse;

    public string? WeightColumn { get; init; }

    public string? OffsetColumn { get; init; }

    /// <summary>The binomial label that counts as 1, where the labels are not a usual pair.</summary>
    public string? PositiveLabel { get; init; }

    public IReadOnlyList<string> Ignore { get; init; } = [];

    /// <summary>Columns to one-hot encode even if they look like numbers or row ids.</summary>
    public IReadOnlyList<string> Categorical { get; init; } = [];
}
