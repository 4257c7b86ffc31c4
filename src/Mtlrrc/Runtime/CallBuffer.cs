using System.Buffers;
using System.Runtime.CompilerServices;

namespace Mtlrrc;

/// <summary>
/// Zeroed numbers for one call: on the caller's stack if they fit there, and else from the shared pool.
/// </summary>
internal readonly ref struct CallBuffer
{
    /// <summary>The most numbers to take from the stack.</summary>
    public const int MostOnStack = 1024;

    private readonly double[]? _rented;

    /// <param name="stack">Zeros, as many as <see cref="OnStack"/> says.</param>
    /// <param name="length">The numbers wanted.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public CallBuffer(Span<double> stack, int length)
    {
        Numbers = stack;
        if (length > stack.Length)
        {
            _rented = ArrayPool<double>.Shared.Rent(length);
            Numbers = _rented.AsSpan(0, length);
            Numbers.Clear();
        }
    }

    public Span<double> Numbers { get; }

    public static int OnStack(int length) => length <= MostOnStack ? length : 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Dispose()
    {
        if (_rented is not null)
        {
            ArrayPool<double>.Shared.Return(_rented);
        }
    }
}
