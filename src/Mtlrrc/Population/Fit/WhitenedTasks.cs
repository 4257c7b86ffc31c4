using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Each task's <see cref="Posterior.Whitened"/>, which intervals need. Threads may write different tasks at once.
/// </summary>
internal sealed class WhitenedTasks(TaskSet tasks, Design design)
{
    private readonly Matrix[] _buffers = RootBuffers.For(tasks, design);
    private readonly int[] _rows = new int[tasks.Count];

    /// <summary>Gives a task's W this many rows, and returns it to be written.</summary>
    public Matrix Shape(int task, int rows) => _buffers[task].Slice(0, _rows[task] = rows);

    public void Keep(int task, Posterior posterior) =>
        posterior.Whitened.Span.CopyTo(Shape(task, posterior.RootRows).Span);

    public Matrix[] ToMatrices() => [.. _buffers.Select((buffer, task) => buffer.Slice(0, _rows[task]))];
}
