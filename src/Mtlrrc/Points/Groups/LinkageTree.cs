using System.Runtime.InteropServices;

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
        List<Dictionary<int, double>?> links = [.. Weigh(lists)];
        _nodes.AddRange(links.Select(own => new Node([], 1, own!.Values.Sum(), 0, 0)));

        // Follows best partners until two nodes choose each other, which is as good as the best pair of all.
        List<int> chain = [];
        for (int node = 0; node < NodeCount; node++)
        {
            chain.AddRange(links[node] is null ? [] : [node]);
            while (chain is [.., int last])
            {
                if (links[last]!.Count == 0)
                {
                    Roots.Add(last);
                    links[last] = null;
                    chain.Clear();
                    break;
                }

                int partner = links[last]!.MaxBy(link => link.Value / Size(link.Key)).Key;
                int earlier = chain.LastIndexOf(partner);
                chain.Add(partner);
                if (earlier >= 0)
                {
                    // The partner is the one before, unless rounding has turned a tie into a loop.
                    chain.RemoveRange(earlier, chain.Count - earlier);
                    Join(partner, last, links);
                }
            }
        }
    }

    /// <summary>The fewest points that can be a cluster.</summary>
    public int LeastSize { get; }

    public List<int> Roots { get; } = [];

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

    private void Join(int first, int second, List<Dictionary<int, double>?> links)
    {
        Node one = _nodes[first], other = _nodes[second];
        double tie = links[first]![second];
        Dictionary<int, double> joined = [];
        foreach ((int end, double weight) in links[first]!.Concat(links[second]!))
        {
            if (end != first && end != second)
            {
                CollectionsMarshal.GetValueRefOrAddDefault(joined, end, out _) += weight;
            }
        }

        foreach ((int end, double weight) in joined)
        {
            links[end]!.Remove(first);
            links[end]!.Remove(second);
            links[end]![NodeCount] = weight;
        }

        links[first] = links[second] = null;
        links.Add(joined);
        double inner = one.InnerWeight + other.InnerWeight + tie;
        _nodes.Add(new([first, second], one.Size + other.Size, one.Volume + other.Volume, inner, tie));
    }

    private sealed record Node(int[] Children, int Size, double Volume, double InnerWeight, double Tie);
}
