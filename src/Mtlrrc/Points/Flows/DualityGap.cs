using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Clusters of a network's nodes, each with its centroid.</summary>
internal sealed record Candidate(Contraction Clusters, Matrix Centroids)
{
    public ReadOnlySpan<double> CentroidOf(int node) => Centroids[Clusters.Labels[node]];
}

/// <summary>
/// How far a candidate's objective lies above the dual value of some flows, and so at most above the optimum.
/// Half the squared distance from its centroids to the optimal ones is no greater.
/// </summary>
/// <param name="Imbalance">The part from forces that the flows leave unbalanced.</param>
/// <param name="Misalignment">The part from edges between clusters that do not pull at full strength along themselves.</param>
/// <param name="Fit">Σ ½ m ‖x − u‖².</param>
/// <param name="Objective">The candidate's objective.</param>
internal readonly record struct DualityGap(double Imbalance, double Misalignment, double Fit, double Objective)
{
    // Numbers that differ by less than this share differ by rounding.
    private const double Rounding = 1e-14;

    // One absurd value would make the objective large enough to excuse any gap among the rest. The fit is bounded by the forces.
    private const double MostTimesFit = 4;

    /// <summary>What the gap is a share of: the objective, unless that dwarfs the fit.</summary>
    public double Scale => Math.Min(Objective, MostTimesFit * Fit);

    public double Total => Imbalance + Misalignment;

    /// <summary>The share that a tolerance allows. A gap is a squared distance, and the default tolerance gives a millionth.</summary>
    public static double Allowed(double tolerance) => 100 * tolerance * tolerance;

    public bool IsWithin(double share) => Total <= share * Scale;

    /// <param name="network">The network.</param>
    /// <param name="strength">λ1.</param>
    /// <param name="candidate">The candidate.</param>
    /// <param name="flows">Flows within their capacities, of which only those between the clusters are read.</param>
    /// <param name="nodes">Where all the flows leave the nodes.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static DualityGap Measure(FlowNetwork network, double strength, Candidate candidate, Matrix flows, Matrix nodes)
    {
        (Contraction clusters, Matrix centroids) = candidate;
        int[] labels = clusters.Labels;
        double imbalance = 0.5 * WeightedRows.SquaredDistances(nodes, network.Masses, centroids, labels, Rounding);
        double fit = 0.5 * WeightedRows.SquaredDistances(network.Points, network.Masses, centroids, labels);
        double[] pull = new double[nodes.Stride];
        double misalignment = 0, penalty = 0;
        foreach (int edge in clusters.Border)
        {
            Vectors.Blend(1, candidate.CentroidOf(network.From[edge]), -1, candidate.CentroidOf(network.To[edge]), pull);
            double length = Vectors.Norm(pull);
            double capacity = strength * network.Weights[edge];
            if (length > 0 && capacity > 0)
            {
                // This is capacity × length − flow · difference, in a form that does not cancel.
                Vectors.Blend(capacity / length, pull, -1, flows[edge], pull);
                double unused = ((1 - Rounding) * capacity * capacity) - Vectors.Dot(flows[edge], flows[edge]);
                double askew = Vectors.Dot(pull, pull) - (Rounding * Rounding * capacity * capacity);
                misalignment += 0.5 * length / capacity * (Math.Max(askew, 0) + Math.Max(unused, 0));
                penalty += capacity * length;
            }
        }

        return new(imbalance, misalignment, fit, fit + penalty);
    }
}
