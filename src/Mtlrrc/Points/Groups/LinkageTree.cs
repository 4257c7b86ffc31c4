namespace Mtlrrc;

/// <summary>
/// Average linkage on the neighbour graph: groups are joined in order of their edge weight for each pair of points.
/// Nodes from 0 are the points, and each later node joins two earlier ones. Every part of the graph has its own root.
/// </summary>
internal sealed class LinkageTree
{
    private readonly List<Node> _nodes = [];

    public LinkageTree(NearestNeighbors lists, int leastSize)
    {
        LeastSize = leastSize;

        // A group goes by the number of one of its points, and has links to other groups and a node.
        Dictionary<int, double>[] links = Weigh(lists);
        int[] nodes = [.. Enumerable.Range(0, links.Length)];
        int[] sizes = [.. nodes.Select(_ => 1)];
        _nodes.AddRange(links.Select(own => new Node([], 1, own.Values.Sum(), 0, 0)));

        // Follows best partners until two groups choose each other, which is as good as the best pair of all.
        List<int> chain = [];
        for (int group = 0; group < links.Length; group++)
        {
            while (chain.Count > 0 || links[group].Count > 0)
            {
                int last = chain.Count > 0 ? chain[^1] : group;
                int partner = BestPartner(links[last], sizes);
                int earlier = chain.LastIndexOf(partner);
                if (earlier < 0)
                {
                    chain.Add(partner);
                    continue;
                }

                // The partner is the one before, unless rounding has turned a tie into a loop.
                chain.RemoveRange(earlier, chain.Count - earlier);
                (int kept, int joined) = links[last].Count > links[partner].Count ? (last, partner) : (partner, last);
                nodes[kept] = AddNode(nodes[partner], nodes[last], links[kept][joined]);
                (sizes[kept], sizes[joined]) = (Size(nodes[kept]), 0);
                MoveLinks(links, joined, kept);
            }
        }

        Roots = [.. nodes.Where((_, group) => sizes[group] > 0)];
    }

    /// <summary>The fewest points that can be a cluster.</summary>
    public int LeastSize { get; }

    public int[] Roots { get; }

    public int NodeCount => _nodes.Count;

    public int Size(int node) => _nodes[node].Size;

    /// <summary>The share of the weight at a node's points that leads out of it.</summary>
    public double Leakage(int node) => 1 - (2 * _nodes[node].InnerWeight / _nodes[node].Volume);

    /// <summary>The weight between a node's children, as a share of that at the points of the lighter.</summary>
    public double Conductance(int node) => _nodes[node].Tie / _nodes[node].Children.Min(child => _nodes[child].Volume);

    /// <summary>A node's children that have the least size.</summary>
    public int[] Branches(int node) => Array.FindAll(_nodes[node].Children, child => Size(child) >= LeastSize);

    /// <summary>A node's points, with those of each node below it together.</summary>
    public int[] Members(int node)
    {
        List<int> members = [];
        var open = new Stack<int>([node]);
        while (open.TryPop(out int next))
        {
            Array.ForEach(_nodes[next].Children, open.Push);
            members.AddRange(Size(next) == 1 ? [next] : []);
        }

        return [.. members];
    }

    /// <summary>Splits a node's largest piece until there are this many, and gives the points their piece.</summary>
    public Dictionary<int, int> Cut(int node, int count)
    {
        List<int> pieces = [node];
        while (pieces.Count < count && pieces.MaxBy(Size) is int largest && Size(largest) >= 2 * LeastSize)
        {
            pieces.Remove(largest);
            pieces.AddRange(Branches(largest));
        }

        return pieces.SelectMany((piece, label) => Members(piece).Select(point => (point, label))).ToDictionary();
    }

    // An edge weighs more where points are dense, and where its ends share more of their neighbours.
    private static Dictionary<int, double>[] Weigh(NearestNeighbors lists)
    {
        const double Widest = 1e3;
        double[] reaches = [.. Enumerable.Range(0, lists.PointCount)
            .Select(point => lists.SquaredDistances(point) is [.., var last] ? last : 1)];
        double usual = Quantiles.Nearest([.. reaches], 0.5);
        double[] density =
            Array.ConvertAll(reaches, reach => reach > 0 ? Math.Clamp(usual / reach, 1 / Widest, Widest) : 1);
        Dictionary<int, double>[] links = Array.ConvertAll(reaches, _ => new Dictionary<int, double>());
        for (int point = 0; point < links.Length; point++)
        {
            foreach (int neighbor in lists.Indices(point))
            {
                ReadOnlySpan<int> theirs = lists.Indices(neighbor);
                int shared = 1 + theirs.Count(point) + theirs.CountAny(lists.Indices(point));
                double weight = shared * (density[point] + density[neighbor]);
                links[point][neighbor] = links[neighbor][point] = links[point].GetValueOrDefault(neighbor) + weight;
            }
        }

        return links;
    }

    private static int BestPartner(Dictionary<int, double> links, int[] sizes)
    {
        (int best, double most) = (-1, -1);
        foreach ((int other, double weight) in links)
        {
            (best, most) = weight > most * sizes[other] ? (other, weight / sizes[other]) : (best, most);
        }

        return best;
    }

    private static void MoveLinks(Dictionary<int, double>[] links, int from, int to)
    {
        foreach ((int end, double weight) in links[from])
        {
            links[end].Remove(from);
            if (end != to)
            {
                links[to][end] = links[end][to] = links[to].GetValueOrDefault(end) + weight;
            }
        }

        links[from] = [];
    }

    private int AddNode(int first, int second, double tie)
    {
        Node one = _nodes[first], other = _nodes[second];
        double inner = one.InnerWeight + other.InnerWeight + tie;
        _nodes.Add(new([first, second], one.Size + other.Size, one.Volume + other.Volume, inner, tie));
        return NodeCount - 1;
    }

    private sealed record Node(int[] Children, int Size, double Volume, double InnerWeight, double Tie);
}
