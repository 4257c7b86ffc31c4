namespace Mtlrrc;

/// <summary>
/// Γ and the mean of c: a task's intercept moves by Γ·(c − mean), where c is its <see cref="TaskSummary.GroupMeans"/>.
/// </summary>
/// <param name="Mean">The mean of c over the tasks.</param>
/// <param name="Effects">Γ.</param>
/// <param name="Variance">The prior variance of each effect; 0 for none.</param>
internal sealed record GroupMeanEffects(double[] Mean, double[] Effects, double Variance)
{
    /// <summary>The entries of c that count: the means of the columns that vary within tasks, and the size.</summary>
    public int[] Columns { get; init; } = [];

    public static int[] ColumnsOf(Design design) => [.. design.VaryingSlopes, design.Width];

    public double Deviation(ReadOnlySpan<double> groupMeans, int column) =>
        double.ClampNative(groupMeans[column] - Mean[column], -Policy.FarthestGroupMean, Policy.FarthestGroupMean);

    public double Shift(ReadOnlySpan<double> groupMeans) => Shift(Effects, groupMeans);

    /// <summary>What the shift would be under other effects.</summary>
    public double Shift(ReadOnlySpan<double> effects, ReadOnlySpan<double> groupMeans)
    {
        double shift = 0;
        foreach (int column in Variance > 0 ? Columns : [])
        {
            shift += effects[column] * Deviation(groupMeans, column);
        }

        return shift;
    }
}
