namespace Mtlrrc;

/// <summary>The sizes past which work is refused before anything is allocated.</summary>
internal static class Limits
{
    public const int Tasks = 10_000_000;
    public const int Features = 100_000;

    /// <summary>The most numbers in one task or one matrix: each is a single array.</summary>
    public const long ArrayLength = 2_000_000_000;

    /// <summary>Sums of squares of such values are still far from overflow.</summary>
    public const double LargestValue = 1e100;

    // Asking the runtime allocates and takes time, so small requests skip it.
    private const int SmallestCheckedBytes = 1 << 20;

    // The collector's own tables and its partly filled regions count against the limit too.
    private const double UsableShare = 0.95;
    private const int CollectorBytes = 8 << 20;

    public static void CheckArray(long length, string what)
    {
        if (length > ArrayLength)
        {
            throw new ArgumentException(
                FormattableString.Invariant($"{what} would hold {length:N0} numbers; the limit is {ArrayLength:N0}."));
        }
    }

    /// <summary>Refuses work whose memory will not fit under the heap's limit beside what is already alive.</summary>
    /// <param name="doubles">What the work has yet to allocate and will hold at one time, in doubles.</param>
    /// <param name="what">The subject of the message, such as "The solver".</param>
    /// <exception cref="InsufficientMemoryException">It will not fit.</exception>
    public static void CheckMemory(double doubles, string what)
    {
        double needed = doubles * sizeof(double);
        if (needed < SmallestCheckedBytes)
        {
            return;
        }

        long limit = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        double room = (UsableShare * limit) - CollectorBytes;
        long used = GC.GetTotalMemory(forceFullCollection: false);
        if (needed <= room && needed + used > room)
        {
            // Much of it may be garbage, and the work would bring on this collection anyway.
            SlabPool.Shared.Release();
            GC.Collect();
            used = GC.GetTotalMemory(forceFullCollection: false);
        }

        if (needed + used > room)
        {
            throw new InsufficientMemoryException(
                $"{what} would need {Describe(needed)} of memory; the limit for this process is {Describe(limit)}, " +
                $"of which {Describe(Math.Max(0, room - used))} is free.");
        }
    }

    private static string Describe(double bytes) => bytes >= 1 << 30
        ? FormattableString.Invariant($"{bytes / (1 << 30):N1} GB")
        : FormattableString.Invariant($"{bytes / (1 << 20):N0} MB");
}
