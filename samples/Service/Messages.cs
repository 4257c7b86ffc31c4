namespace Mtlrrc.Samples;

internal sealed record Row(string Task, double[] Features);

/// <param name="Rows">Rows of any tasks.</param>
/// <param name="PoolUnknown">Whether a task that has sent no rows gets the pooled prediction, rather than an error.</param>
internal sealed record Question(Row[] Rows, bool PoolUnknown = false);

internal sealed record Answer(long Version, double[] Predictions);

/// <param name="X">The features, row after row.</param>
/// <param name="Y">The responses.</param>
internal sealed record NewRows(double[] X, double[] Y);

internal sealed record Refit(long Version, string Status, int Cluster, bool IsOutlier);
