namespace Mtlrrc.Cli;

/// <summary>The positions of the columns that are not features.</summary>
internal sealed record RoleColumns(int Task, int? Response, int? Weight, int? Offset)
{
    /// <summary>Those present, the task first.</summary>
    public IEnumerable<int> All => new[] { Task, Response, Weight, Offset }.OfType<int>();

    public static RoleColumns Find(CsvHeader header, string task, string? response, string? weight, string? offset)
    {
        return new RoleColumns(Require(task, "task")!.Value, Require(response, "response"), Require(weight, "weight"), Require(offset, "offset"));

        int? Require(string? name, string role) => name is null ? null : header.Require(name, $"Add it, or name the {role} column with --{role}.");
    }
}
