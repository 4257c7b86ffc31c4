namespace Mtlrrc;

/// <summary>
/// Orleans places a grain only when it is activated, and shards never go idle, so a node that joins would stay empty.
/// This picks the shards that Orleans is asked to move.
/// </summary>
internal static class Balance
{
    /// <summary>
    /// The fewest moves after which the nodes' counts differ by at most one. None while a node is leaving.
    /// </summary>
    public static List<(int Shard, TNode Node)> Plan<TNode>(TNode[] places, IEnumerable<TNode> nodes)
        where TNode : notnull
    {
        var held = nodes.ToDictionary(node => node, _ => new Stack<int>());
        List<(int, TNode)> moves = [];
        for (int shard = 0; shard < places.Length; shard++)
        {
            if (!held.TryGetValue(places[shard], out Stack<int>? shards))
            {
                return moves;
            }

            shards.Push(shard);
        }

        while (true)
        {
            Stack<int> fullest = held.Values.MaxBy(shards => shards.Count)!;
            (TNode node, Stack<int> emptiest) = held.MinBy(pair => pair.Value.Count);
            if (fullest.Count - emptiest.Count <= 1)
            {
                return moves;
            }

            emptiest.Push(fullest.Pop());
            moves.Add((emptiest.Peek(), node));
        }
    }
}
