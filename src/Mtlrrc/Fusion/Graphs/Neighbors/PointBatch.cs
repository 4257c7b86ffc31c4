using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Some candidates, stored one to a vector lane, so that a query meets several at once. Each lane adds its squares in
/// column order, which makes distances, and so ties, the same at every vector width.
/// </summary>
internal sealed class PointBatch
{
    // Four running sums hide the latency of an addition.
    private const int Registers = 4;

    private readonly PointCloud _cloud;
    private readonly int[] _members;
    private readonly Vector<double>[] _lanes;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public PointBatch(PointCloud cloud, ReadOnlySpan<int> members)
    {
        (_cloud, _members) = (cloud, members.ToArray());
        _lanes = new Vector<double>[(members.Length + Group - 1) / Group * Registers * cloud.Dimensions];
        Span<double> values = MemoryMarshal.Cast<Vector<double>, double>(_lanes.AsSpan());
        for (int i = 0; i < members.Length; i++)
        {
            ReadOnlySpan<double> point = cloud[members[i]];
            for (int j = 0, at = (i / Group * Group * point.Length) + (i % Group); j < point.Length; j++, at += Group)
            {
                values[at] = point[j];
            }
        }
    }

    private static int Group => Registers * Vector<double>.Count;

    /// <summary>Offers every member to a point's list.</summary>
    [MethodImpl(Simd.Hot)]
    public void OfferTo(NearestNeighbors lists, int point)
    {
        ReadOnlySpan<double> query = _cloud[point];
        Span<double> distances = stackalloc double[Group];
        for (int first = 0, at = 0; first < _members.Length; first += Group)
        {
            Vector<double> sum0 = default, sum1 = default, sum2 = default, sum3 = default;
            foreach (double coordinate in query)
            {
                ReadOnlySpan<Vector<double>> column = _lanes.AsSpan(at, Registers);
                Vector<double> q = new(coordinate), d0 = column[0] - q, d1 = column[1] - q, d2 = column[2] - q, d3 = column[3] - q;
                sum0 += d0 * d0;
                sum1 += d1 * d1;
                sum2 += d2 * d2;
                sum3 += d3 * d3;
                at += Registers;
            }

            double reach = lists.Reach(point);
            if (Vector.GreaterThanAll(Vector.MinNative(Vector.MinNative(sum0, sum1), Vector.MinNative(sum2, sum3)), new Vector<double>(reach)))
            {
                continue;
            }

            sum0.CopyTo(distances);
            sum1.CopyTo(distances[Vector<double>.Count..]);
            sum2.CopyTo(distances[(2 * Vector<double>.Count)..]);
            sum3.CopyTo(distances[(3 * Vector<double>.Count)..]);
            for (int i = 0, count = Math.Min(Group, _members.Length - first); i < count; i++)
            {
                if (distances[i] <= reach)
                {
                    lists.Offer(point, _members[first + i], distances[i]);
                    reach = lists.Reach(point);
                }
            }
        }
    }
}
