using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>One task's penalised regression, by Newton's method with step halving. Each fit starts from the last.</summary>
internal sealed class PenalizedGlm
{
    private const int MaxNewtonSteps = 200, MaxHalvings = 60;

    private readonly TaskColumns _data;
    private readonly Likelihood _likelihood;
    private readonly bool _hasIntercept;
    private readonly PenalizedLeastSquares _quadratic;
    private readonly double[] _weights, _eta, _slopes, _curvatures, _roots, _means, _previous;
    private double _meanTarget;

    public PenalizedGlm(TaskColumns data, Likelihood likelihood, bool hasIntercept, PenalizedLeastSquares quadratic)
    {
        (_data, _likelihood, _hasIntercept, _quadratic) = (data, likelihood, hasIntercept, quadratic);
        int n = data.Features.Stride, p = data.Features.Rows;
        (_weights, _eta, _slopes, _curvatures, _roots) = (new double[n], new double[n], new double[n], new double[n], new double[n]);
        (Coefficients, _means, _previous) = (new double[p], new double[p], new double[p]);
    }

    public double[] Coefficients { get; }

    public double Intercept { get; private set; }

    /// <summary>Whether the intercept has no finite optimum, because there is one class or no count. Such a fit stays at its start.</summary>
    public bool IsOneSided { get; private set; }

    /// <summary>Each row's linear predictor, held-out rows included.</summary>
    public ReadOnlySpan<double> Predictors => _eta.AsSpan(0, _data.RowCount);

    /// <summary>Starts again from zero coefficients, on the rows that <paramref name="isHeldOut"/> leaves.</summary>
    public void Restart(Func<int, bool> isHeldOut)
    {
        (double total, double response, double exposure, double shortfall, int rows) = (0, 0, 0, 0, 0);
        for (int i = 0; i < _data.RowCount; i++)
        {
            double weight = _weights[i] = isHeldOut(i) ? 0 : _data.Weights[i];
            (total, rows) = (total + weight, rows + (weight > 0 ? 1 : 0));
            response += weight * _data.Y[i];
            shortfall += weight * (1 - _data.Y[i]);
            exposure += weight * _likelihood.Exposure(_data.Offsets[i]);
        }

        Vectors.Scale(1 / total, _weights, _weights);
        Array.Clear(Coefficients);
        Intercept = _hasIntercept ? _likelihood.RoughIntercept(response, exposure, total, rows) : 0;
        (double least, double most) = _likelihood.Range;
        IsOneSided = _hasIntercept && ((least == 0 && response == 0) || (most == 1 && shortfall == 0));
        Objective(0);
        Linearize();
    }

    /// <summary>Fits at one strength, and returns whether it converged.</summary>
    public bool Fit(double lambda)
    {
        if (IsOneSided)
        {
            return true;
        }

        double objective = Objective(lambda);
        for (int step = 0; step < MaxNewtonSteps; step++)
        {
            (double before, double previousIntercept) = (objective, Intercept);
            Coefficients.CopyTo(_previous, 0);
            bool solved = _quadratic.Solve(lambda, Coefficients);
            Intercept = _meanTarget - Vectors.Dot(_means, Coefficients);
            objective = Objective(lambda);
            if (_likelihood.IsQuadratic)
            {
                return solved;
            }

            double noise = 1e-12 * Math.Max(Math.Abs(before), Vectors.Dot(_roots, _roots));
            for (int halving = 0; halving < MaxHalvings && !(objective <= before + noise); halving++)
            {
                Vectors.Blend(0.5, Coefficients, 0.5, _previous, Coefficients);
                Intercept = 0.5 * (Intercept + previousIntercept);
                objective = Objective(lambda);
            }

            Linearize();
            if (before - objective <= noise)
            {
                return solved && objective <= before + noise;
            }
        }

        return false;
    }

    private double Objective(double lambda)
    {
        MatrixVector.CombineRows(_data.Features, Coefficients, _data.Offsets, _eta);
        foreach (ref double eta in _eta.AsSpan(0, _data.RowCount))
        {
            eta += Intercept;
        }

        return _likelihood.Loss.Evaluate(_eta, _data.Y, _weights, _slopes, _curvatures) + (lambda * _quadratic.Penalty(Coefficients));
    }

    // The loss's quadratic model as a least-squares problem. Centring under the curvature takes the intercept out of it.
    private void Linearize()
    {
        double[] target = _quadratic.Target;
        for (int i = 0; i < _data.RowCount; i++)
        {
            double root = _roots[i] = Math.Sqrt(Math.Max(_curvatures[i], 1e-12 * _weights[i]));
            target[i] = root > 0 ? (root * (_eta[i] - _data.Offsets[i])) - (_slopes[i] / root) : 0;
        }

        double inverseTotal = _hasIntercept ? 1 / Vectors.Dot(_roots, _roots) : 0;
        _meanTarget = Center(target, inverseTotal);
        for (int j = 0; j < _means.Length; j++)
        {
            Vectors.Multiply(_data.Features[j], _roots, _quadratic.Features[j]);
            _means[j] = Center(_quadratic.Features[j], inverseTotal);
        }

        _quadratic.Load(Coefficients);
    }

    // What is constant on the rows that count must come out as zero, not as rounding that could be fitted.
    private double Center(Span<double> weighted, double inverseTotal)
    {
        double mean = inverseTotal * Vectors.Dot(weighted, _roots), before = Vectors.Dot(weighted, weighted);
        Vectors.Blend(1, weighted, -mean, _roots, weighted);
        if (Vectors.Dot(weighted, weighted) <= 1e-28 * before)
        {
            weighted.Clear();
        }

        return mean;
    }
}
