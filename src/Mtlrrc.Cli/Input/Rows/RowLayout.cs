namespace Mtlrrc.Cli;

/// <summary>
/// Where a row keeps its numbers: one for each feature column, then the extras that the file has, then the responses.
/// </summary>
internal sealed class RowLayout
{
    public RowLayout(int featureColumns, RoleColumns roles)
    {
        int next = featureColumns;
        Weight = roles.Weight is null ? null : next++;
        Offset = roles.Offset is null ? null : next++;
        Exposure = roles.Exposure is null ? null : next++;
        Trials = roles.Trials is null ? null : next++;
        Response = next;
    }

    public int? Weight { get; }

    public int? Offset { get; }

    public int? Exposure { get; }

    public int? Trials { get; }

    /// <summary>The first response. A task's stored row has its own response here.</summary>
    public int Response { get; }

    /// <summary>A task's stored row ends with its line in the file.</summary>
    public int Line => Response + 1;

    public int StoredWidth => Line + 1;

    public bool HasOffsets => Offset is not null || Exposure is not null;

    public double WeightOf(ReadOnlySpan<double> row) => Weight is int slot ? row[slot] : 1;

    public double TrialsOf(ReadOnlySpan<double> row) => Trials is int slot ? row[slot] : 1;

    public double ExposureOf(ReadOnlySpan<double> row) => Exposure is int slot ? row[slot] : 1;

    /// <summary>The whole term that is added to the linear predictor.</summary>
    public double OffsetOf(ReadOnlySpan<double> row) =>
        (Offset is int slot ? row[slot] : 0) + (Exposure is null ? 0 : Math.Log(ExposureOf(row)));
}
