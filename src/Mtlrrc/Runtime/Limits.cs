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

    public static void CheckArray(long length, string what)
    {
        if (length > ArrayLength)
        {
            throw new ArgumentException(FormattableString.Invariant($"{what} would hold {length:N0} numbers; the limit is {ArrayLength:N0}."));
        }
    }

    public static void CheckMemory(double doubles, string what)
    {
        // Asking the runtime allocates and takes time, so small requests skip it.
        const double Gigabyte = 1 << 30;
        double bytes = doubles * sizeof(double);
        if (bytes > Gigabyte / 16 && GC.GetGCMemoryInfo().TotalAvailableMemoryBytes is long available && bytes > available)
        {
            throw new InsufficientMemoryException(FormattableString.Invariant(
                $"{what} would need {bytes / Gigabyte:N1} GB of memory; the limit for this process is {available / Gigabyte:N1} GB."));
        }
    }
}
