using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// What the paper's algorithms share: they update W, U and O in turn, and differ in how they update U.
/// They are cross-checks, written to be read, and run on the caller's thread.
/// </summary>
internal abstract class AlternatingMethod(SolveState state) : Method
{
    // Each task's −∇f/λ1, as its last fit left it.
    private readonly Matrix _pulls = new Arena().Zeros(state.Terms.Count, state.Terms.Stride);
    private readonly Matrix _imbalance = new Arena().Zeros(state.Terms.Count, state.Terms.Stride);
    private readonly double[] _scratch = new double[state.Terms.Stride];

    protected SolveState State => state;

    /// <summary>W.</summary>
    protected Matrix Coefficients => state.Solution.Coefficients;

    /// <summary>U.</summary>
    protected Matrix Centroids => state.Solution.Centroids;

    /// <summary>O.</summary>
    protected Matrix Outliers => state.Solution.OutlierVectors;

    protected double Lambda1 => state.Regularization.Lambda1;

    /// <summary>The mean curvature that a centroid feels through its link, as a share of λ1.</summary>
    protected double CurvatureShare { get; private set; }

    /// <summary>The size of the forces between tasks and centroids, against which residuals are measured.</summary>
    protected double ForceScale { get; private set; }

    // The state keeps U and ω between solves, and O follows from them.
    public override void Begin()
    {
        CurvatureShare = 0;
        for (int task = 0; task < state.Terms.Count; task++)
        {
            double weight = state.Solution.LinkWeights[task];
            state.Terms[task].FitAround(Centroids[task], Lambda1 * weight, Coefficients[task]);
            Vectors.Blend(1 - weight, Coefficients[task], weight - 1, Centroids[task], Outliers[task]);
            CurvatureShare += state.Terms[task].DegreesOfFreedom(Lambda1) / state.Terms.Width / state.Terms.Count;
        }
    }

    /// <summary>w = argmin f(w) + λ1/2 ‖w − u − o‖², by Algorithm 4.</summary>
    protected void FitCoefficients()
    {
        for (int task = 0; task < state.Terms.Count; task++)
        {
            Span<double> center = _scratch;
            Vectors.Blend(1, Centroids[task], 1, Outliers[task], center);
            state.Terms[task].FitAround(center, Lambda1, Coefficients[task]);
            Vectors.Blend(1, Coefficients[task], -1, center, _pulls[task]);
        }
    }

    /// <summary>w = argmin f(w) + λ1 ρ(w − u).</summary>
    protected void FitCoefficientsRobustly()
    {
        for (int task = 0; task < state.Terms.Count; task++)
        {
            ref double weight = ref state.Solution.LinkWeights[task];
            state.Terms[task].Step(state.LinkOf(task), Centroids[task], double.PositiveInfinity, ref weight, Coefficients[task]);
            Vectors.Blend(weight, Coefficients[task], -weight, Centroids[task], _pulls[task]);
        }
    }

    /// <summary>o = Θ(w − u; λ3/λ1, γ).</summary>
    protected void ThresholdOutliers()
    {
        for (int task = 0; task < state.Terms.Count; task++)
        {
            Span<double> outlier = Outliers[task];
            Vectors.Blend(1, Coefficients[task], -1, Centroids[task], outlier);
            double weight = state.Solution.LinkWeights[task] = state.LinkOf(task).Weight(Vectors.Norm(outlier));
            Vectors.Scale(1 - weight, outlier, outlier);
        }
    }

    /// <summary>How far Proposition 2's two conditions are from holding, with the edges' duals as the subgradient.</summary>
    protected double DualResidual()
    {
        (double errors, double forces, double slack, double energy) = (0, 0, 0, 0);
        for (int task = 0; task < state.Terms.Count; task++)
        {
            Span<double> influence = _imbalance[task];
            Vectors.Blend(1, Coefficients[task], -1, Centroids[task], influence);
            Vectors.Scale(state.Solution.LinkWeights[task], influence, influence);
            errors += Lambda1 * Lambda1 * Vectors.SquaredDistance(influence, _pulls[task]);
            (slack, energy) = (slack + state.Terms[task].Slack, energy + state.Terms[task].Energy);
            Vectors.Scale(-Lambda1, influence, influence);
            forces += Vectors.Dot(influence, influence);
        }

        for (int edge = 0; edge < state.Graph.EdgeCount; edge++)
        {
            WriteDual(edge, _scratch);
            AddToEnds(edge, _scratch, _imbalance);
        }

        double curvature = Lambda1 * CurvatureShare, potential = curvature * ((curvature * Vectors.Dot(Centroids.Span, Centroids.Span)) + energy);
        ForceScale = Residuals.ForceScale(forces, potential);
        errors += Vectors.Dot(_imbalance.Span, _imbalance.Span);
        return double.Hypot(Residuals.Relative(Math.Sqrt(errors), ForceScale), Math.Sqrt(Residuals.Relative(slack, energy)));
    }

    /// <summary>Adds one edge's share of Aᵀ × (a vector for each edge).</summary>
    protected void AddToEnds(int edge, ReadOnlySpan<double> vector, Matrix nodes)
    {
        (int from, int to, _) = state.Graph.Edges[edge];
        Vectors.Blend(1, nodes[from], 1, vector, nodes[from]);
        Vectors.Blend(1, nodes[to], -1, vector, nodes[to]);
    }
}
