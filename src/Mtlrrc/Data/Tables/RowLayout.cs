namespace Mtlrrc;

/// <summary>
/// Where a row keeps its numbers: one for each feature column, then the extras that the table has, then the responses.
/// </summary>
internal sealed class RowLayout
{
    public RowLayout(int featureColumns, RoleNames roles)
    {
        int next = featureColumns;
        Weight = roles.Weight is null ? null : next++;
        Offset = roles.Offset is null ? null : next++;
        Exposure = roles.Exposure is null ? null : next++;
        Trials = roles.Trials is null ? null : next++;
        Time = roles.Time is null ? null : next++;
        Response = next;
    }

    public int? Weight { get; }

    public int? Offset { get; }

    public int? Exposure { get; }

    public int? Trials { get; }

    public int? Time { get; }

    /// <summary>The first response. A task's stored row has its own response here.</summary>
    public int Response { get; }

    /// <summary>A task's stored row ends with its line in the table.</summary>
    public int Line => Response + 1;

    public int StoredWidth => Line + 1;

    public bool HasOffsets => Offset is not null || Exposure is not null;

    /// <summary>The whole number of successes behind a proportion that may have been rounded.</summary>
    public static double Successes(double share, double trials) =>
        Math.Round(share * trials, MidpointRounding.AwayFromZero);

    public double WeightOf(ReadOnlySpan<double> row) => Weight is int slot ? row[slot] : 1;

    public double TrialsOf(ReadOnlySpan<double> row) => Trials is int slot ? row[slot] : 1;

    public double ExposureOf(ReadOnlySpan<double> row) => Exposure is int slot ? row[slot] : 1;

    public double? TimeOf(ReadOnlySpan<double> row) => Time is int slot && !double.IsNaN(row[slot]) ? row[slot] : null;

    /// <summary>The weight that a model gives the row.</summary>
    public double SizeOf(ReadOnlySpan<double> row) => TrialsOf(row) * WeightOf(row);

    /// <summary>The whole term that is added to the linear predictor.</summary>
    public double OffsetOf(ReadOnlySpan<double> row) =>
        (Offset is int slot ? row[slot] : 0) + (Exposure is null ? 0 : Math.Log(ExposureOf(row)));

    public bool SaysNothing(ReadOnlySpan<double> row) => TrialsOf(row) == 0 || ExposureOf(row) == 0;

    /// <summary>One of the row's responses as a model takes it, with successes as their share of the trials.</summary>
    public double ResponseOf(ReadOnlySpan<double> row, int response, bool hasShares)
    {
        double value = row[Response + response];
        double trials = hasShares ? WeightOf(row) : TrialsOf(row);
        return trials > 0 ? (hasShares ? Successes(value, trials) : value) / trials : value;
    }
}
