using System.Runtime.CompilerServices;

namespace Mtlrrc;

/// <summary>Connected components by union and find. Each set is named by its lowest member.</summary>
internal sealed class DisjointSets
{
    private readonly int[] _parents;

    public DisjointSets(int count)
    {
        _parents = new int[count];
        Clear();
    }

    public void Clear()
    {
        for (int item = 0; item < _parents.Length; item++)
        {
            _parents[item] = item;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Find(int item)
    {
        while (_parents[item] != item)
        {
            item = _parents[item] = _parents[_parents[item]];
        }

        return item;
    }

    /// <summary>Joins two sets and returns whether they were apart.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Join(int first, int second)
    {
        // In a dense cluster most pairs have one grandparent already, and that test has no loop to mispredict.
        int[] parents = _parents;
        int firstAbove = parents[first] = parents[parents[first]];
        int secondAbove = parents[second] = parents[parents[second]];
        if (firstAbove == secondAbove)
        {
            return false;
        }

        int firstRoot = Find(firstAbove);
        int secondRoot = Find(secondAbove);
        parents[Math.Max(firstRoot, secondRoot)] = Math.Min(firstRoot, secondRoot);
        return firstRoot != secondRoot;
    }

    /// <summary>Numbers the sets from 0 in order of first member, and returns how many there are.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Label(Span<int> labels)
    {
        int count = 0;
        for (int item = 0; item < _parents.Length; item++)
        {
            // A parent is a lower member of the same set, so it has its label already.
            int parent = _parents[item];
            labels[item] = parent == item ? count++ : labels[parent];
        }

        return count;
    }
}
