using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>What a task is said to be.</summary>
/// <param name="Assignment">The prior that its coefficients were fitted under.</param>
/// <param name="IsFlagged">Whether it is reported as an outlier. See <see cref="LivePopulation.ResolvedWeight"/>.</param>
internal readonly record struct Standing(Assignment Assignment, bool IsFlagged);

/// <summary>
/// One whole state of a task. A writer fills a spare page and swaps it for the task's, which becomes the next spare.
/// So a reader never waits, and tells by <see cref="Version"/> whether its page was reused while it read.
/// </summary>
internal sealed class TaskPage(LivePopulation shared)
{
    private readonly Matrix _whitenedRoom = Dense.Zeros(MostRows(shared.Design), shared.Design.Stride);
    private long _version;
    private int _whitenedRows;

    public long Version => Volatile.Read(ref _version);

    public LiveSummary Summary { get; } = new(shared.Design);

    public LivePopulation Shared { get; private set; } = shared;

    public Standing Standing { get; set; }

    public double ResidualFreedom { get; private set; }

    /// <summary>w in standard units.</summary>
    public double[] Mode { get; } = new double[shared.Design.Stride];

    /// <summary>The same in the user's units.</summary>
    public double[] Coefficients { get; } = new double[shared.Design.Map.FeatureCount];

    public double Intercept { get; private set; }

    /// <summary>Whether it is predicted as a task with no rows.</summary>
    public bool IsUnknown => _whitenedRows == 0;

    public bool HasRoom => _whitenedRows < _whitenedRoom.Rows;

    /// <summary>W from the last fit of the summary, and then a row for each row that has come since.</summary>
    public Matrix Whitened => _whitenedRoom.Slice(0, _whitenedRows);

    public TaskUncertainty Uncertainty =>
        new(Shared.Population, Standing.Assignment, ResidualFreedom, Whitened, IsUnknown ? Shared.Unknown : null);

    /// <summary>The most rows of W. Each spare one saves a fit, whose cost grows with the cube of the width.</summary>
    public static int MostRows(Design design) => design.Width + Math.Min(design.Width / 2, 16);

    /// <summary>About the doubles that a task takes, with its objects' headers.</summary>
    public static double Footprint(Design design) =>
        ((design.Width + MostRows(design) + 3.0) * design.Stride) + design.Map.FeatureCount + 70;

    /// <summary>Call this before changing anything.</summary>
    public void BeginWriting() => Interlocked.Increment(ref _version);

    /// <summary>Whether all that was read since <paramref name="version"/> was taken belongs together.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsStill(long version)
    {
        Volatile.ReadBarrier();
        return Version == version;
    }

    /// <summary>Gives W this many rows, for the caller to fill.</summary>
    public Matrix Resize(int rows)
    {
        _whitenedRows = rows;
        return Whitened;
    }

    /// <summary>Takes the coefficients that go with its W, unless they overflowed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryShow(
        LivePopulation current, Standing standing, double freedom, ReadOnlySpan<double> mode, Span<double> scratch)
    {
        if (!double.IsFinite(freedom + standing.Assignment.Score) || TaskRows.FindUnusable(mode) >= 0)
        {
            return false;
        }

        Shared = current;
        Standing = standing;
        ResidualFreedom = freedom;
        mode.CopyTo(Mode);

        // In the order that a model takes, so that a frozen copy predicts the same bits.
        Vectors.Scale(current.Design.ResponseScale, mode, scratch);
        Intercept = current.State.ToOriginal(scratch, 0, Coefficients);
        return true;
    }

    public void ShowUnknown(LivePopulation current, Span<double> scratch)
    {
        _whitenedRows = 0;
        TryShow(current, new(current.Newcomer, IsFlagged: false), 0, current.Unknown.Mean, scratch);
    }
}
