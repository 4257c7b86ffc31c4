using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>The exact neighbour search. With one leaf that holds every candidate, it is a plain scan.</summary>
internal sealed class KdTree
{
    private readonly PointCloud _cloud;
    private readonly int _leafSize;
    private readonly int[] _order;
    private readonly Node _root;

    public KdTree(PointCloud cloud, int leafSize)
    {
        // Queries run in the order of the leaves, so one finds in the cache what the last one read.
        (_cloud, _leafSize, _order) = (cloud, leafSize, [.. cloud.Candidates, .. cloud.Others]);
        _root = Build(_order.AsSpan(0, cloud.Candidates.Length), new double[cloud.Candidates.Length], new SeededRandom(0));
    }

    public NearestNeighbors Search(int k, WorkerPool workers)
    {
        var lists = new NearestNeighbors(_cloud.Count, k);
        var blocks = new Blocks(_order.Length, 256);
        workers.Run(blocks.Count, (block, _) =>
        {
            foreach (int point in _order.AsSpan(blocks.First(block), blocks.Length(block)))
            {
                Visit(_root, lists, point);
            }
        });
        return lists;
    }

    [MethodImpl(Simd.Hot)]
    private Node Build(Span<int> members, Span<double> keys, SeededRandom random)
    {
        double[] low = [.. _cloud[members[0]]], high = [.. low];
        int leastIndex = members[0], widest = 0;
        foreach (int member in members)
        {
            ReadOnlySpan<double> point = _cloud[member];
            leastIndex = Math.Min(leastIndex, member);
            for (int j = 0; j < point.Length; j++)
            {
                (low[j], high[j]) = (double.MinNative(low[j], point[j]), double.MaxNative(high[j], point[j]));
            }
        }

        if (members.Length <= _leafSize)
        {
            return new(low, high, leastIndex) { Leaf = new(_cloud, members) };
        }

        for (int j = 1; j < low.Length; j++)
        {
            widest = high[j] - low[j] > high[widest] - low[widest] ? j : widest;
        }

        for (int i = 0; low.Length > 0 && i < members.Length; i++)
        {
            keys[i] = _cloud[members[i]][widest];
        }

        // Cutting at a whole number of leaves keeps their lanes full.
        int half = ((members.Length / 2) + _leafSize - 1) / _leafSize * _leafSize;
        Selection.MoveLeastToFront(keys[..members.Length], members, half, random);
        return new(low, high, leastIndex) { Left = Build(members[..half], keys, random), Right = Build(members[half..], keys, random) };
    }

    // A box is skipped when even its least index at its least distance would lose. That keeps repeated points from costing every pair.
    [MethodImpl(Simd.Hot)]
    private void Visit(Node node, NearestNeighbors lists, int point)
    {
        if (node is not { Left: { } near, Right: { } far })
        {
            node.Leaf!.OfferTo(lists, point);
            return;
        }

        double toNear = near.SquaredDistance(_cloud[point]), toFar = far.SquaredDistance(_cloud[point]);
        if (toFar < toNear || (toFar == toNear && far.LeastIndex < near.LeastIndex))
        {
            (near, far, toNear, toFar) = (far, near, toFar, toNear);
        }

        if (lists.Admits(point, near.LeastIndex, toNear))
        {
            Visit(near, lists, point);
        }

        if (lists.Admits(point, far.LeastIndex, toFar))
        {
            Visit(far, lists, point);
        }
    }

    private sealed class Node(double[] low, double[] high, int leastIndex)
    {
        public int LeastIndex => leastIndex;

        public Node? Left { get; init; }

        public Node? Right { get; init; }

        public PointBatch? Leaf { get; init; }

        /// <summary>Summed in the order that <see cref="PointBatch"/> uses, so rounding cannot lift it above a member's distance.</summary>
        [MethodImpl(Simd.Inline)]
        public double SquaredDistance(ReadOnlySpan<double> point)
        {
            double sum = 0;
            for (int j = 0; j < point.Length; j++)
            {
                double gap = double.MaxNative(double.MaxNative(low[j] - point[j], point[j] - high[j]), 0);
                sum += gap * gap;
            }

            return sum;
        }
    }
}
