using System.Runtime.InteropServices;

namespace Mtlrrc;

/// <summary>
/// The latest time that rows agree on. It follows a small step at once, and a leap only when several rows in a run
/// have made it. A leap is undone in the same way, so a batch of wrong times does no lasting harm.
/// </summary>
[StructLayout(LayoutKind.Sequential)]
internal struct Clock
{
    public const int Length = 5;

    /// <summary>A time within this many of a task's usual steps needs no confirming.</summary>
    public const double NearSteps = 10;

    private const double Quorum = 8;

    /// <summary>1 once it has a time.</summary>
    public double IsStarted;

    public double Now;

    /// <summary>The distinct time before <see cref="Now"/>.</summary>
    public double Previous;

    /// <summary>The time before the last leap forward.</summary>
    private double _beforeLeap;

    /// <summary>The rows in the present run that ask for a leap.</summary>
    private double _votes;

    /// <summary>Takes note of a row's time, and says whether the row belongs to the present.</summary>
    public bool Admit(double time, double step)
    {
        double near = NearSteps * step;
        if (IsStarted == 0)
        {
            (IsStarted, Now, Previous, _beforeLeap) = (1, time, time, time);
        }

        if (Math.Abs(time - Now) <= near)
        {
            _votes = 0;
            (Previous, Now) = time > Now ? (Now, time) : (Previous, Now);
            return true;
        }

        bool undoes = time < Now && Math.Abs(time - _beforeLeap) < Now - time;
        if ((time < Now && !undoes) || ++_votes < Quorum)
        {
            return false;
        }

        _votes = 0;
        _beforeLeap = Math.Min(Now, time);
        Previous = _beforeLeap;
        Now = time;
        return true;
    }
}
