using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Makes a coarser level by grouping strongly linked nodes, in room that was set aside beforehand.</summary>
internal sealed class Aggregation(int nodes)
{
    // A link is strong if it has this share of the strongest at both of its ends, so groups do not cross between clusters.
    private const double StrongShare = 0.25;

    private readonly double[] _strongest = new double[nodes];
    private readonly int[] _positions = new int[nodes];

    /// <summary>False if there is nothing to group, or no room for the result.</summary>
    public bool TryCoarsen(GraphLevel fine, GraphLevel coarse)
    {
        int groups = Group(fine, coarse.Masses.Length);
        ListMembers(fine, groups);
        return groups > 0 && TrySumLinks(fine, coarse, groups);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Group(GraphLevel level, int most)
    {
        (int[] starts, int[] neighbors, double[] weights, int[] groups) = (level.Starts, level.Neighbors, level.Weights, level.Groups);
        for (int node = 0; node < level.Count; node++)
        {
            (groups[node], _strongest[node]) = (-1, 0);
            for (int k = starts[node]; k < starts[node + 1]; k++)
            {
                _strongest[node] = Math.Max(_strongest[node], weights[k]);
            }
        }

        // A node founds a group with its strong neighbours if they are all still free.
        int count = 0;
        for (int node = 0; node < level.Count && count < most; node++)
        {
            bool free = groups[node] < 0 && Vectors.Sum(weights.AsSpan(starts[node]..starts[node + 1])) > level.Masses[node], any = false;
            for (int k = starts[node]; free && k < starts[node + 1]; k++)
            {
                (free, any) = IsStrong(node, k) ? (groups[neighbors[k]] < 0, true) : (free, any);
            }

            for (int k = starts[node]; free && any && k < starts[node + 1]; k++)
            {
                groups[IsStrong(node, k) ? neighbors[k] : node] = groups[node] = count;
            }

            count += free && any ? 1 : 0;
        }

        // The rest join the founded group they are most tied to. Choices are made first, so that groups do not grow into chains.
        for (int node = 0; node < level.Count; node++)
        {
            double best = StrongShare * _strongest[node];
            _positions[node] = groups[node];
            for (int k = starts[node]; groups[node] < 0 && k < starts[node + 1]; k++)
            {
                (best, _positions[node]) = groups[neighbors[k]] >= 0 && weights[k] > best ? (weights[k], groups[neighbors[k]]) : (best, _positions[node]);
            }
        }

        Array.Copy(_positions, groups, level.Count);
        return count;

        bool IsStrong(int node, int k) => weights[k] >= StrongShare * Math.Max(_strongest[node], _strongest[neighbors[k]]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void ListMembers(GraphLevel level, int groups)
    {
        int[] starts = level.MemberStarts;
        Array.Clear(starts, 0, groups + 2);
        for (int node = 0; node < level.Count; node++)
        {
            starts[level.Groups[node] + 2] += level.Groups[node] >= 0 ? 1 : 0;
        }

        for (int group = 2; group <= groups; group++)
        {
            starts[group] += starts[group - 1];
        }

        for (int node = 0; node < level.Count; node++)
        {
            if (level.Groups[node] >= 0)
            {
                level.Members[starts[level.Groups[node] + 1]++] = node;
            }
        }
    }

    // The Galerkin product: links between groups add up, and a link to a node in no group becomes mass.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TrySumLinks(GraphLevel fine, GraphLevel coarse, int groups)
    {
        Array.Fill(_positions, -1, 0, groups);
        int links = 0;
        for (int group = 0; group < groups; group++)
        {
            double mass = 0;
            int first = coarse.Starts[group] = links;
            foreach (int node in fine.Members.AsSpan(fine.MemberStarts[group]..fine.MemberStarts[group + 1]))
            {
                mass += fine.Masses[node];
                for (int k = fine.Starts[node]; k < fine.Starts[node + 1]; k++)
                {
                    int other = fine.Groups[fine.Neighbors[k]];
                    if (other < 0 || other == group)
                    {
                        mass += other < 0 ? fine.Weights[k] : 0;
                    }
                    else if (_positions[other] >= first)
                    {
                        coarse.Weights[_positions[other]] += fine.Weights[k];
                    }
                    else if (links < coarse.Neighbors.Length)
                    {
                        (coarse.Neighbors[links], coarse.Weights[links], _positions[other]) = (other, fine.Weights[k], links);
                        links++;
                    }
                    else
                    {
                        return false;
                    }
                }
            }

            coarse.Masses[group] = mass;
        }

        coarse.Starts[groups] = links;
        coarse.Complete(groups);
        return true;
    }
}
