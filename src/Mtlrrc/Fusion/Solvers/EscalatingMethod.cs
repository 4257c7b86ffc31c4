using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// The splitting, which hands over to Newton's method when it is slow, or when its residuals cannot vouch for the
/// objective.
/// </summary>
internal sealed class EscalatingMethod : Method
{
    // About what Newton's method costs, in iterations of the splitting. One whose residual is within a few times its
    // allowance will probably finish for less, and gets longer.
    private const int Patience = 150, PatienceNearTheEnd = 400;
    private const double NearTheEnd = 10;

    // The estimate of the excess leaves out most moves, so it may be only this share of the tolerance.
    private const double TrustedShare = 0.1;

    // In doubles: what is set aside for any problem, and the most for one whose curvature is uneven.
    private const int SmallFootprint = 1 << 19, LargestFootprint = 1 << 25;

    private readonly SolveState _state;
    private readonly FastMethod _splitting;
    private readonly ClusterMoves? _moves;
    private readonly NewtonMethod _newton;
    private int _iterations;
    private bool _isNewton, _hasTriedNewton, _isNearTheEnd;

    private EscalatingMethod(SolveState state, Conditioning conditioning)
    {
        TaskTerms terms = state.Terms;
        double footprint = NewtonMethod.Footprint(terms, state.Graph);
        Limits.CheckMemory(footprint, "The solver");
        var arena = new Arena((long)footprint, state.Rentals);
        var hessians = new SquareBlocks(terms.Count, terms.Width, arena);
        var factors = new SquareBlocks(2 * terms.Count, terms.Width, arena);
        _state = state;
        _moves = conditioning.IsUneven ? new ClusterMoves(state, conditioning, hessians, factors, arena) : null;
        _splitting = new FastMethod(state, _moves);
        _newton = new NewtonMethod(state, hessians, factors, arena);
    }

    /// <summary>The method that holds the iterate.</summary>
    public Method Active => _isNewton ? _newton : _splitting;

    /// <summary>
    /// This method where its matrices for each task are small or likely to be needed, and otherwise the splitting
    /// alone.
    /// </summary>
    public static Method Create(SolveState state)
    {
        double footprint = NewtonMethod.Footprint(state.Terms, state.Graph);
        if (state.Terms is not RegressionTerms terms || footprint > LargestFootprint || !Conditioning.IsAffordable(terms))
        {
            return new FastMethod(state);
        }

        var conditioning = Conditioning.Of(terms);
        bool isWorthwhile = conditioning.IsUneven || footprint <= SmallFootprint;
        return isWorthwhile ? new EscalatingMethod(state, conditioning) : new FastMethod(state);
    }

    public override void Reset()
    {
        _isNewton = false;
        _splitting.Reset();
    }

    public override void SuggestDuals(Matrix duals) => _splitting.SuggestDuals(duals);

    public override void Begin()
    {
        _iterations = 0;
        _hasTriedNewton = false;
        BeginSplitting();
    }

    public override void EndStart()
    {
        if (_hasTriedNewton)
        {
            Begin();
            return;
        }

        _iterations = 0;
        _splitting.EndStart();
    }

    public override void Resume() => Active.Resume();

    public override void Publish() => Active.Publish();

    public override double Iterate()
    {
        if (_isNewton && _newton.IsStuck)
        {
            BeginSplitting();
        }
        else if (!_hasTriedNewton && ++_iterations > (_isNearTheEnd ? PatienceNearTheEnd : Patience))
        {
            BeginNewton();
        }

        double dualResidual = Active.Iterate();
        _isNearTheEnd = dualResidual <= NearTheEnd * DualAllowance * _state.PresentTolerance;
        if (double.IsFinite(dualResidual) || _hasTriedNewton)
        {
            return dualResidual;
        }

        // An overflow may be the splitting's own doing.
        BeginNewton();
        return _newton.Iterate();
    }

    public override bool Confirm(double objective)
    {
        double trusted = TrustedShare * _state.Tolerance * Residuals.ObjectiveSize(objective, _state.Terms);
        bool isWild = Residuals.IsWorseThanZero(objective, (RegressionTerms)_state.Terms);
        if (_hasTriedNewton || (!isWild && _splitting.EstimateExcess() <= trusted))
        {
            return true;
        }

        _iterations = PatienceNearTheEnd;
        return false;
    }

    public override double PrimalResidual() => Active.PrimalResidual();

    public override bool IsFused(int edge) => Active.IsFused(edge);

    public override void WriteDual(int edge, Span<double> result) => Active.WriteDual(edge, result);

    public override double Stiffness(int task) => _splitting.Stiffness(task);

    private void BeginNewton()
    {
        _moves?.Forget();
        _splitting.Publish();
        _newton.Reset();
        _newton.TakeDualsFrom(_splitting);
        _newton.Begin();
        _isNewton = _hasTriedNewton = true;
    }

    private void BeginSplitting()
    {
        if (_isNewton)
        {
            _newton.Publish();
            Reset();
            _splitting.SuggestDuals(_newton.GiveUpDuals());
        }

        _splitting.MovesClusters = !_hasTriedNewton;
        _splitting.Begin();
    }
}
