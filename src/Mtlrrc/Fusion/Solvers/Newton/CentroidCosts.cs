using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Each task's cost as a function of its centroid, g(u) = min f(w) + link(‖w − u‖), with its gradient and Hessian.
/// With H the Hessian of f and K the link's, that Hessian is K − K (H + K)⁻¹ K: two springs in series.
/// </summary>
internal sealed class CentroidCosts
{
    // The subtraction leaves rounding of about this share of the link's strength.
    private const double LeastCurvature = 1e-14;

    private readonly SolveState _state;
    private readonly RegressionTerms _terms;
    private readonly Matrix _deviations, _scratch;
    private readonly double[] _costs, _linkWeights;
    private readonly Action<int, int> _fit, _linearize;
    private Matrix _centroids;
    private double _radialShare;

    public CentroidCosts(SolveState state, SquareBlocks hessians, Arena arena)
    {
        _state = state;
        _terms = (RegressionTerms)state.Terms;
        _deviations = arena.Uninitialized(_terms.Count, _terms.Stride);
        _scratch = arena.Uninitialized(_terms.Pool.Count * ScratchRows, _terms.Stride);
        _costs = new double[_terms.Count];
        _linkWeights = new double[_terms.Count];
        _fit = Fit;
        _linearize = Linearize;
        Gradients = arena.Uninitialized(_terms.Count, _terms.Stride);
        Hessians = hessians;
    }

    public Matrix Gradients { get; }

    public SquareBlocks Hessians { get; }

    // Two square matrices and three vectors.
    private int ScratchRows => (2 * _terms.Width) + 3;

    /// <summary>Fits every task to its centroid, each from its last kept ω, and returns Σ g.</summary>
    public double Evaluate(Matrix centroids)
    {
        _centroids = centroids;
        _terms.Pool.Run(_terms.Blocks.Count, _fit);
        return Vectors.Sum(_costs);
    }

    /// <summary>The slope of Σ g along a step, at the last evaluation.</summary>
    public double Slope(Matrix step)
    {
        double slope = 0;
        for (int task = 0; task < _terms.Count; task++)
        {
            slope -= _state.Regularization.Lambda1 * _linkWeights[task] * Vectors.Dot(_deviations[task], step[task]);
        }

        return slope;
    }

    /// <summary>Keeps the last evaluation's ω, and finds the derivatives there.</summary>
    /// <param name="radialShare">
    /// Where a link's pull has stopped growing, its curvature along w − u is taken as this share of that across it.
    /// </param>
    public void Linearize(double radialShare)
    {
        _radialShare = radialShare;
        _linkWeights.CopyTo(_state.Solution.LinkWeights, 0);
        _terms.Pool.Run(_terms.Blocks.Count, _linearize);
    }

    // The link's curvature along w − u is λ1 (ω + t ω′), which is what it has across, λ1 ω, times this.
    private static double RadialShareOf(in Link link, double distance)
    {
        const double Nudge = 1e-7;
        double weight = link.Weight(distance);
        return weight > 0 ? 1 + (((link.Weight(distance * (1 + Nudge)) / weight) - 1) / Nudge) : 1;
    }

    private void Fit(int block, int worker)
    {
        Solution solution = _state.Solution;
        for (int task = _terms.Blocks.First(block); task < _terms.Blocks.End(block); task++)
        {
            Span<double> deviation = _deviations[task], centroid = _centroids[task];
            Link link = _state.LinkOf(task);
            _linkWeights[task] = solution.LinkWeights[task];
            _terms[task].Step(link, centroid, double.PositiveInfinity, ref _linkWeights[task], deviation);
            double loss = _terms[task].Loss(deviation);
            Vectors.Blend(1, deviation, -1, centroid, deviation);
            solution.Distances[task] = Vectors.Norm(deviation);
            _costs[task] = loss + link.Cost(solution.Distances[task]);
        }
    }

    private void Linearize(int block, int worker)
    {
        for (int task = _terms.Blocks.First(block); task < _terms.Blocks.End(block); task++)
        {
            Link link = _state.LinkOf(task);
            double pull = link.Strength * _linkWeights[task];
            Hessians[task].Span.Clear();
            Vectors.Scale(-pull, _deviations[task], Gradients[task]);
            if (pull > 0)
            {
                double distance = _state.Solution.Distances[task];
                double softening = 1 - Math.Clamp(RadialShareOf(link, distance), _radialShare, 1);
                var spring = new Spring(pull, softening > 0 ? softening * pull / (distance * distance) : 0);
                JoinInSeries(task, spring, _scratch.Slice(worker * ScratchRows, ScratchRows));
            }
        }
    }

    private void JoinInSeries(int task, Spring spring, Matrix scratch)
    {
        int width = _terms.Width;
        Matrix factor = scratch.Slice(0, width), product = scratch.Slice(width, width), hessian = Hessians[task];
        Span<double> fitError = scratch[2 * width], half = scratch[(2 * width) + 1], spare = scratch[(2 * width) + 2];
        ReadOnlySpan<double> deviation = _deviations[task];

        _terms[task].WriteHessian(product, factor, spare);
        spring.AddTo(product, deviation);
        SquareBlocks.TryInvertFactor(product, factor);

        // With M = L⁻¹K, the Hessian is K − MᵀM.
        for (int row = 0; row < width; row++)
        {
            spring.Apply(deviation, factor[row], product[row]);
        }

        MatrixProduct.AddGram(product, hessian);
        MatrixProduct.MirrorUpper(hessian);
        Vectors.Scale(-1, hessian.Span, hessian.Span);
        (spring with { Across = spring.Across * (1 + LeastCurvature) }).AddTo(hessian, deviation);

        // A strong link magnifies what an iterative fit leaves undone. One more Newton step in w takes that out.
        _terms[task].WriteFitError(Gradients[task], fitError);
        MatrixVector.DotRows(factor, fitError, half);
        MatrixVector.CombineRows(product, half, Gradients[task], Gradients[task]);
    }
}
