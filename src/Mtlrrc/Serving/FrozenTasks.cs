using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>What a model that was copied from a live one, or fitted in time, keeps in place of its tasks' W.</summary>
/// <param name="States">
/// For each task, its <see cref="DriftFilter"/> if there is a timeline, and then any covariance.
/// </param>
/// <param name="FilterLength">The numbers in a filter.</param>
/// <param name="Timeline">Null without a time. It never changes.</param>
internal sealed record FrozenTasks(Matrix States, int FilterLength, Timeline? Timeline)
{
    public bool HasCovariances => States.Stride > FilterLength;

    public Span<double> FilterOf(int task) => States[task][..FilterLength];

    /// <summary>The packed posterior covariance of a task's coefficients.</summary>
    public Span<double> CovarianceOf(int task) => States[task][FilterLength..];
}
