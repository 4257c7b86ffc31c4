namespace Mtlrrc;

/// <summary>Bounds the calls of one kind that a node has under way, and refuses the rest.</summary>
internal sealed class Admission(string kind, int limit)
{
    private int _count;

    public Ticket Enter()
    {
        if (Interlocked.Increment(ref _count) > limit)
        {
            Interlocked.Decrement(ref _count);
            throw new LiveModelUnavailableException($"This node is overloaded: {limit} {kind} are under way.");
        }

        return new(this);
    }

    internal readonly struct Ticket(Admission admission) : IDisposable
    {
        public void Dispose() => Interlocked.Decrement(ref admission._count);
    }
}
