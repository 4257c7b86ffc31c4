using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>The paper's problem with all tasks fused and no outliers. With the coefficients minimised out, it is smooth in the centroid.</summary>
internal sealed class CentroidFit : ISmoothProblem
{
    private const int MostSteps = 200;

    private readonly RidgeTerms _terms;
    private readonly PooledCurvature _curvature;
    private readonly double _strength;
    private readonly double _rows;
    private RidgeFits? _fits;

    private CentroidFit(RidgeTerms terms, PooledCurvature curvature, double strength)
    {
        int usedByIntercept = terms.Options.Intercept == InterceptMode.Free ? 1 : 0;
        _terms = terms;
        _curvature = curvature.Factor(terms.Options.Ridge);
        _strength = strength;
        _rows = 1 + Enumerable.Range(0, terms.Terms.Count).Sum(task => (double)terms.Terms[task].RowCount - usedByIntercept);
    }

    /// <summary>Fits the centroid to within <paramref name="nats"/> of log-likelihood, and returns the tasks' fits around it.</summary>
    public static RidgeFits Solve(RidgeTerms terms, PooledCurvature curvature, double strength, double nats)
    {
        var problem = new CentroidFit(terms, curvature, strength);
        QuasiNewton.Minimize(problem, new double[terms.Terms.Stride], nats, MostSteps);
        return problem._fits!;
    }

    // The misfit that is left stands in for the noise, of which labels and counts have at least one unit a row.
    public double Unit(double value) => Math.Max(2 * value, _terms.Options.Likelihood.IsQuadratic ? 0 : _terms.Terms.Count) / _rows;

    public double Evaluate(double[] point, double[] gradient)
    {
        _fits = _terms.FitAround(point, _ => _strength, _fits);
        double[] deviation = new double[point.Length];
        Array.Clear(gradient);
        for (int task = 0; task < _fits.Costs.Length; task++)
        {
            Vectors.Blend(1, _fits.Coefficients[task], -1, point, deviation);
            Vectors.Blend(1, gradient, -_strength, deviation, gradient);
        }

        return _fits.Costs.Sum();
    }

    // A task of curvature H resists a move of its centroid with (1/λ1 + H⁻¹)⁻¹, like two springs in series.
    public void Precondition(double[] vector)
    {
        double[] solved = new double[vector.Length];
        double count = _terms.Terms.Count;
        _curvature.Solve(vector, solved);
        Vectors.Blend(1 / (count * _strength), vector, 1 / count, solved, vector);
    }
}
