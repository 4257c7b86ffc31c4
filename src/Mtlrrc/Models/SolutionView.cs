using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>A solution in the user's units. Unless features were scaled, that is the solution itself.</summary>
internal sealed class SolutionView
{
    private readonly Solution _solution;
    private readonly FeatureMap _map;
    private readonly Matrix _coefficients, _centroids, _outlierVectors;
    private readonly double[] _intercepts;

    public SolutionView(Solution solution, FeatureMap map)
    {
        (_solution, _map, _intercepts) = (solution, map, new double[solution.Intercepts.Length]);
        (_coefficients, _centroids, _outlierVectors) = (Room(solution.Coefficients), Room(solution.Centroids), Room(solution.OutlierVectors));

        Matrix Room(Matrix solved) => map.Kept is null ? solved : new Arena().Zeros(solved.Rows, map.FeatureCount);
    }

    public ReadOnlySpan<double> Coefficients(int task) => _coefficients[task][.._map.FeatureCount];

    public ReadOnlySpan<double> Centroid(int task) => _centroids[task][.._map.FeatureCount];

    public ReadOnlySpan<double> OutlierVector(int task) => _outlierVectors[task][.._map.FeatureCount];

    public double Intercept(int task) => _intercepts[task];

    public void Refresh()
    {
        for (int task = 0; task < _intercepts.Length; task++)
        {
            _intercepts[task] = _map.Baseline + _solution.Intercepts[task] + _map.ToOriginal(_solution.Coefficients[task], _coefficients[task]);
            _map.ToOriginal(_solution.Centroids[task], _centroids[task]);
            _map.ToOriginal(_solution.OutlierVectors[task], _outlierVectors[task]);
        }
    }
}
