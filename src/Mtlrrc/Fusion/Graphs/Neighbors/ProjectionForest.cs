using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// The approximate neighbour search, in T log T time. Several trees halve the points along random directions and compare all pairs
/// within each leaf; then each point tries its neighbours' neighbours. The seeds are fixed, so every run agrees.
/// </summary>
internal sealed class ProjectionForest
{
    private const int Trees = 8, Refinements = 2, SmallestLeaf = 128;

    // Longer lists than were asked for give the refinement more ways to reach a true neighbour.
    private const int ShortestList = 10;

    private readonly PointCloud _cloud;
    private readonly int[] _candidates;
    private readonly int[] _others;
    private readonly double[] _keys;
    private readonly double[] _direction;
    private readonly int _smallestLeaf;
    private readonly SeededRandom _random = new(0);
    private readonly List<(Range Candidates, Range Others)> _leaves = [];

    private ProjectionForest(PointCloud cloud, int smallestLeaf)
    {
        (_cloud, _smallestLeaf, _candidates, _others) = (cloud, smallestLeaf, [.. cloud.Candidates], [.. cloud.Others]);
        (_keys, _direction) = (new double[_candidates.Length], new double[cloud.Dimensions]);
    }

    public static NearestNeighbors Search(PointCloud cloud, int k, WorkerPool workers)
    {
        var forest = new ProjectionForest(cloud, Math.Max(SmallestLeaf, k + 1));
        var lists = new NearestNeighbors(cloud.Count, Math.Max(k, ShortestList));
        for (int tree = 0; tree < Trees; tree++)
        {
            forest._leaves.Clear();
            forest.Split(0, cloud.Candidates.Length, 0, cloud.Others.Length);
            workers.Run(forest._leaves.Count, (leaf, _) => forest.Compare(leaf, lists));
        }

        for (int round = 0; round < Refinements; round++)
        {
            // Reading from a copy keeps the result independent of the order of the work.
            NearestNeighbors known = lists.Take(ShortestList);
            workers.Run(forest._leaves.Count, (leaf, _) => forest.Refine(leaf, known, lists));
        }

        return lists.Take(k);
    }

    private Span<int> Candidates(int leaf) => _candidates.AsSpan(_leaves[leaf].Candidates);

    private int[] Queries(int leaf) => [.. Candidates(leaf), .. _others.AsSpan(_leaves[leaf].Others)];

    [MethodImpl(Simd.Hot)]
    private void Split(int first, int end, int firstOther, int endOther)
    {
        Span<int> members = _candidates.AsSpan(first..end);
        if (members.Length < 2 * _smallestLeaf)
        {
            _leaves.Add((first..end, firstOther..endOther));
            return;
        }

        // The line through two of the points tends to follow the directions in which they spread.
        Vectors.Blend(1, _cloud[members[_random.Next(members.Length)]], -1, _cloud[members[_random.Next(members.Length)]], _direction);
        for (int i = 0; i < members.Length; i++)
        {
            _keys[i] = Vectors.Dot(_direction, _cloud[members[i]]);
        }

        int half = members.Length / 2, cut = firstOther;
        Selection.MoveLeastToFront(_keys.AsSpan(0, members.Length), members, half, _random);
        for (int i = firstOther; i < endOther; i++)
        {
            if (Vectors.Dot(_direction, _cloud[_others[i]]) < _keys[half])
            {
                (_others[i], _others[cut]) = (_others[cut], _others[i]);
                cut++;
            }
        }

        Split(first, first + half, firstOther, cut);
        Split(first + half, end, cut, endOther);
    }

    private void Compare(int leaf, NearestNeighbors lists)
    {
        var batch = new PointBatch(_cloud, Candidates(leaf));
        foreach (int point in Queries(leaf))
        {
            batch.OfferTo(lists, point);
        }
    }

    [MethodImpl(Simd.Hot)]
    private void Refine(int leaf, NearestNeighbors known, NearestNeighbors lists)
    {
        foreach (int point in Queries(leaf))
        {
            foreach (int neighbor in known.Indices(point))
            {
                foreach (int candidate in known.Indices(neighbor))
                {
                    lists.Offer(point, candidate, Vectors.SquaredDistance(_cloud[point], _cloud[candidate]));
                }
            }
        }
    }
}
