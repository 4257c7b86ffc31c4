using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Mtlrrc;

/// <summary>The explanations that compete with a surprised task's state.</summary>
internal enum RivalKind
{
    /// <summary>The state that a rival took over from.</summary>
    Deposed,

    /// <summary>The task's level has jumped, and its slopes are as they were.</summary>
    NewLevel,

    /// <summary>Any of its coefficients may have changed.</summary>
    FreshStart,
}

/// <summary>How one rival is doing.</summary>
[StructLayout(LayoutKind.Sequential)]
internal struct RivalScore
{
    public const int Length = 3;

    /// <summary>The log of its likelihood over that of the task's state.</summary>
    public double Lead;

    /// <summary>The rows that it has predicted and the task's state has not.</summary>
    public double Wins;

    /// <summary>The rows for which it is kept unless it wins one; 0 if there is no such rival.</summary>
    public double Life;
}

/// <summary>A view of one task's rivals, with room for one of each kind.</summary>
internal readonly ref struct RivalGroup(Span<double> numbers, TaskLayout layout)
{
    public const int States = 3;

    public Span<double> Numbers { get; } = numbers;

    public Span<RivalScore> Scores => MemoryMarshal.Cast<double, RivalScore>(Numbers[..(States * RivalScore.Length)]);

    public bool IsEmpty => Scores[0].Life + Scores[1].Life + Scores[2].Life == 0;

    public TaskState this[RivalKind kind] =>
        new(Numbers.Slice((States * RivalScore.Length) + ((int)kind * layout.Length), layout.Length), layout);

    public static int Length(TaskLayout layout) => States * (RivalScore.Length + layout.Length);

    public ref RivalScore ScoreOf(RivalKind kind) => ref Scores[(int)kind];
}

/// <summary>Room for rivals. Few tasks are surprised at one time, so it is lent to those that are.</summary>
internal sealed class RivalPool(TaskLayout layout)
{
    // The first slab is there from the start, so that a first surprise allocates nothing.
    private readonly Slabs _slabs = new Slabs(RivalGroup.Length(layout)).Grow();
    private readonly Lock _gate = new();
    private int _end;
    private int _lent;

    // One more than the first free group's index. Each free group starts with that of the next.
    private int _free;

    /// <summary>The rivals of a task that has some. The caller holds its gate.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public RivalGroup Of(in TaskControl task) => new(_slabs[task.Rivals - 1], layout);

    /// <summary>Gives a task a group with no rivals in it, unless it has one, or the heap is at its limit.</summary>
    public bool TryLend(ref TaskControl task)
    {
        if (task.Rivals > 0)
        {
            return true;
        }

        lock (_gate)
        {
            try
            {
                if (_free == 0 && _end == _slabs.Capacity)
                {
                    _slabs.Grow();
                }
            }
            catch (OutOfMemoryException)
            {
                return false;
            }

            task.Rivals = _free > 0 ? _free : ++_end;
            _free = _free > 0 ? (int)_slabs[_free - 1][0] : 0;
            _lent++;
        }

        Of(task).Scores.Clear();
        return true;
    }

    /// <summary>Takes back any group that a task has.</summary>
    public void Return(ref TaskControl task)
    {
        if (task.Rivals == 0)
        {
            return;
        }

        lock (_gate)
        {
            _slabs[task.Rivals - 1][0] = _free;
            (_free, task.Rivals) = (task.Rivals, 0);
            if (--_lent == 0)
            {
                (_end, _free) = (0, 0);
                _slabs.Trim(0);
            }
        }
    }
}
