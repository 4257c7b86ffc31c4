using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Mtlrrc;

/// <summary>What belongs to a task whichever state explains it.</summary>
[StructLayout(LayoutKind.Sequential)]
internal struct TaskControl
{
    public const int Length = 4;

    /// <summary>Odd while the slot is being written.</summary>
    public int Version;

    /// <summary>Held by whoever changes the slot, or needs it to stay as it is.</summary>
    public SpinGate Gate;

    /// <summary>One more than the task's number; 0 in an empty slot.</summary>
    public int Tenant;

    /// <summary>One more than the index of its <see cref="RivalGroup"/>; 0 for none.</summary>
    public int Rivals;

    /// <summary>The rows that it has been given, whatever became of them.</summary>
    public long RowCount;

    /// <summary>The <see cref="TaskTable"/>'s count of walks when the task was added.</summary>
    public long Arrival;

    /// <summary>Takes a task's fields. The version and the gate stay with the slot.</summary>
    public void Admit(in TaskControl task) =>
        (Tenant, Rivals, RowCount, Arrival) = (task.Tenant, task.Rivals, task.RowCount, task.Arrival);
}

/// <summary>
/// A task's place in a slab. Readers take no lock: they note the version, read, and start again if it has changed.
/// </summary>
internal readonly ref struct TaskSlot(Span<double> numbers, TaskLayout layout)
{
    private readonly Span<double> _numbers = numbers;

    public bool IsEmpty => _numbers.IsEmpty;

    public ref TaskControl Control => ref Unsafe.As<double, TaskControl>(ref _numbers[0]);

    public TaskState State => new(_numbers[TaskControl.Length..], layout);

    /// <summary>Whether all that was read since the version was taken belongs together.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsStill(int version)
    {
        Volatile.ReadBarrier();
        return Control.Version == version;
    }

    /// <summary>Call it with the gate held, before changing anything that readers see.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void BeginWriting()
    {
        Volatile.Write(ref Control.Version, Control.Version | 1);
        Volatile.WriteBarrier();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void EndWriting() => Volatile.Write(ref Control.Version, (Control.Version | 1) + 1);

    /// <summary>Replaces the state with one that was worked out elsewhere, so readers wait only for the copy.</summary>
    public void Publish(TaskState state)
    {
        BeginWriting();
        state.CopyTo(State);
        EndWriting();
    }

    /// <summary>Releases the gate of a slot that was locked.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Dispose()
    {
        if (!IsEmpty)
        {
            Control.Gate.Exit();
        }
    }
}
