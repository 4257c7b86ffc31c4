using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Drives a solve: finds a start, iterates the method that it is handed, stops, and finishes.</summary>
internal sealed class Engine(SolveState state, Method method)
{
    private const double StartTolerance = 2e-2;

    private readonly Finisher _finisher = new(state, method);
    private bool _needsStart, _wasInterrupted;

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

    /// <summary>Makes the next solve start from these centroids, link weights (empty for all ones) and edge duals (default for zeros), with no search for a start.</summary>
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
        _wasInterrupted = false;
    }

    public SolveResult Solve(Regularization regularization, Budget budget)
    {
        bool cold = !IsWarm;
        bool resumes = IsWarm && _wasInterrupted && regularization == Regularization;
        state.Pose(regularization);

        // If anything throws, the next solve must not trust the iterate.
        IsWarm = false;
        if (cold)
        {
            for (int task = 0; task < Terms.Count; task++)
            {
                Terms[task].Reset();
            }

            Solution.Clear();
            Method.Reset();
        }

        // The start decides which local optimum is found, so a cold non-convex fit begins with a loose convex one.
        state.IsFindingStart = (cold || _needsStart) && !regularization.Penalty.IsConvex;
        if (resumes)
        {
            Method.Resume();
        }
        else
        {
            Method.Begin();
        }

        double firstTolerance = state.IsFindingStart ? Math.Max(state.Tolerance, StartTolerance) : state.Tolerance;
        (SolveStatus status, double primal, double dual) = Iterate(firstTolerance, ref budget);
        if (state.IsFindingStart && status == SolveStatus.Converged)
        {
            state.IsFindingStart = false;
            Method.Begin();
            (status, primal, dual) = Iterate(state.Tolerance, ref budget);
        }

        _needsStart = state.IsFindingStart;
        state.IsFindingStart = false;
        Method.Publish();
        double objective = status == SolveStatus.NumericalFailure ? double.NaN : _finisher.Finish();
        IsWarm = double.IsFinite(objective);
        if (!IsWarm)
        {
            Solution.Clear();
        }

        return new(IsWarm ? status : SolveStatus.NumericalFailure, budget.Iterations, objective, primal, dual);
    }

    private (SolveStatus Status, double Primal, double Dual) Iterate(double tolerance, ref Budget budget)
    {
        while (true)
        {
            double dual = Method.Iterate();
            SolveStatus? stop = double.IsFinite(dual) ? budget.Spend() : SolveStatus.NumericalFailure;
            bool balanced = dual <= Method.DualAllowance * tolerance;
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
