using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// One task's coefficients given its rows, under the prior N(centre, tΣ) and the dispersion φ. With M = φI + t RΣRᵀ =
/// LᵀL, everything follows from W = L⁻ᵀ[R q]. Call <see cref="Factor"/>, then <see cref="CenterAt"/>, then read.
/// Neither allocates.
/// </summary>
internal sealed class Posterior
{
    private const int BandNumbers = 768;

    private readonly int _width;
    private readonly AlignedBuffer _whitenedBuffer;
    private readonly AlignedBuffer _traceBuffer;
    private readonly AlignedBuffer _productsBuffer;
    private readonly AlignedBuffer _factorBuffer;
    private readonly double[] _work;
    private readonly RowSpace? _rowSpace;
    private Matrix _products;
    private Matrix _factor;

    // W, or while that is deferred a copy of [R q].
    private Matrix _rows;
    private bool _isDeferred;
    private double _leftover;
    private double _logDeterminant;

    /// <param name="width">The number of coefficients.</param>
    /// <param name="mostRows">The most rows of any summary's root.</param>
    public Posterior(int width, int mostRows)
    {
        int stride = Design.StrideFor(width);
        int order = Marginal.Order(mostRows);
        Limits.CheckArray((long)order * Math.Max(order, stride), "A working matrix");
        _width = width;
        _whitenedBuffer = new(mostRows * stride);
        _traceBuffer = new(mostRows * stride);
        _productsBuffer = new(order * order);
        _factorBuffer = new(order * order);
        int mostDeferred = Math.Min(mostRows, RowSpace.MostRows(width));
        _rowSpace = mostDeferred >= RowSpace.LeastRows ? new(mostDeferred) : null;
        _work = new double[stride];
        Score = new double[stride];
        Mode = new double[stride];
        Covariance = new(_work);
    }

    /// <summary>Σ.</summary>
    public Covariance Covariance { get; private set; }

    /// <summary>t.</summary>
    public double Scale { get; private set; }

    /// <summary>φ.</summary>
    public double Dispersion { get; private set; }

    /// <summary>W. The task's information about its centre is A = WᵀW.</summary>
    public Matrix Whitened
    {
        get
        {
            if (_isDeferred)
            {
                Marginal.Whiten(_factor, _rows, IsTriangular, _rows);
                _isDeferred = false;
            }

            return _rows;
        }
    }

    /// <summary>The rows of W: the number of measurements that the task makes of its coefficients.</summary>
    public int RootRows => _rows.Rows;

    /// <summary>Whether row i of W is known to start with i zeros.</summary>
    public bool IsTriangular { get; private set; }

    /// <summary>
    /// Whether the summary was expanded near enough to <see cref="Mode"/>. It is for the one who iterates to say.
    /// </summary>
    public bool HasSettled { get; set; }

    /// <summary>n.</summary>
    public double Rows { get; private set; }

    /// <summary>e = tr(tΣA), the number of coefficients that the task's own rows decide.</summary>
    public double EffectiveFreedom { get; private set; }

    /// <summary>log det(M/φ), the price of the freedom to differ from the centre.</summary>
    public double LogVolume { get; private set; }

    /// <summary>r = (tΣ)⁻¹(w − centre), the score of its centre.</summary>
    public double[] Score { get; }

    /// <summary>w = centre + tΣr.</summary>
    public double[] Mode { get; }

    /// <summary>(q − R centre)ᵀ M⁻¹ (q − R centre), how badly the centre predicts the rows.</summary>
    public double Mahalanobis { get; private set; }

    /// <summary>(w − centre)ᵀ (tΣ)⁻¹ (w − centre), whose mean is e for a task that follows the prior.</summary>
    public double SquaredDistance { get; private set; }

    /// <summary>The deviance of the rows at w.</summary>
    public double Deviance => Math.Max(0, (Dispersion * Math.Max(0, Mahalanobis - SquaredDistance)) + _leftover);

    /// <summary>n − e, the degrees of freedom of <see cref="Deviance"/>.</summary>
    public double ResidualFreedom => Math.Max(0, Rows - EffectiveFreedom);

    /// <summary>
    /// The log-likelihood of the rows with w integrated out, less a term that depends on the rows alone.
    /// </summary>
    public double LogLikelihood =>
        -0.5 * ((Rows * Math.Log(Dispersion)) + _logDeterminant + LogVolume + Mahalanobis + (_leftover / Dispersion));

    /// <summary>
    /// xᵀVx, the posterior variance of x·w with the centre known. It leaves in <paramref name="carried"/> the vector (I
    /// − A tΣ)x, by which an error in the centre reaches x·w.
    /// </summary>
    public static double Variance(
        Matrix whitened,
        Covariance covariance,
        double scale,
        ReadOnlySpan<double> x,
        Span<double> carried,
        Span<double> scratch)
    {
        covariance.Times(x, carried);
        Span<double> learned = scratch[..whitened.Rows];
        double prior = scale * Vectors.Dot(x, carried);
        MatrixVector.DotRows(whitened, carried, learned);
        Vectors.Scale(-scale, learned, learned);
        MatrixVector.CombineRows(whitened, learned, x, carried);
        return Math.Max(0, prior - Vectors.Dot(learned, learned));
    }

    /// <summary>Does all the work that does not depend on the centre.</summary>
    /// <param name="summary">The task.</param>
    /// <param name="covariance">Σ.</param>
    /// <param name="scale">t.</param>
    /// <param name="dispersion">φ.</param>
    /// <param name="mayDefer">True if W will probably not be read, and may be left until it is.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Factor(
        TaskSummary summary, Covariance covariance, double scale, double dispersion, bool mayDefer = false)
    {
        Matrix root = summary.Root;
        int order = Marginal.Order(root.Rows);
        _products = _productsBuffer.Take(order, order);
        _factor = _factorBuffer.Take(order, order);

        // RΣ is made a band at a time, which stays in the first cache, in the buffer that W will have.
        Matrix buffer = _whitenedBuffer.Take(root.Rows, root.Stride);
        int bandRows = Math.Max(4, (BandNumbers / root.Stride) & ~3);
        for (int first = 0; first < root.Rows; first += bandRows)
        {
            Matrix band = buffer.Slice(0, Math.Min(bandRows, root.Rows - first));
            covariance.TimesRows(root.Slice(first, band.Rows), band);
            Marginal.WriteProducts(root, summary.IsTriangular, first, band, _products);
        }

        Resume(summary, covariance, scale, dispersion, buffer);
        IsTriangular = summary.IsTriangular;
        _isDeferred = mayDefer && !IsTriangular && root.Rows >= RowSpace.LeastRows
            && root.Rows <= RowSpace.MostRows(_width);
        if (_isDeferred)
        {
            root.Span.CopyTo(_rows.Span);
        }

        Rescale(summary, scale, dispersion);
    }

    /// <summary>Stands in for <see cref="Factor"/> where only t and φ have changed since it was called.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Rescale(TaskSummary summary, double scale, double dispersion)
    {
        Scale = scale;
        Dispersion = dispersion;
        LogVolume = Marginal.Factor(_products, _rows.Rows, scale, dispersion, _factor);
        if (_isDeferred)
        {
            EffectiveFreedom = _rowSpace!.Invert(_factor, _rows.Rows, dispersion);
            return;
        }

        Marginal.Whiten(_factor, summary.Root, IsTriangular, _rows);
        EffectiveFreedom = scale * Covariance.Trace(_rows, _traceBuffer);
    }

    /// <summary>
    /// Stands in for <see cref="Factor"/> where its W was kept. <see cref="EffectiveFreedom"/> and
    /// <see cref="LogVolume"/> are then unknown.
    /// </summary>
    public void Resume(TaskSummary summary, Covariance covariance, double scale, double dispersion, Matrix whitened)
    {
        _rows = whitened;
        _isDeferred = false;
        IsTriangular = false;
        Covariance = covariance;
        Scale = scale;
        Dispersion = dispersion;
        Rows = summary.Rows;
        _leftover = summary.Leftover;
        _logDeterminant = summary.LogDeterminant;
        EffectiveFreedom = LogVolume = double.NaN;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void CenterAt(ReadOnlySpan<double> center)
    {
        Mahalanobis = Residuals(center, Score);
        Score[_width] = 0;
        Covariance.Times(Score, _work);
        SquaredDistance = Scale * Vectors.Dot(Score, _work);
        Vectors.Blend(Scale, _work, 1, center, Mode);
    }

    /// <summary>What <see cref="Mahalanobis"/> would be at another centre.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double MahalanobisAt(ReadOnlySpan<double> center) => Residuals(center, default);

    /// <summary>A summary's deviance at any coefficients.</summary>
    public double MisfitAt(TaskSummary summary, ReadOnlySpan<double> coefficients) =>
        SquaredResiduals(summary.Root, coefficients) + summary.Leftover;

    /// <summary>The t at which the prior would just account for how far the rows lie from the centre.</summary>
    public double MatchingScale(
        TaskSummary summary, Covariance covariance, ReadOnlySpan<double> center, double dispersion)
    {
        double expected = covariance.Trace(summary.Root, _traceBuffer);
        double excess = SquaredResiduals(summary.Root, center) - (summary.Root.Rows * dispersion);
        return expected > 0 ? excess / expected : 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Residuals(ReadOnlySpan<double> center, Span<double> pull) =>
        _isDeferred
            ? _rowSpace!.NormalProduct(_rows, Negated(center), pull)
            : MatrixVector.NormalProduct(_rows, Negated(center), pull);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double SquaredResiduals(Matrix rows, ReadOnlySpan<double> center) =>
        MatrixVector.NormalProduct(rows, Negated(center), default);

    // (−centre, 1), whose product with a row of [R q] is that row's residual.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double[] Negated(ReadOnlySpan<double> center)
    {
        Vectors.Scale(-1, center, _work);
        _work[_width] = 1;
        return _work;
    }
}
