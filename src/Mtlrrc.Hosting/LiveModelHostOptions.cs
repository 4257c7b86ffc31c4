using Microsoft.Extensions.Options;

namespace Mtlrrc;

/// <summary>
/// Settings of a <see cref="LiveModelHost"/>, named as its model is. They are read once, at the start.
/// </summary>
public sealed class LiveModelHostOptions
{
    /// <summary>The folder of the default store. If null, it is <c>state/NAME</c> in the working directory.</summary>
    public string? Folder { get; set; }

    /// <summary>The time between refreshes: a minute. <see cref="Timeout.InfiniteTimeSpan"/> means never.</summary>
    public TimeSpan RefreshPeriod { get; set; } = TimeSpan.FromMinutes(1);

    /// <summary>
    /// The time between saves: a minute. With <see cref="Timeout.InfiniteTimeSpan"/>, only shutdown saves.
    /// </summary>
    public TimeSpan SavePeriod { get; set; } = TimeSpan.FromMinutes(1);

    /// <summary>
    /// The most tasks in memory, unless calls under way need more. The least recently used make way. If null, there is
    /// no limit.
    /// </summary>
    public int? MaxTasks { get; set; }

    /// <summary>How long a task stays in memory unused. It leaves within twice this. If null, it stays.</summary>
    public TimeSpan? IdleTime { get; set; }
}

internal sealed class LiveModelHostOptionsValidator : IValidateOptions<LiveModelHostOptions>
{
    public ValidateOptionsResult Validate(string? name, LiveModelHostOptions options)
    {
        var check = new OptionsCheck(name);
        check.Require(options.Folder is null || !string.IsNullOrWhiteSpace(options.Folder), options.Folder, "a path");
        check.RequirePeriod(options.RefreshPeriod);
        check.RequirePeriod(options.SavePeriod);
        check.RequirePeriod(options.IdleTime);
        check.Require(options.MaxTasks is null or >= 1, options.MaxTasks, "at least 1");
        return check.Result;
    }
}
