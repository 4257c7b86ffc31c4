namespace Mtlrrc;

/// <summary>
/// A sample takes more than its share of the outliers, since a small cluster may be among them. Any cluster that they
/// form is then as many times rarer as the sample makes it seem, and its evidence must be charged for that.
/// </summary>
/// <param name="Outliers">The tasks of the sample that were outliers when it was drawn.</param>
/// <param name="LogFactor">The log of their share of the sample over their share of all tasks.</param>
internal sealed record Oversampling(int[] Outliers, double LogFactor)
{
    public static Oversampling None { get; } = new([], 0);

    /// <param name="sample">The tasks that were drawn.</param>
    /// <param name="assignments">Those of all that they were drawn from; null if they had none.</param>
    /// <param name="share">The outliers' share of all tasks, if those were a sample themselves.</param>
    public static Oversampling Of(int[] sample, Assignment[]? assignments, double? share)
    {
        int[] outliers = [.. Enumerable.Range(0, sample.Length).Where(index => assignments?[sample[index]].IsOutlier is true)];
        if (outliers.Length == 0)
        {
            return None;
        }

        share ??= (double)assignments!.Count(assignment => assignment.IsOutlier) / assignments!.Length;
        return share > 0 ? new(outliers, Math.Max(0, Math.Log(outliers.Length / (sample.Length * share.Value)))) : None;
    }

    /// <summary>An estimate's evidence, less the charge for each of those outliers that is now an inlier.</summary>
    public double EvidenceOf(Estimate estimate) =>
        estimate.Evidence - (LogFactor * Outliers.Count(task => !estimate.Assignments[task].IsOutlier));
}
