using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>A solution in the user's units.</summary>
internal sealed class SolutionView
{
    private readonly FeatureMap _map;
    private readonly Matrix _coefficients;
    private readonly Matrix _centroids;
    private readonly Matrix _outlierVectors;
    private readonly double[] _intercepts;

    /// <param name="count">The number of tasks.</param>
    /// <param name="map">The way from the user's columns.</param>
    /// <param name="solution">An engine's solution, which serves as it is unless features were scaled.</param>
    public SolutionView(int count, FeatureMap map, Solution? solution = null)
    {
        Solution? shared = map.Kept is null ? solution : null;
        _map = map;
        _intercepts = new double[count];
        _coefficients = shared?.Coefficients ?? Dense.Zeros(count, map.FeatureCount);
        _centroids = shared?.Centroids ?? Dense.Zeros(count, map.FeatureCount);
        _outlierVectors = shared?.OutlierVectors ?? Dense.Zeros(count, map.FeatureCount);
    }

    public ReadOnlySpan<double> Coefficients(int task) => _coefficients[task][.._map.FeatureCount];

    public ReadOnlySpan<double> Centroid(int task) => _centroids[task][.._map.FeatureCount];

    public ReadOnlySpan<double> OutlierVector(int task) => _outlierVectors[task][.._map.FeatureCount];

    public double Intercept(int task) => _intercepts[task];

    public void Show(Solution solution)
    {
        for (int task = 0; task < _intercepts.Length; task++)
        {
            _intercepts[task] = _map.Baseline + solution.Intercepts[task]
                + _map.ToOriginal(solution.Coefficients[task], _coefficients[task]);
            _map.ToOriginal(solution.Centroids[task], _centroids[task]);
            _map.ToOriginal(solution.OutlierVectors[task], _outlierVectors[task]);
        }
    }

    public void Show(LearnedSolution solution, Design design)
    {
        for (int task = 0; task < _intercepts.Length; task++)
        {
            double share = solution.OutlierShares[task];
            _intercepts[task] = design.ToOriginal(solution.Coefficients[task], _coefficients[task]);
            design.ToOriginal(solution.Centroids[task], _centroids[task]);
            Vectors.Blend(share, _coefficients[task], -share, _centroids[task], _outlierVectors[task]);
        }
    }
}
