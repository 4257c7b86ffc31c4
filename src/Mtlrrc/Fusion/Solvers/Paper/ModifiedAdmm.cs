using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>The paper's Algorithm 5: ADMM with the edge variable minimised out, so that the update of U is smooth and FISTA can do it.</summary>
internal sealed class ModifiedAdmm : AlternatingMethod
{
    private const int MostGradientSteps = 200;

    // FISTA stops when its gradient has fallen to this share. What it leaves shows in the dual residual.
    private const double GradientFall = 0.05;

    private readonly Matrix _multipliers, _lookAhead, _gradient;
    private readonly double[] _edgeForce;
    private readonly bool[] _fused;
    private readonly int _largestDegree;
    private double _squaredGaps;

    public ModifiedAdmm(SolveState state)
        : base(state)
    {
        (TaskGraph graph, int stride, var arena) = (state.Graph, state.Terms.Stride, new Arena());
        (_multipliers, _lookAhead, _gradient) = (arena.Zeros(graph.EdgeCount, stride), arena.Zeros(graph.TaskCount, stride), arena.Zeros(graph.TaskCount, stride));
        (_edgeForce, _fused) = (new double[stride], new bool[graph.EdgeCount]);
        _largestDegree = Enumerable.Range(0, graph.TaskCount).Max(task => graph.Starts[task + 1] - graph.Starts[task]);
    }

    /// <summary>ν, which the paper leaves open. Tying it to λ1 keeps FISTA's conditioning the same at every strength.</summary>
    private double Augmentation => Lambda1 > 0 ? Lambda1 : 1;

    public override void Reset() => _multipliers.Span.Clear();

    public override double Iterate()
    {
        FitCoefficients();
        MoveCentroids();
        ThresholdOutliers();
        UpdateMultipliers();
        return DualResidual();
    }

    public override double PrimalResidual() => Residuals.Relative(Lambda1 * Math.Sqrt(_squaredGaps), DualAllowance * ForceScale);

    public override bool IsFused(int edge) => _fused[edge];

    public override void WriteDual(int edge, Span<double> result) => _multipliers[edge].CopyTo(result);

    // In the paper's letters the centroids are H, the look-ahead is C, the step is ι and the momentum is α.
    private void MoveCentroids()
    {
        Span<double> centroids = Centroids.Span, lookAhead = _lookAhead.Span, gradient = _gradient.Span;
        double step = 1 / (Lambda1 + (2 * Augmentation * _largestDegree)), momentum = 1, firstNorm = 0;
        centroids.CopyTo(lookAhead);
        for (int steps = 0; steps < MostGradientSteps; steps++)
        {
            Vectors.Blend(1, lookAhead, 1, Outliers.Span, gradient);
            Vectors.Blend(Lambda1, gradient, -Lambda1, Coefficients.Span, gradient);
            for (int edge = 0; edge < _fused.Length; edge++)
            {
                ProjectMultiplier(edge, _lookAhead);
                AddToEnds(edge, _edgeForce, _gradient);
            }

            double norm = Vectors.Norm(gradient);
            firstNorm = steps == 0 ? norm : firstNorm;
            if (!(norm > GradientFall * firstNorm))
            {
                lookAhead.CopyTo(centroids);
                return;
            }

            double nextMomentum = (1 + Math.Sqrt(1 + (4 * momentum * momentum))) / 2, carry = (momentum - 1) / nextMomentum;
            Span<double> next = gradient;
            Vectors.Blend(1, lookAhead, -step, gradient, next);
            Vectors.Blend(1 + carry, next, -carry, centroids, lookAhead);
            next.CopyTo(centroids);
            momentum = nextMomentum;
        }
    }

    // The change in S is ν (A U − B), which gives the primal residual without B ever being stored.
    private void UpdateMultipliers()
    {
        _squaredGaps = 0;
        for (int edge = 0; edge < _fused.Length; edge++)
        {
            _fused[edge] = ProjectMultiplier(edge, Centroids);
            _squaredGaps += Vectors.SquaredDistance(_edgeForce, _multipliers[edge]) / (Augmentation * Augmentation);
            _edgeForce.CopyTo(_multipliers[edge]);
        }
    }

    /// <summary>Writes F = prox(S + ν A × centroids, λ2 r) for one edge. If the ball already held it, the edge is fused.</summary>
    private bool ProjectMultiplier(int edge, Matrix centroids)
    {
        (int from, int to, double weight) = State.Graph.Edges[edge];
        Vectors.Blend(1, centroids[from], -1, centroids[to], _edgeForce);
        Vectors.Blend(Augmentation, _edgeForce, 1, _multipliers[edge], _edgeForce);
        return Ball.Project(_edgeForce, State.Regularization.Lambda2 * weight, _edgeForce);
    }
}
