using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// A task of any family, fitted by damped Newton steps (the paper's Algorithm 4). Each fit starts from the last one,
/// whose gradient is kept, and the Hessian is factored again only when it stops giving fast progress.
/// </summary>
internal sealed partial class NewtonTerm : RegressionTerm
{
    private const int StepsPerLooseFit = 4, StepsPerExactFit = 200, Halvings = 60;

    // Falls of the squared Newton decrement: enough for a loose fit, and too little to keep a Hessian.
    private const double LooseFall = 0.05, StaleFall = 0.02;

    // The square of the share of force that the solver counts as none.
    private const double NegligibleEnergy = 1e-8;

    private readonly Matrix _columnRoom, _rowRoom, _vectors;
    private readonly NewtonSystem _system;
    private readonly GlmLoss _likelihood;
    private Matrix _columns, _rows;
    private double _intercept, _startIntercept, _loss, _lossAtZero, _interceptSlope, _noise, _rounding, _lastStrength;

    // Whether the last fit is in Previous, one Newton step past the point that was last evaluated.
    private bool _isAhead;

    public NewtonTerm(TermSettings settings, int rows, Arena arena)
        : base(settings)
    {
        FeatureMap map = settings.Map;
        _likelihood = settings.Likelihood.Loss;
        _columnRoom = arena.Uninitialized(map.Width, Simd.Pad(rows));
        _rowRoom = arena.Uninitialized(5, Simd.Pad(rows));
        _vectors = arena.Zeros(5, map.Stride);
        _system = NewtonSystem.Create(settings, rows, arena);
    }

    public override double LossAtZero => _lossAtZero;

    protected override int TrialsPerStep => 3;

    /// <summary>The share of the loss that a fit may leave ungained.</summary>
    private double Precision => Settings.Likelihood.IsQuadratic ? 0 : 1e-3 * Settings.Tolerance * Settings.Tolerance;

    private Span<double> Coefficients => _vectors[0];

    private Span<double> Gradient => _vectors[1];

    private Span<double> Direction => _vectors[2];

    /// <summary>With a free intercept the columns are centred on these.</summary>
    private Span<double> Means => _vectors[3];

    private Span<double> Previous => _vectors[4];

    private Span<double> Responses => _rows[0];

    private Span<double> Weights => _rows[1];

    private Span<double> Offsets => _rows[2];

    private Span<double> Slopes => _rows[3];

    private Span<double> Curvatures => _rows[4];

    /// <summary>About the numbers that a term for this many rows holds.</summary>
    public static long Footprint(FeatureMap map, int rows) =>
        ((map.Width + 5L) * Simd.Pad(rows)) + (5L * map.Stride) + NewtonSystem.Footprint(map, rows);

    public override bool CanHold(int rows) => rows <= _rowRoom.Stride && _system.CanHold(rows);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override double Fit(ReadOnlySpan<double> centre, double strength, bool exactly, Span<double> scratch)
    {
        double ridge = Settings.Ridge, first = 0, last = double.PositiveInfinity;
        Span<double> w = Coefficients, direction = Direction;
        bool fresh = false;
        _isAhead = false;

        // Along a flat direction the strength is all the curvature, so factors for another would make every loose fit
        // lag its centre.
        bool isLasting = !exactly && strength == _lastStrength;
        _lastStrength = strength;
        for (int steps = 0; ; steps++)
        {
            // scratch = the gradient of the whole ridge-centred objective.
            Vectors.Blend(1, w, -1, centre, scratch);
            double squaredDistance = Vectors.Dot(scratch, scratch);
            Vectors.Blend(strength, scratch, 1, Gradient, scratch);
            if (ridge > 0)
            {
                Vectors.Blend(ridge, w, 1, scratch, scratch);
            }

            if (!_system.Suits(strength + ridge, isLasting))
            {
                fresh = Factor(strength);
            }

            double decrement = _system.Solve(scratch, _interceptSlope, direction, out double interceptStep);
            if (!fresh && decrement > StaleFall * last && decrement > _noise)
            {
                Factor(strength);
                decrement = _system.Solve(scratch, _interceptSlope, direction, out interceptStep);
                fresh = true;
            }

            first = steps == 0 ? decrement : first;
            Slack = decrement <= _noise ? 0 : decrement;
            bool isSettled = !(decrement > (steps == 0 ? LeastFirstDecrement(strength, squaredDistance) : _noise));
            if (!exactly && (decrement < LooseFall * first || (isSettled && strength > 0)))
            {
                // Newton's method is closing in, so the step that has just been found needs no check.
                _isAhead = true;
                Vectors.Blend(1, w, -1, direction, Previous);
                return Math.Sqrt(Vectors.SquaredDistance(Previous, centre));
            }

            if (isSettled || steps == (exactly ? StepsPerExactFit : StepsPerLooseFit))
            {
                return Math.Sqrt(squaredDistance);
            }

            double before = _loss + (0.5 * strength * squaredDistance) + RidgeCost(ridge, w);
            if (!TryDescend(centre, strength, before, decrement, interceptStep) && fresh)
            {
                return Math.Sqrt(squaredDistance);
            }

            (last, fresh) = (decrement, false);
        }
    }

    public override void Write(ReadOnlySpan<double> centre, double share, Span<double> result) =>
        Vectors.Blend(share, _isAhead ? Previous : Coefficients, 1 - share, centre, result);

    public override double Loss(ReadOnlySpan<double> coefficients) => _loss + RidgeCost(Settings.Ridge, coefficients);

    public override double Intercept(ReadOnlySpan<double> coefficients) =>
        HasFreeIntercept ? _intercept - Vectors.Dot(Means, coefficients) : 0;

    // From the Hessian's diagonal, spread over no more directions than there are rows.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override double DegreesOfFreedom(double strength)
    {
        double sum = 0, rankShare = Math.Min(1, (double)RowCount / _columns.Rows);
        for (int j = 0; j < _columns.Rows; j++)
        {
            Vectors.Multiply(_columns[j], Curvatures, Slopes);
            double curvature = Vectors.Dot(_columns[j], Slopes);
            sum += curvature > 0 ? curvature * rankShare / (curvature + (strength * rankShare)) : 0;
        }

        return sum;
    }

    public override double LogDeterminant(double strength)
    {
        _system.Factor(_columns, Curvatures, strength, Slopes);
        return _system.LogDeterminant();
    }

    public override void Reset()
    {
        Coefficients.Clear();
        _intercept = _startIntercept;
        Evaluate();
        _system.Forget();
        _isAhead = false;
        _lastStrength = double.NaN;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override bool TryLoad(TaskRows rows, double weightScale, LoadScratch loadScratch)
    {
        (FeatureMap map, Likelihood likelihood) = (Settings.Map, Settings.Likelihood);
        (_columns, _rows) =
            (_columnRoom.Reshape(map.Width, Simd.Pad(RowCount)), _rowRoom.Reshape(_rowRoom.Rows, Simd.Pad(RowCount)));
        _columns.Span.Clear();
        _rows.Span.Clear();
        if (HasFreeIntercept)
        {
            WriteMeans(rows, Means, Direction, Previous);
        }

        (double response, double exposure, double squares) = (0, 0, 0);
        Span<double> mapped = Direction, columns = _columns.Span;
        for (int row = 0, taken = 0; row < rows.Count; row++)
        {
            if (rows.Weight(row) * weightScale is var weight && rows.Weight(row) > 0)
            {
                map.Apply(rows.Features(row), 1, mapped);
                Vectors.Blend(1, mapped, -1, Means, mapped);
                for (int j = 0; j < _columns.Rows; j++)
                {
                    columns[(j * _columns.Stride) + taken] = mapped[j];
                }

                double y = rows.Y[row], offset = rows.Offset(row) + map.Baseline;
                (Responses[taken], Weights[taken], Offsets[taken]) = (y, weight, offset);
                (response, exposure, squares) = (response + (weight * y), exposure + (weight * likelihood.Exposure(offset)),
                    squares + (weight * (y - offset) * (y - offset)));
                taken++;
            }
        }

        double total = Size * weightScale;
        _startIntercept = HasFreeIntercept && RowCount > 0 ? likelihood.RoughIntercept(response, exposure, total, RowCount) : 0;
        (Energy, double roundedSize) = likelihood.Sizes(total, response, squares);

        // What rounding in the residuals leaves of the decrement.
        _rounding = 1e-25 * roundedSize;
        _noise = (Precision * Energy) + _rounding;
        _system.Load(_columns, RowCount);
        Reset();
        _lossAtZero = _loss;
        return true;
    }

    // The solver's residuals are relative to the pulls. Where tasks agree those vanish, and a fit that ignored small
    // moves of its centre would stall it. One step wasted on rounding is harmless, so this floor may lie below the one
    // that ends a fit.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double LeastFirstDecrement(double strength, double squaredDistance) =>
        strength > 0 ? Math.Min(_noise, (Precision * ((strength * squaredDistance) + (NegligibleEnergy * Energy)))
            + (1e-3 * _rounding)) : _noise;

    private bool Factor(double strength)
    {
        _system.Factor(_columns, Curvatures, strength + Settings.Ridge, Slopes);
        return true;
    }

    /// <summary>
    /// Steps against the direction, halving until the objective falls. A step that had to be cut leaves the Hessian
    /// stale.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryDescend(
        ReadOnlySpan<double> centre, double strength, double before, double decrement, double interceptStep)
    {
        Span<double> w = Coefficients, previous = Previous;
        w.CopyTo(previous);
        double intercept = _intercept, rounding = 1e-13 * (Math.Abs(before) + Energy);
        double length = 1;
        for (int halvings = 0; halvings <= Halvings; halvings++)
        {
            length = halvings == Halvings ? 0 : length;
            Vectors.Blend(1, previous, -length, Direction, w);
            _intercept = intercept - (length * interceptStep);
            Evaluate();
            double after = _loss + (0.5 * strength * Vectors.SquaredDistance(w, centre)) + RidgeCost(Settings.Ridge, w);
            if (after <= before - (0.1 * length * decrement) + rounding)
            {
                break;
            }

            // Halving alone would take hundreds of tries to come back from an overflowing Poisson step.
            length *= halvings < 4 ? 0.5 : 0.1;
            _system.Forget();
        }

        return length > 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Evaluate()
    {
        Span<double> slopes = Slopes;
        MatrixVector.CombineRows(_columns, Coefficients, Offsets, slopes);
        if (HasFreeIntercept)
        {
            Vectors.Shift(_intercept, slopes, slopes);
        }

        _loss = _likelihood.Evaluate(slopes, Responses, Weights, slopes, Curvatures);
        _interceptSlope = HasFreeIntercept ? Vectors.Sum(slopes) : 0;
        MatrixVector.DotRows(_columns, slopes, Gradient);
    }
}
