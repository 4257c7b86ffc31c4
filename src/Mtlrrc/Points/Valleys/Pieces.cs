namespace Mtlrrc;

/// <summary>Cuts the linkage tree into more groups than the data is likely to hold, for <see cref="GroupMerger"/> to join.</summary>
internal static class Pieces
{
    // Splits beyond the clear ones. One may prove clear once its border is tidied, and the rest give the runners-up.
    private const int SpareSplits = 6;

    // A node with more of its weight leading out is within a cluster, and not worth a test.
    private const double MostLeakage = 0.15;

    // The curved view is costly, so it is kept for nodes with at least this share of the points.
    private const double CurvedShare = 1.0 / 16;

    /// <summary>Makes every split with a clear valley in or below it, then the largest nodes', to reach at least the wanted count.</summary>
    public static List<int[]> Cut(Terrain terrain, int leastCount)
    {
        var tree = new LinkageTree(terrain.Graph, terrain.Closeness);
        bool[] holdsValley = new bool[tree.NodeCount];
        bool[] canSplit = new bool[tree.NodeCount];
        for (int node = terrain.Graph.TaskCount; node < tree.NodeCount; node++)
        {
            (int first, int second) = tree.Children(node);
            bool isPair = Math.Min(tree.Size(first), tree.Size(second)) >= terrain.LeastGroup;
            canSplit[node] = isPair || canSplit[first] || canSplit[second];
            bool areDistinct = Math.Max(tree.Leakage(first), tree.Leakage(second)) <= MostLeakage;
            holdsValley[node] = holdsValley[first] || holdsValley[second]
                || (isPair && areDistinct && HasValley(terrain, tree.Members(first), tree.Members(second)));
        }

        List<int> pieces = [];
        var open = new Stack<int>(tree.Roots);
        while (open.TryPop(out int node))
        {
            if (holdsValley[node])
            {
                open.Push(tree.Children(node).First);
                open.Push(tree.Children(node).Second);
            }
            else
            {
                pieces.Add(node);
            }
        }

        int wanted = Math.Max(pieces.Count(IsLarge) + SpareSplits, leastCount);
        while (pieces.Count(IsLarge) < wanted && pieces.Exists(node => canSplit[node]))
        {
            int largest = pieces.Where(node => canSplit[node]).MaxBy(tree.Size);
            pieces.Remove(largest);
            pieces.Add(tree.Children(largest).First);
            pieces.Add(tree.Children(largest).Second);
        }

        return pieces.ConvertAll(tree.Members);

        bool IsLarge(int node) => tree.Size(node) >= terrain.LeastGroup;
    }

    private static bool HasValley(Terrain terrain, int[] first, int[] second)
    {
        int size = first.Length + second.Length;
        double depth = Border.PromisingDepth(terrain, size);
        return new LinearView(terrain, first, second).HasDepth(depth)
            || (size >= CurvedShare * terrain.Points.Rows && CurvedView.ValleyDepth(terrain.Points, first, second) >= depth);
    }
}
