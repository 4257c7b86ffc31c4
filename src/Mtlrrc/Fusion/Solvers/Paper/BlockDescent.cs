using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>The paper's block coordinate descent, Algorithms 1 to 3. Each update of U is a clustering of points, done by the fast method.</summary>
internal sealed class BlockDescent : AlternatingMethod
{
    // An unfinished clustering shows in the residuals, and the next round continues it.
    private const int MostClusteringIterations = 500;

    private readonly Matrix _points;
    private readonly Engine _clustering;
    private double _primalResidual;

    public BlockDescent(SolveState state)
        : base(state)
    {
        _points = new Arena().Zeros(state.Terms.Count, state.Terms.Stride);
        TaskTerms terms = PointTerm.All(_points, state.Terms.Width, state.Terms.Pool);
        var clustering = new SolveState(terms, state.Graph, state.Tolerance);
        _clustering = new Engine(clustering, new FastMethod(clustering));
    }

    /// <summary>Whether the group lasso gets Algorithm 2, as in the paper, or Algorithm 3 like the other penalties.</summary>
    public bool PrefersHuberForm { get; set; } = true;

    public override void Reset() => _clustering.Reset();

    public override double Iterate()
    {
        if (PrefersHuberForm && State.Regularization.Penalty.Kind == PenaltyKind.Lasso)
        {
            StepInHuberForm();
        }
        else
        {
            Step();
        }

        return _clustering.IsWarm ? DualResidual() : double.NaN;
    }

    public override double PrimalResidual() => _primalResidual;

    public override bool IsFused(int edge) => _clustering.Method.IsFused(edge);

    public override void WriteDual(int edge, Span<double> result) => _clustering.Method.WriteDual(edge, result);

    /// <summary>Algorithm 3. When the tasks are points, W cannot leave X, and what remains is Algorithm 1.</summary>
    private void Step()
    {
        FitCoefficients();
        Vectors.Blend(1, Coefficients.Span, -1, Outliers.Span, _points.Span);
        ClusterPoints(OutlierPenalty.None);
        ThresholdOutliers();
    }

    /// <summary>Algorithm 2, in which O is minimised out of both updates. It is worked out only for the residuals.</summary>
    private void StepInHuberForm()
    {
        FitCoefficientsRobustly();
        Coefficients.Span.CopyTo(_points.Span);
        ClusterPoints(State.Regularization.Penalty);
        ThresholdOutliers();
    }

    private void ClusterPoints(OutlierPenalty penalty)
    {
        // Points are stiffer than the tasks that they stand for, so their clustering must be that much more exact.
        _clustering.State.Tolerance = Math.Max(0.1 * CurvatureShare * State.Tolerance, 1e-13);
        _clustering.State.ThresholdScales = State.ThresholdScales;
        _clustering.State.Retention = State.Retention;
        _primalResidual = _clustering.Solve(new(Lambda1, State.Regularization.Lambda2, penalty), new Budget(MostClusteringIterations)).PrimalResidual;
        _clustering.Solution.Centroids.Span.CopyTo(Centroids.Span);
    }
}
