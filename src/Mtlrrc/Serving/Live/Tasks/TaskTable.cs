using System.Runtime.CompilerServices;

namespace Mtlrrc;

/// <summary>
/// A live model's tasks by number and by id, packed side by side. Removing one moves the last into its place, so
/// memory follows their count. Finding one takes no lock.
/// </summary>
internal sealed class TaskTable(TaskLayout layout)
{
    private readonly Slabs _slabs = new(TaskControl.Length + layout.Length);
    private readonly PriorityQueue<int, int> _vacant = new();
    private volatile TaskIds _ids = new();

    // One more than each number's slot; 0 where it is vacant.
    private volatile int[] _slots = [];
    private volatile int _count;
    private volatile int _removals;
    private long _walks;

    public TaskLayout Layout => layout;

    public RivalPool Rivals { get; } = new(layout);

    /// <summary>Held by whoever adds or removes a task, and taken before any task's own gate.</summary>
    public Lock Gate { get; } = new();

    public int Count => _count;

    /// <summary>One more than the highest number that has been given out.</summary>
    public int End { get; private set; }

    public bool TryFind(ReadOnlySpan<char> id, out int number) => _ids.TryFind(id, out number);

    /// <summary>The id of a task whose gate the caller holds.</summary>
    public string IdOf(TaskSlot slot) => new(_ids.IdOf(slot.Control.Tenant - 1));

    /// <summary>
    /// A task's slot for reading, with the version that must then be confirmed; empty if there is no such task.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TaskSlot Open(int number, out int version)
    {
        TaskSlot slot = Locate(number, out _);
        version = slot.IsEmpty ? 1 : Volatile.Read(ref slot.Control.Version);
        return (version & 1) == 0 && slot.Control.Tenant == number + 1 ? slot : OpenSlowly(number, out version);
    }

    /// <summary>The same by id.</summary>
    public TaskSlot Open(ReadOnlySpan<char> id, out int version)
    {
        for (version = 0; ;)
        {
            int removals = _removals;
            if (!TryFind(id, out int number))
            {
                return default;
            }

            TaskSlot slot = Open(number, out version);
            if (!slot.IsEmpty && IsStillNamed(id, number, removals))
            {
                return slot;
            }
        }
    }

    /// <summary>A task's slot with its gate held, until it is disposed; empty if there is no such task.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TaskSlot Lock(int number)
    {
        while (true)
        {
            TaskSlot slot = Locate(number, out bool isVacant);
            if (isVacant)
            {
                return default;
            }

            if (!slot.IsEmpty)
            {
                slot.Control.Gate.Enter();
                if (slot.Control.Tenant == number + 1)
                {
                    return slot;
                }

                slot.Dispose();
            }
        }
    }

    /// <summary>The same by id.</summary>
    public TaskSlot Lock(ReadOnlySpan<char> id)
    {
        while (true)
        {
            int removals = _removals;
            if (!TryFind(id, out int number))
            {
                return default;
            }

            TaskSlot slot = Lock(number);
            if (!slot.IsEmpty && IsStillNamed(id, number, removals))
            {
                return slot;
            }

            slot.Dispose();
        }
    }

    /// <summary>
    /// Shows each number in order, with its task locked, or with an empty slot. A task that is added meanwhile is not
    /// shown, so one that leaves and comes back is not shown twice.
    /// </summary>
    /// <param name="start">Told the count of numbers that will be shown, and the most tasks among them.</param>
    /// <param name="visit">It must not wait for anything slow.</param>
    /// <param name="after">Called after each number, with no lock held.</param>
    public void Walk(Action<int, int>? start, Action<TaskSlot> visit, Action? after = null)
    {
        long walk;
        int end, count;
        lock (Gate)
        {
            (walk, end, count) = (++_walks, End, _count);
        }

        start?.Invoke(end, count);
        for (int number = 0; number < end; number++)
        {
            using (TaskSlot slot = Lock(number))
            {
                visit(slot.IsEmpty || slot.Control.Arrival >= walk ? default : slot);
            }

            after?.Invoke();
        }
    }

    /// <summary>
    /// Adds a task in this state under the lowest vacant number, which a restarted model would give it too, or else
    /// under the one after the last. The slot is returned locked. The caller holds the table's gate.
    /// </summary>
    /// <exception cref="InsufficientMemoryException">The heap is at its limit. Nothing has changed.</exception>
    public TaskSlot Add(string id, TaskState state, bool fillsVacancy = true)
    {
        int number = fillsVacancy && _vacant.TryPeek(out int vacant, out _) ? vacant : End;
        Reserve(id, number);
        if (number < End)
        {
            _vacant.Dequeue();
        }

        End = Math.Max(End, number + 1);
        var slot = new TaskSlot(_slabs[_count], layout);
        slot.Control.Gate.Enter();
        slot.BeginWriting();
        state.CopyTo(slot.State);
        slot.Control.Admit(new() { Tenant = number + 1, Arrival = _walks });
        slot.EndWriting();
        Volatile.Write(ref _slots[number], ++_count);
        _ids.Add(id, number);
        return slot;
    }

    /// <summary>Leaves the number after the last vacant.</summary>
    public void Skip() => _vacant.Enqueue(End, End++);

    /// <summary>
    /// Removes a task whose slot is locked. The caller holds the table's gate, and calls <see cref="Trim"/> later.
    /// </summary>
    public void Remove(TaskSlot slot)
    {
        int number = slot.Control.Tenant - 1;
        int place = _slots[number];
        _vacant.Enqueue(number, number);
        _ids.Remove(number);
        _removals++;
        Volatile.Write(ref _slots[number], 0);
        Rivals.Return(ref slot.Control);
        slot.BeginWriting();
        slot.Control.Tenant = 0;
        if (place < _count)
        {
            MoveLast(slot, place);
        }

        slot.EndWriting();
        _count--;
    }

    /// <summary>Gives back the memory of tasks that were removed.</summary>
    public void Trim()
    {
        _slabs.Trim(_count);
        _ids.Trim();
    }

    /// <summary>Lets go of every task.</summary>
    public void Clear()
    {
        // Whoever is in the middle of a task needs its id until they have finished.
        int[] slots = _slots;
        _slots = [];
        foreach (int place in slots.Where(place => place > 0))
        {
            using var slot = new TaskSlot(_slabs[place - 1], layout);
            slot.Control.Gate.Enter();
            slot.Control.Tenant = 0;
        }

        (_ids, _count, End) = (new(), 0, 0);
        _slabs.Clear();
    }

    private void Reserve(string id, int number)
    {
        if (number == Limits.Tasks)
        {
            throw new InvalidOperationException(
                FormattableString.Invariant($"A live model holds at most {Limits.Tasks:N0} tasks."));
        }

        try
        {
            _ids.Reserve(id.Length, number);
            if (number >= _slots.Length)
            {
                int[] slots = _slots;
                Array.Resize(ref slots, 16 + (int)(number * 5L / 4));
                _slots = slots;
            }

            if (_count == _slabs.Capacity)
            {
                _slabs.Grow();
            }
        }
        catch (OutOfMemoryException error) when (error is not InsufficientMemoryException)
        {
            throw new InsufficientMemoryException(
                "There is no memory for another live task. Remove some, or raise the heap's limit.", error);
        }
    }

    private void MoveLast(TaskSlot hole, int place)
    {
        using var last = new TaskSlot(_slabs[_count - 1], layout);
        last.Control.Gate.Enter();
        TaskControl moved = last.Control;
        last.State.CopyTo(hole.State);
        hole.Control.Admit(moved);
        Volatile.Write(ref _slots[moved.Tenant - 1], place);
        last.BeginWriting();
        last.Control.Tenant = 0;
        last.EndWriting();
    }

    // Only a removal can give a number to another task.
    private bool IsStillNamed(ReadOnlySpan<char> id, int number, int removals) =>
        removals == _removals || (TryFind(id, out int now) && now == number);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private TaskSlot Locate(int number, out bool isVacant)
    {
        int[] slots = _slots;
        int place = (uint)number < (uint)slots.Length ? Volatile.Read(ref slots[number]) : 0;
        isVacant = place == 0;
        return isVacant ? default : new(_slabs[place - 1], layout);
    }

    private TaskSlot OpenSlowly(int number, out int version)
    {
        for (SpinWait wait = default; ; wait.SpinOnce(sleep1Threshold: -1))
        {
            TaskSlot slot = Locate(number, out bool isVacant);
            version = slot.IsEmpty ? 1 : Volatile.Read(ref slot.Control.Version);
            if (isVacant || ((version & 1) == 0 && slot.Control.Tenant == number + 1))
            {
                return slot;
            }
        }
    }
}
