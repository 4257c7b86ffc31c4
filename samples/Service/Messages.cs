namespace Mtlrrc.Samples;

internal sealed record Row(string Task, double[] Features, double Response, double Weight = 1, double Offset = 0);

/// <param name="Learned">The rows that were learned from.</param>
/// <param name="Refused">Why each other row was not.</param>
internal sealed record Receipt(int Learned, List<string> Refused);

internal sealed record Question(string Task, double[] Features, double Level = 0.9, double Offset = 0);

internal sealed record TaskState(long Rows, int Cluster, bool IsOutlier, double OutlierScore);
