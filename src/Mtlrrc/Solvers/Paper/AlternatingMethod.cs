using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// What the paper's algorithms share: they update W, U and O in turn, and differ in how they update U.
/// They are cross-checks, written to be read, and run on the caller's thread.
/// </summary>
internal abstract class AlternatingMethod(Engine engine) : Method
{
    // Forces below this share of what the solution's size and loss could produce count as none.
    private const double NegligibleForce = 1e-4;

    // Each task's −∇f/λ1, as its last fit left it.
    private readonly Matrix _pulls = new Arena().Zeros(engine.Terms.Count, engine.Terms.Stride);
    private readonly Matrix _imbalance = new Arena().Zeros(engine.Terms.Count, engine.Terms.Stride);
    private readonly double[] _scratch = new double[engine.Terms.Stride];

    protected Engine Engine => engine;

    /// <summary>W.</summary>
    protected Matrix Coefficients => engine.Solution.Coefficients;

    /// <summary>U.</summary>
    protected Matrix Centroids => engine.Solution.Centroids;

    /// <summary>O.</summary>
    protected Matrix Outliers => engine.Solution.OutlierVectors;

    protected double Lambda1 => engine.Regularization.Lambda1;

    /// <summary>The mean curvature that a centroid feels through its link, as a share of λ1.</summary>
    protected double CurvatureShare { get; private set; }

    /// <summary>The size of the forces between tasks and centroids, against which residuals are measured.</summary>
    protected double ForceScale { get; private set; }

    // The engine keeps U and ω between solves, and O follows from them.
    public override void Begin()
    {
        CurvatureShare = 0;
        for (int task = 0; task < engine.Terms.Count; task++)
        {
            double weight = engine.Solution.LinkWeights[task];
            engine.Terms[task].FitAround(Centroids[task], Lambda1 * weight, Coefficients[task]);
            Vectors.Blend(1 - weight, Coefficients[task], weight - 1, Centroids[task], Outliers[task]);
            CurvatureShare += engine.Terms[task].DegreesOfFreedom(Lambda1) / engine.Terms.Width / engine.Terms.Count;
        }
    }

    /// <summary>w = argmin f(w) + λ1/2 ‖w − u − o‖², by Algorithm 4.</summary>
    protected void FitCoefficients()
    {
        for (int task = 0; task < engine.Terms.Count; task++)
        {
            Span<double> center = _scratch;
            Vectors.Blend(1, Centroids[task], 1, Outliers[task], center);
            engine.Terms[task].FitAround(center, Lambda1, Coefficients[task]);
            Vectors.Blend(1, Coefficients[task], -1, center, _pulls[task]);
        }
    }

    /// <summary>w = argmin f(w) + λ1 ρ(w − u).</summary>
    protected void FitCoefficientsRobustly()
    {
        for (int task = 0; task < engine.Terms.Count; task++)
        {
            ref double weight = ref engine.Solution.LinkWeights[task];
            engine.Terms[task].Step(engine.LinkOf(task), Centroids[task], double.PositiveInfinity, ref weight, Coefficients[task]);
            Vectors.Blend(weight, Coefficients[task], -weight, Centroids[task], _pulls[task]);
        }
    }

    /// <summary>o = Θ(w − u; λ3/λ1, γ).</summary>
    protected void ThresholdOutliers()
    {
        for (int task = 0; task < engine.Terms.Count; task++)
        {
            Span<double> outlier = Outliers[task];
            Vectors.Blend(1, Coefficients[task], -1, Centroids[task], outlier);
            double weight = engine.Solution.LinkWeights[task] = engine.LinkOf(task).Weight(Vectors.Norm(outlier));
            Vectors.Scale(1 - weight, outlier, outlier);
        }
    }

    /// <summary>How far Proposition 2's two conditions are from holding, with the edges' duals as the subgradient.</summary>
    protected double DualResidual()
    {
        (double errors, double forces, double slack, double energy) = (0, 0, 0, 0);
        for (int task = 0; task < engine.Terms.Count; task++)
        {
            Span<double> influence = _imbalance[task];
            Vectors.Blend(1, Coefficients[task], -1, Centroids[task], influence);
            Vectors.Scale(engine.Solution.LinkWeights[task], influence, influence);
            errors += Lambda1 * Lambda1 * Vectors.SquaredDistance(influence, _pulls[task]);
            (slack, energy) = (slack + engine.Terms[task].Slack, energy + engine.Terms[task].Energy);
            Vectors.Scale(-Lambda1, influence, influence);
            forces += Vectors.Dot(influence, influence);
        }

        for (int edge = 0; edge < engine.Graph.EdgeCount; edge++)
        {
            WriteDual(edge, _scratch);
            AddToEnds(edge, _scratch, _imbalance);
        }

        double curvature = Lambda1 * CurvatureShare, potential = curvature * ((curvature * Vectors.Dot(Centroids.Span, Centroids.Span)) + energy);
        ForceScale = Math.Sqrt(forces + (NegligibleForce * NegligibleForce * potential));
        errors += Vectors.Dot(_imbalance.Span, _imbalance.Span);
        return double.Hypot(Relative(Math.Sqrt(errors), ForceScale), Math.Sqrt(Relative(slack, energy)));
    }

    /// <summary>Adds one edge's share of Aᵀ × (a vector for each edge).</summary>
    protected void AddToEnds(int edge, ReadOnlySpan<double> vector, Matrix nodes)
    {
        (int from, int to, _) = engine.Graph.Edges[edge];
        Vectors.Blend(1, nodes[from], 1, vector, nodes[from]);
        Vectors.Blend(1, nodes[to], -1, vector, nodes[to]);
    }

    protected static double Relative(double error, double scale) => error == 0 ? 0 : error / Math.Max(scale, 1e-300);
}
