namespace Mtlrrc.Cli;

/// <summary>The positions of the columns that are not features.</summary>
internal sealed record RoleColumns(
    int[] Task, int[] Response, int? Weight, int? Offset, int? Exposure, int? Trials, int? Time)
{
    /// <summary>The numbers that go with a row's response, in the order that a row keeps them.</summary>
    public int[] Extras => [.. new[] { Weight, Offset, Exposure, Trials, Time }.OfType<int>()];

    public int[] All => [.. Task, .. Response, .. Extras];

    /// <summary>Names by which to know the header, with lists both whole and split at their commas.</summary>
    public static IEnumerable<string> Landmarks(RoleNames names) =>
        names.Task.Concat(names.Response).SelectMany(list => list.Split(',').Append(list));

    public static RoleColumns Find(TableHeader header, RoleNames names)
    {
        string unnamed = header.HasIndex ? $" The unnamed first column is {Hint.Flag("--task", "")}." : "";
        return new RoleColumns(
            header.RequireAll(names.Task, Fix("task") + unnamed),
            header.RequireAll(names.Response, Fix("response")),
            Require(names.Weight, "weight"),
            Require(names.Offset, "offset"),
            Require(names.Exposure, "exposure"),
            Require(names.Trials, "trials"),
            Require(names.Time, "time"));

        int? Require(string? name, string role) => name is null ? null : header.Require(name, Fix(role));

        static string Fix(string role) => $"Add it, or name the {role} column with --{role}.";
    }

    /// <summary>The names as the header spells them.</summary>
    public RoleNames NamesIn(TableHeader header)
    {
        return new RoleNames
        {
            Task = [.. Task.Select(column => header[column])],
            Response = [.. Response.Select(column => header[column])],
            Weight = Name(Weight),
            Offset = Name(Offset),
            Exposure = Name(Exposure),
            Trials = Name(Trials),
            Time = Name(Time),
        };

        string? Name(int? column) => column is int present ? header[present] : null;
    }
}
