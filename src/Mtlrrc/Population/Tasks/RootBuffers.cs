using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// A buffer for every task's root in a few aligned arrays, which the collector then has no need to move one by one.
/// </summary>
internal static class RootBuffers
{
    // Less than this is as quick in an ordinary array, which does not wait for a full collection.
    private const int LeastPinned = 1 << 14;

    /// <param name="tasks">The rows.</param>
    /// <param name="design">The columns.</param>
    /// <param name="rentals">Where to borrow the arrays; null if they must last.</param>
    public static Matrix[] For(TaskSet tasks, Design design, Rentals? rentals = null)
    {
        int[] counts = new int[tasks.Count];
        long rows = 0;
        for (int task = 0; task < counts.Length; task++)
        {
            counts[task] = Math.Min(design.Width, tasks.LengthOf(task));
            rows += counts[task];
        }

        if (rows * design.Stride < LeastPinned)
        {
            Matrix all = Dense.Zeros((int)rows, design.Stride);
            int used = 0;
            return Array.ConvertAll(counts, count => all.Slice((used += count) - count, count));
        }

        // A root may end in the middle of a cache line.
        var arena = new Arena((rows * design.Stride) + (4L * counts.Length), rentals);
        return Array.ConvertAll(counts, count => arena.Uninitialized(count, design.Stride));
    }
}
