using System.Diagnostics;
using System.Runtime.ExceptionServices;

namespace Mtlrrc;

/// <summary>
/// The threads behind a <see cref="WorkerPool"/>. Each starts on its own share of the blocks, which keeps that data in its
/// cache, then takes from the others. The caller never waits for a thread that has not joined in.
/// </summary>
internal sealed class WorkerCrew
{
    public const string ThreadName = "Mtlrrc worker";

    // The gate holds the round's number, whether it is open, and how many threads are inside.
    private const long Inside = 0xFFFF, Open = 1 << 16, Round = 1 << 17;

    // Ints from one worker's cursor to the next: two cache lines, so that they are not shared.
    private const int Spacing = 32;

    private readonly int _workers;
    private readonly long _spinTicks;
    private readonly int[] _cursors;
    private readonly int[] _asleep;
    private readonly AutoResetEvent[] _alarms;
    private Action<int, int>? _body;
    private ExceptionDispatchInfo? _failure;
    private int _blocks;
    private long _gate;
    private volatile bool _stopped;

    public WorkerCrew(int workers, TimeSpan spin)
    {
        _spinTicks = (long)(spin.TotalSeconds * Stopwatch.Frequency);
        _workers = workers;
        _cursors = new int[(workers + 1) * Spacing];
        _asleep = new int[workers - 1];
        _alarms = new AutoResetEvent[workers - 1];
        for (int helper = 0; helper < workers - 1; helper++)
        {
            int index = helper;
            _alarms[index] = new AutoResetEvent(false);
            new Thread(() => Serve(index)) { IsBackground = true, Name = ThreadName }.UnsafeStart();
        }
    }

    public void Run(int blocks, Action<int, int> body)
    {
        _body = body;
        _blocks = blocks;
        for (int worker = 0; worker < _workers; worker++)
        {
            _cursors[(worker + 1) * Spacing] = ShareStart(worker);
        }

        long closed = _gate + Round;
        Interlocked.Exchange(ref _gate, closed | Open);
        WakeSleepers();
        Work(0);
        for (int spins = 1; !TryClose(closed); spins++)
        {
            Pause(spins);
        }

        _body = null;
        if (_failure is { } failure)
        {
            _failure = null;
            failure.Throw();
        }
    }

    public void Stop()
    {
        _stopped = true;
        Interlocked.MemoryBarrier();
        WakeSleepers();
    }

    // Yielding now and then lets the thread being waited for run when cores are scarce.
    private static void Pause(int spins)
    {
        if (spins % 512 == 0)
        {
            Thread.Yield();
        }

        Thread.SpinWait(1);
    }

    // Succeeds only when no thread is inside. Reading first keeps a waiting caller from contending for the line.
    private bool TryClose(long closed)
    {
        long empty = closed | Open;
        return Volatile.Read(ref _gate) == empty && Interlocked.CompareExchange(ref _gate, closed, empty) == empty;
    }

    private int ShareStart(int worker) => (int)((long)_blocks * worker / _workers);

    private void WakeSleepers()
    {
        for (int helper = 0; helper < _asleep.Length; helper++)
        {
            if (Volatile.Read(ref _asleep[helper]) == 1 && Interlocked.Exchange(ref _asleep[helper], 0) == 1)
            {
                _alarms[helper].Set();
            }
        }
    }

    private void Serve(int helper)
    {
        // A thread's first wait allocates, so it is done now and not in the middle of a solve.
        _alarms[helper].WaitOne(0);
        long served = 0, idleSince = Stopwatch.GetTimestamp();
        for (int spins = 1; !_stopped; spins++)
        {
            long gate = Volatile.Read(ref _gate);
            if ((gate & Open) != 0 && (gate & ~Inside) != served)
            {
                if (Interlocked.CompareExchange(ref _gate, gate + 1, gate) == gate)
                {
                    Work(helper + 1);
                    Interlocked.Decrement(ref _gate);
                    served = gate & ~Inside;
                    idleSince = Stopwatch.GetTimestamp();
                    spins = 0;
                }
            }
            else if (spins % 64 != 0 || Stopwatch.GetTimestamp() - idleSince < _spinTicks)
            {
                Pause(spins);
            }
            else
            {
                // Whoever clears the flag decides: if the caller did, its signal is on the way and must be taken.
                Interlocked.Exchange(ref _asleep[helper], 1);
                bool news = _stopped || Volatile.Read(ref _gate) / Round != gate / Round;
                if (!news || Interlocked.Exchange(ref _asleep[helper], 0) == 0)
                {
                    _alarms[helper].WaitOne();
                }

                idleSince = Stopwatch.GetTimestamp();
            }
        }

        _alarms[helper].Dispose();
    }

    private void Work(int worker)
    {
        try
        {
            for (int turn = 0; turn < _workers; turn++)
            {
                int owner = (worker + turn) % _workers, end = ShareStart(owner + 1);
                for (int block; (block = Interlocked.Increment(ref _cursors[(owner + 1) * Spacing]) - 1) < end;)
                {
                    _body!(block, worker);
                }
            }
        }
        catch (Exception exception)
        {
            Interlocked.CompareExchange(ref _failure, ExceptionDispatchInfo.Capture(exception), null);
        }
    }
}
