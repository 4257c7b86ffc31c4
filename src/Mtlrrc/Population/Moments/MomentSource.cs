namespace Mtlrrc;

/// <summary>Tasks' moments as the learner's source.</summary>
/// <param name="columns">The design.</param>
/// <param name="count">The number of tasks.</param>
/// <param name="workers">The number of threads that may load at once.</param>
/// <param name="load">Loads a task into a summary, given the task and the worker.</param>
internal sealed class MomentSource(
    RawColumns columns, int count, int workers, Action<MomentSummary, int, int> load) : ITaskSource
{
    private readonly MomentSummary?[] _scratch = new MomentSummary?[workers];

    public int Count => count;

    public int MostRootRows => columns.Design.Width;

    public TaskSummary Load(int task, int worker)
    {
        MomentSummary summary = _scratch[worker] ??= new(columns);
        load(summary, task, worker);
        return summary;
    }

    /// <summary>Copies would be quadratic, so the other families are loaded afresh each time.</summary>
    public ITaskSource Sample(int[] tasks) => columns.Design.Likelihood.IsQuadratic
        ? new KeptTasks(this, tasks)
        : new MomentSource(
            columns, tasks.Length, workers, (summary, task, worker) => load(summary, tasks[task], worker));
}
