using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>The problem with each group fused completely. With the coefficients minimised out, it is smooth in the centroids.</summary>
internal sealed class CentroidFit : ISmoothProblem
{
    private const int MostSteps = 200;

    private readonly RidgeFits _fits;
    private readonly Grouping _grouping;
    private readonly Func<int, double> _share;
    private readonly double[] _sizes;
    private readonly double _rows;

    private CentroidFit(RidgeFits fits, Grouping grouping, Func<int, double> share) =>
        (_fits, _grouping, _share, _sizes, _rows) = (fits, grouping, share, grouping.SumOverInliers(_ => 1), 1 + grouping.SumOverInliers(task => fits.Freedom(task)).Sum());

    /// <summary>Fits the centroids to their inliers, to within <paramref name="nats"/> of log-likelihood, and leaves every task fitted around them.</summary>
    public static void Solve(RidgeFits fits, Grouping grouping, double nats = 0.1) =>
        Solve(fits, grouping, task => grouping.Flagged[task] ? 0 : 1, nats);

    /// <summary>The same, where each task pulls with a <paramref name="share"/> of λ1.</summary>
    public static void Solve(RidgeFits fits, Grouping grouping, Func<int, double> share, double nats) =>
        QuasiNewton.Minimize(new CentroidFit(fits, grouping, share), grouping.Centroids, nats, MostSteps);

    // Until φ is known, the misfit that is left stands in for it.
    public double Unit(double value) =>
        Math.Max(_fits.LeastDispersion / _fits.UnitSize, _grouping.Dispersion > 0 ? _grouping.Dispersion / _fits.UnitSize : 2 * value / _rows);

    public double Evaluate(double[] point, double[] gradient)
    {
        _fits.FitAround(_grouping, task => _grouping.Strength * (_share(task) is > 0 and double share ? share : 1));
        Array.Clear(gradient);
        double value = 0;
        for (int task = 0; task < _fits.Count; task++)
        {
            if (_grouping.Strength * _share(task) is > 0 and double strength)
            {
                Span<double> sum = gradient.AsSpan(_grouping.Labels[task] * _fits.Stride, _fits.Stride);
                Vectors.Blend(1, sum, -strength, _fits.Deviations[task], sum);
                value += _fits.Costs[task];
            }
        }

        return value;
    }

    // A task of curvature H resists a move of its centroid with (1/λ1 + H⁻¹)⁻¹, like two springs in series.
    public void Precondition(double[] vector)
    {
        double[] solved = new double[_fits.Stride];
        for (int group = 0; group < _sizes.Length; group++)
        {
            Span<double> part = vector.AsSpan(group * _fits.Stride, _fits.Stride);
            _fits.Curvature.Solve(part, solved);
            double size = Math.Max(1, _sizes[group]);
            Vectors.Blend(1 / (size * _grouping.Strength), part, 1 / size, solved, part);
        }
    }
}
