using System.Runtime.CompilerServices;

namespace Mtlrrc;

/// <summary>A lock in four bytes that needs no object, for work that takes microseconds. It is not reentrant.</summary>
internal struct SpinGate
{
    private int _isHeld;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryEnter() => Interlocked.CompareExchange(ref _isHeld, 1, 0) == 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Enter()
    {
        if (!TryEnter())
        {
            Wait();
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Exit() => Volatile.Write(ref _isHeld, 0);

    private void Wait()
    {
        SpinWait wait = default;
        while (Volatile.Read(ref _isHeld) != 0 || !TryEnter())
        {
            wait.SpinOnce();
        }
    }
}
