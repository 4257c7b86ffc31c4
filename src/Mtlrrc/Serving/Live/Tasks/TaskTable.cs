using System.Collections.Concurrent;
using System.Runtime.CompilerServices;

namespace Mtlrrc;

/// <summary>A live model's tasks by number and by id. Finding one takes no lock.</summary>
internal sealed class TaskTable
{
    private readonly ConcurrentDictionary<string, int> _numbers = new(StringComparer.Ordinal);
    private readonly PriorityQueue<int, int> _vacant = new();
    private readonly Stack<TaskPage> _sparePages = new();
    private volatile LiveTask?[] _tasks = new LiveTask?[4];
    private int _end;

    /// <summary>Held by whoever adds or removes a task.</summary>
    public Lock Gate { get; } = new();

    public int Count => _numbers.Count;

    public static ArgumentOutOfRangeException NoSuchTask(int task) =>
        Errors.Range($"The live model has no task {task}: it was removed, or never added.", nameof(task));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public LiveTask? Find(int task)
    {
        LiveTask?[] tasks = _tasks;
        return (uint)task < (uint)tasks.Length ? tasks[task] : null;
    }

    public bool TryFind(string id, out int task) => _numbers.TryGetValue(id, out task);

    /// <summary>The tasks by number, with null for each number that is vacant.</summary>
    public LiveTask?[] List()
    {
        lock (Gate)
        {
            return _tasks[.._end];
        }
    }

    /// <summary>The page of a task that was removed, or else a new one.</summary>
    public TaskPage TakePage(LivePopulation shared)
    {
        if (_sparePages.TryPop(out TaskPage? page))
        {
            return page;
        }

        Limits.CheckMemory(TaskPage.Footprint(shared.Design), "The task");
        return new(shared);
    }

    /// <summary>Gives a task the lowest vacant number, which a restarted model would give it too.</summary>
    public int Add(LiveTask task) => _vacant.TryDequeue(out int number, out _) ? Place(number, task) : Append(task);

    /// <summary>Gives a task the number after the last. Null leaves that number vacant.</summary>
    public int Append(LiveTask? task)
    {
        if (_end == Limits.Tasks)
        {
            throw new InvalidOperationException(
                FormattableString.Invariant($"A live model holds at most {Limits.Tasks:N0} tasks."));
        }

        if (_end == _tasks.Length)
        {
            _tasks = [.. _tasks, .. new LiveTask?[_end]];
        }

        return Place(_end++, task);
    }

    public void Remove(int number)
    {
        LiveTask task = Find(number) ?? throw NoSuchTask(number);
        _numbers.TryRemove(task.Id, out _);
        Place(number, null);
        lock (task)
        {
            _sparePages.Push(task.Page!);
            task.Page = null;
        }
    }

    /// <summary>Lets go of every task.</summary>
    public void Clear()
    {
        _tasks = [];
        _end = 0;
        _numbers.Clear();
        _sparePages.Clear();
    }

    private int Place(int number, LiveTask? task)
    {
        Volatile.Write(ref _tasks[number], task);
        if (task is null)
        {
            _vacant.Enqueue(number, number);
        }
        else
        {
            _numbers[task.Id] = number;
        }

        return number;
    }
}
