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

    public int Find(int item)
    {
        while (_parents[item] != item)
        {
            item = _parents[item] = _parents[_parents[item]];
        }

        return item;
    }

    /// <summary>Joins two sets and returns whether they were apart.</summary>
    public bool Join(int first, int second)
    {
        (first, second) = (Find(first), Find(second));
        _parents[Math.Max(first, second)] = Math.Min(first, second);
        return first != second;
    }

    /// <summary>Numbers the sets from 0 in order of first member, and returns how many there are.</summary>
    public int Label(Span<int> labels)
    {
        int count = 0;
        for (int item = 0; item < _parents.Length; item++)
        {
            int root = Find(item);
            labels[item] = root == item ? count++ : labels[root];
        }

        return count;
    }
}
