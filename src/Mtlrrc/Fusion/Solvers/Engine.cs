using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Drives a solve: finds a start, iterates the method that it is handed, stops, and finishes.</summary>
internal sealed class Engine(SolveState state, Method method)
{
    // The tasks have stopped getting nearer their centroids when an iteration gains less than this share of the way.
    private const double SettledShare = 0.02;

    private readonly Finisher _finisher = new(state, method);
    private readonly OutlierRelease _release = new(state);
    private double _totalDistance;
    private bool _needsStart, _mayRelease, _isReleaseDue, _wasInterrupted;

    public SolveState State => state;

    public Method Method => method;

    public TaskTerms Terms => state.Terms;

    public TaskGraph Graph => state.Graph;

    public Solution Solution => state.Solution;

    /// <inheritdoc cref="SolveState.Rentals"/>
    public Rentals Rentals => state.Rentals;

    /// <inheritdoc cref="SolveState.Regularization"/>
    public Regularization Regularization => state.Regularization;

    /// <summary>If set, each iteration's residuals are appended.</summary>
    public List<(double Primal, double Dual)>? Trace { get; set; }

    /// <summary>Whether the next solve continues from the present iterate.</summary>
    public bool IsWarm { get; private set; }

    /// <summary>Makes the next solve cold.</summary>
    public void Reset() => IsWarm = false;

    /// <summary>
    /// Makes the next solve start from these centroids, link weights (empty for all ones) and edge duals (default for
    /// zeros), with no search for a start.
    /// </summary>
    public void StartFrom(Matrix centroids, ReadOnlySpan<double> linkWeights = default, Matrix duals = default)
    {
        centroids.Span.CopyTo(Solution.Centroids.Span);
        if (linkWeights.IsEmpty)
        {
            Array.Fill(Solution.LinkWeights, 1);
        }

        linkWeights.CopyTo(Solution.LinkWeights);
        Method.Reset();
        Method.SuggestDuals(duals);
        IsWarm = true;
        _needsStart = false;
        _mayRelease = false;
        _wasInterrupted = false;
    }

    public SolveResult Solve(Regularization regularization, Budget budget)
    {
        Begin(regularization);
        SolveResult result = Converge(ref budget);
        while (result.Status == SolveStatus.Converged && CanGoFurther(result.Objective))
        {
            _wasInterrupted = true;
            result = budget.StopReason is { } reason
                ? new(reason, result.Iterations, result.Objective, result.PrimalResidual, result.DualResidual)
                : Converge(ref budget);
        }

        _mayRelease &= result.Status != SolveStatus.Converged;
        IsWarm = result.Status != SolveStatus.NumericalFailure;
        if (!IsWarm)
        {
            Solution.Clear();
        }

        return result;
    }

    private void Begin(Regularization regularization)
    {
        bool cold = !IsWarm;
        bool resumes = IsWarm && _wasInterrupted && regularization == Regularization;
        state.Pose(regularization);

        // If anything throws, the next solve must not trust the iterate.
        IsWarm = false;
        if (cold)
        {
            state.Clear();
            Method.Reset();
            _release.Reset();
            _totalDistance = 0;
        }

        // The start decides which local optimum is found, so a cold non-convex fit begins with a loose convex one.
        state.IsFindingStart = (cold || _needsStart) && !regularization.Penalty.IsConvex;
        _mayRelease = state.IsFindingStart || (_mayRelease && resumes);
        _isReleaseDue &= resumes;
        if (resumes)
        {
            Method.Resume();
        }
        else
        {
            Method.Begin();
        }
    }

    /// <summary>Whether more iterations can still lower a finished solution's objective.</summary>
    private bool CanGoFurther(double objective)
    {
        _isReleaseDue = _mayRelease && _release.IsWorthwhile(objective);
        return _isReleaseDue || !Method.Confirm(objective);
    }

    private SolveResult Converge(ref Budget budget)
    {
        if (_isReleaseDue)
        {
            _isReleaseDue = false;
            _release.Apply();
            Method.Reset();
            Method.Begin();
        }

        (SolveStatus status, double primal, double dual) = Iterate(ref budget);
        if (state.IsFindingStart && status == SolveStatus.Converged)
        {
            state.IsFindingStart = false;
            Method.EndStart();
            (status, primal, dual) = Iterate(ref budget);
        }

        _needsStart = state.IsFindingStart;
        state.IsFindingStart = false;
        Method.Publish();
        double objective = status == SolveStatus.NumericalFailure ? double.NaN : _finisher.Finish();
        status = double.IsFinite(objective) ? status : SolveStatus.NumericalFailure;
        return new(status, budget.Iterations, objective, primal, dual);
    }

    // Where tasks pull their centroid in different directions, the net force looks small while it still has far to go.
    // So the start's loose tolerance applies only once the tasks have stopped getting nearer.
    private bool IsStartClosingIn()
    {
        if (!state.IsFindingStart)
        {
            return false;
        }

        double before = _totalDistance;
        _totalDistance = Vectors.Sum(Solution.Distances);
        return _totalDistance < (1 - SettledShare) * before;
    }

    private (SolveStatus Status, double Primal, double Dual) Iterate(ref Budget budget)
    {
        double tolerance = state.PresentTolerance;
        while (true)
        {
            double dual = Method.Iterate();
            SolveStatus? stop = double.IsFinite(dual) ? budget.Spend() : SolveStatus.NumericalFailure;
            bool balanced = dual <= Method.DualAllowance * (IsStartClosingIn() ? state.Tolerance : tolerance);
            if (balanced || stop is not null || Trace is not null)
            {
                double primal = Method.PrimalResidual();
                Trace?.Add((primal, dual));
                bool converged = balanced && primal <= tolerance;
                _wasInterrupted = !converged;
                if (converged && !(state.IsFindingStart && stop is not null))
                {
                    return (SolveStatus.Converged, primal, dual);
                }

                if (stop is { } status)
                {
                    // A start found on the last allowed iteration is kept, or very short solves would never get past it.
                    state.IsFindingStart &= !converged;
                    return (status, primal, dual);
                }
            }
        }
    }
}
