using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>A tree cut into parts, and how far apart the least distinct two are, in standard deviations.</summary>
/// <param name="Parts">The parts' nodes. Small branches that hang between them are in none.</param>
/// <param name="Neck">By the graph: how much less weight leaves a part than crosses any split that remains.</param>
/// <param name="Linear">Along the discriminant of two parts.</param>
internal sealed record TreeCut(int[] Parts, double Neck, double Linear)
{
    // A new part is contrasted with those whose means are nearest.
    private const int MostCuts = 200, MostContrasts = 8;

    // What is assumed of a part too small to split, and the points' worth of weight that may leave a part unseen.
    private const double MostConductance = 0.3, UnseenWeight = 0.1;

    public int Count => Parts.Length;

    public double Separation => Math.Max(Neck, Linear);

    /// <summary>The roots, and then the parts after each further neck is cut, the narrowest first.</summary>
    public static List<TreeCut> All(LinkageTree tree, Matrix points, int dimension)
    {
        double[] narrowest = new double[tree.NodeCount];
        for (int node = 0; node < tree.NodeCount; node++)
        {
            int[] branches = tree.Branches(node);
            double own = branches.Length == 2 ? tree.Conductance(node) : double.PositiveInfinity;
            narrowest[node] = branches.Select(branch => narrowest[branch]).Append(own).Min();
        }

        List<TreeCut> cuts = [];
        Dictionary<int, NormalComponent> parts = [];
        List<(int First, int Second, double Separation)> pairs = [];
        for (int[] added = [.. tree.Roots]; cuts.Count <= MostCuts;)
        {
            foreach (int part in added)
            {
                var moments = NormalComponent.Of(Dense.Rows(points, tree.Members(part)), dimension);
                pairs.AddRange(parts.OrderBy(other => Vectors.SquaredDistance(other.Value.Mean, moments.Mean))
                    .Take(MostContrasts)
                    .Select(other => (other.Key, part, moments.Contrast(other.Value).Separation)));
                parts[part] = moments;
            }

            int next = parts.Keys.MinBy(part => narrowest[part]);
            double within = Math.Min(narrowest[next], MostConductance);
            double between = parts.Keys.Max(part => tree.Leakage(part) + (UnseenWeight / tree.Size(part)));

            // Midway between two equal normal groups d apart, the density is 2 exp(−d²/8) of that at either mean.
            double neck = Math.Sqrt(8 * Math.Log(Math.Max(1, 2 * within / between)));
            double linear = pairs.Count == 0 ? 0 : pairs.Min(pair => pair.Separation);
            cuts.Add(new([.. parts.Keys], cuts.Count == 0 ? double.PositiveInfinity : neck, linear));
            if (double.IsInfinity(narrowest[next]))
            {
                break;
            }

            parts.Remove(next);
            pairs.RemoveAll(pair => pair.First == next || pair.Second == next);
            for (added = [next]; added is [int only];)
            {
                added = tree.Branches(only);
            }
        }

        return cuts;
    }
}
