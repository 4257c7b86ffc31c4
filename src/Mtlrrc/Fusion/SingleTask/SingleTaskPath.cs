namespace Mtlrrc;

/// <summary>Fits one task along a falling sequence of λ, and picks the one with the least cross-validated deviance.</summary>
internal sealed class SingleTaskPath
{
    private const int PathLength = 40;

    // Too faint to move a fit that is unique, but it picks the smallest of many and keeps a separable one finite.
    private const double FaintRidge = 1e-10;

    private readonly SingleTaskOptions _options;
    private readonly Likelihood _likelihood;
    private readonly CancellationToken _cancellationToken;
    private readonly TaskColumns _data;
    private readonly PenalizedLeastSquares _quadratic;
    private readonly PenalizedGlm _glm;
    private readonly bool _isUnpenalized;
    private bool _converged;

    public SingleTaskPath(TaskRows rows, SingleTaskOptions options, CancellationToken cancellationToken = default)
    {
        (_options, _cancellationToken) = (options, cancellationToken);
        _isUnpenalized = options.Method == SingleTaskMethod.Ordinary || options.Lambda == 0;
        _data = new(rows, options.FitIntercept, options.Standardize || _isUnpenalized);
        (int p, int stride) = (rows.FeatureCount, _data.Features.Stride);
        _quadratic = options.Method == SingleTaskMethod.Lasso && !_isUnpenalized ? new LassoLeastSquares(p, stride) : new RidgeLeastSquares(p, stride);
        _likelihood = options.Likelihood;
        _glm = new(_data, _likelihood, options.FitIntercept, _quadratic);
    }

    /// <summary>What is wrong with the fit, as the end of a sentence about the task; null if nothing.</summary>
    public string? Trouble =>
        _glm.IsOneSided ? $"has {_likelihood.DescribeOneSided()}, so its coefficients are left at zero"
        : _isUnpenalized && HasCertainRow() ? "has rows that are fitted with certainty, so it may be separable and need a penalty"
        : _converged ? null
        : "did not converge";

    /// <summary>Fits all rows at the given or the best λ, and returns that λ.</summary>
    public double Fit(SeededRandom random)
    {
        _glm.Restart(_ => false);
        if (_isUnpenalized)
        {
            _converged = FitAt(FaintRidge);
            return 0;
        }

        (double largest, double smallest) = _quadratic.Range(_data.RowCount);
        double[] path = largest > 0 ? [.. Enumerable.Range(0, PathLength).Select(k => largest * Math.Pow(smallest / largest, k / (PathLength - 1.0)))] : [0];
        double chosen = _options.Lambda ?? path[CrossValidate(path, random)];

        // A warm start helps only the lasso.
        _glm.Restart(_ => false);
        for (int k = 0; _quadratic is LassoLeastSquares && k < path.Length && path[k] > chosen; k++)
        {
            FitAt(path[k]);
        }

        _converged = FitAt(chosen);
        return chosen;
    }

    /// <summary>Writes the coefficients in the data's own units, and returns the intercept.</summary>
    public double CopyResult(Span<double> coefficients) => _data.ToOriginal(_glm.Intercept, _glm.Coefficients, coefficients);

    private bool FitAt(double lambda)
    {
        _cancellationToken.ThrowIfCancellationRequested();
        return _glm.Fit(lambda);
    }

    private int CrossValidate(double[] path, SeededRandom random)
    {
        int foldCount = Math.Min(_options.FoldCount, _data.RowCount);
        if (foldCount < 2)
        {
            return 0;
        }

        int[] order = FoldDealer.Shuffled(_data.RowCount, random);
        int[] folds = new FoldDealer(_likelihood, foldCount).Deal(order, _data.Y);
        double[] losses = new double[path.Length];
        for (int fold = 0; fold < foldCount; fold++)
        {
            int[] heldOut = [.. order.Where(row => folds[row] == fold)];
            _glm.Restart(row => folds[row] == fold);
            for (int k = 0; k < path.Length; k++)
            {
                losses[k] += FitAt(path[k]) ? Loss(heldOut) : double.PositiveInfinity;
            }
        }

        return Enumerable.Range(0, path.Length).MinBy(k => double.IsNaN(losses[k]) ? double.PositiveInfinity : losses[k]);
    }

    private double Loss(int[] rows)
    {
        double sum = 0;
        foreach (int row in rows)
        {
            sum += _data.Weights[row] * _likelihood.HalfDeviance(_glm.Predictors[row], _data.Y[row]);
        }

        return sum;
    }

    // Separation sends some rows' linear predictors towards infinity, where only the faint ridge stops them.
    private bool HasCertainRow() => Enumerable.Range(0, _data.RowCount).Any(row =>
        _likelihood.IsAtEndOfRange(_data.Y[row]) && _likelihood.HalfDeviance(_glm.Predictors[row], _data.Y[row]) < 1e-7);
}
