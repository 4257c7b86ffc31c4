using System.Runtime.CompilerServices;

namespace Mtlrrc;

/// <summary>Quickselect, which halves a set of points in linear time.</summary>
internal static class Selection
{
    /// <summary>Moves the points with the <paramref name="count"/> least keys to the front, and the next after them. Equal keys go by index.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void MoveLeastToFront(Span<double> keys, Span<int> points, int count, SeededRandom random)
    {
        for (int low = 0, high = keys.Length - 1; low < high;)
        {
            int pivot = low + random.Next(high - low + 1), point = points[pivot], end = low;
            double key = keys[pivot];
            (keys[pivot], points[pivot]) = (keys[high], points[high]);
            for (int i = low; i < high; i++)
            {
                // Always swapping leaves no branch to mispredict.
                (double otherKey, int other) = (keys[i], points[i]);
                (keys[i], points[i]) = (keys[end], points[end]);
                (keys[end], points[end]) = (otherKey, other);
                end += (otherKey < key) | ((otherKey == key) & (other < point)) ? 1 : 0;
            }

            (keys[high], points[high]) = (keys[end], points[end]);
            (keys[end], points[end]) = (key, point);
            (low, high) = end == count ? (end, end) : end < count ? (end + 1, high) : (low, end - 1);
        }
    }
}
