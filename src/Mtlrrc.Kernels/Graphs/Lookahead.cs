using System.Runtime.CompilerServices;

namespace Mtlrrc.Kernels;

/// <summary>In a large graph each link is several cache misses, so later rows are asked for early.</summary>
internal static unsafe class Lookahead
{
    /// <summary>How many links later.</summary>
    public const int Links = 24;

    private const int CachedNumbers = 1 << 17, RowNumbers = 24;

    /// <summary>The link before which to look ahead, of those that end here and lead to rows of this matrix.</summary>
    public static int End(int linkEnd, Matrix rows) => rows.Span.Length > CachedNumbers ? linkEnd - Links : 0;

    /// <summary>Asks for the start of a row. The processor follows the rest of a long one by itself.</summary>
    [MethodImpl(Simd.Inline)]
    public static void Row(double* row, nint stride)
    {
        for (nint at = 0; at < Math.Min(stride, RowNumbers); at += 8)
        {
            Simd.Prefetch<Scalar>(row + at);
        }
    }

    /// <summary>Asks for all of a matrix.</summary>
    [MethodImpl(Simd.Inline)]
    public static void All(Matrix matrix)
    {
        fixed (double* start = matrix)
        {
            for (nint at = 0, length = matrix.Span.Length; at < length; at += 8)
            {
                Simd.Prefetch<Scalar>(start + at);
            }
        }
    }
}
