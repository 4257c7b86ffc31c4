using System.Buffers;

namespace Mtlrrc;

/// <summary>A buffer for one call, of any length, that allocates nothing once the pool is warm.</summary>
internal readonly ref struct PooledArray<T>(int length)
{
    private readonly T[] _array = ArrayPool<T>.Shared.Rent(length);

    public Span<T> Span => _array.AsSpan(0, length);

    public void Dispose() => ArrayPool<T>.Shared.Return(_array);
}
