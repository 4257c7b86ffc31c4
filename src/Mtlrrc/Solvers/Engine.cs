using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Solves one set of terms on one graph: finds a start, iterates a <see cref="Mtlrrc.Method"/>, and finishes the <see cref="Mtlrrc.Solution"/>.</summary>
internal sealed class Engine
{
    /// <summary>The dual residual may be this many times the tolerance.</summary>
    public const double DualAllowance = 5;

    private const double StartTolerance = 2e-2;

    private Link _link;
    private bool _findingStart, _needsStart, _wasInterrupted;

    /// <param name="terms">The tasks.</param>
    /// <param name="graph">Their graph.</param>
    /// <param name="options">The algorithm and tolerance are read.</param>
    public Engine(TaskTerms terms, TaskGraph graph, SolverOptions options)
    {
        Limits.CheckMemory((((8.0 * graph.EdgeCount) + (14.0 * terms.Count)) * terms.Stride) + (16.0 * graph.EdgeCount), "The solver");
        (Terms, Graph, Tolerance) = (terms, graph, options.Tolerance);
        Solution = new Solution(this);
        Method = options.Algorithm == SolverAlgorithm.Fast ? new FastMethod(this) : PaperMethods.Create(options.Algorithm, this);
    }

    public TaskTerms Terms { get; }

    public TaskGraph Graph { get; }

    public Solution Solution { get; }

    public Method Method { get; }

    /// <summary>Returning these ends the use of the engine. Its solution stays readable.</summary>
    public Rentals Rentals { get; } = new();

    public double Tolerance { get; set; }

    /// <summary>Each task's multiple of τ: infinite for one that cannot be an outlier. Null means all ones.</summary>
    public double[]? ThresholdScales { get; set; }

    /// <summary>κ; see <see cref="Link"/>.</summary>
    public double Retention { get; set; }

    /// <summary>The test that chose the outliers, if one did. It is only handed on to models.</summary>
    public OutlierScreen? Screen { get; set; }

    /// <summary>If set, each iteration's residuals are appended.</summary>
    public List<(double Primal, double Dual)>? Trace { get; set; }

    /// <summary>The strengths of the present or last solve.</summary>
    public Regularization Regularization { get; private set; }

    /// <summary>Whether the next solve continues from the present iterate.</summary>
    public bool IsWarm { get; private set; }

    /// <summary>Whether the objective being iterated on is convex.</summary>
    public bool IsConvex => _findingStart || Regularization.Penalty.IsConvex;

    /// <summary>What ties a task to its centroid in the objective being iterated on.</summary>
    public Link LinkOf(int task)
    {
        double scale = ThresholdScales?[task] ?? 1, threshold = double.IsPositiveInfinity(scale) ? scale : scale * _link.Threshold;
        if (!_findingStart)
        {
            return _link with { Threshold = threshold };
        }

        // If the link could pull harder than the task's edges hold, an outlier would drag its centroid away and hide as a cluster of one.
        double hold = 0.5 * Regularization.Lambda2 * Graph.Degrees[task] / _link.Strength;
        return _link with { Function = GroupPenalty.Lasso, Threshold = hold > 0 && double.IsFinite(threshold) ? Math.Min(threshold, hold) : double.PositiveInfinity };
    }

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
        (IsWarm, _needsStart, _wasInterrupted) = (true, false, false);
    }

    public SolveResult Solve(Regularization regularization, Budget budget)
    {
        bool cold = !IsWarm, resumes = IsWarm && _wasInterrupted && regularization == Regularization;
        (Regularization, _link) = (regularization, Link.Of(regularization, Retention));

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
        _findingStart = (cold || _needsStart) && !regularization.Penalty.IsConvex;
        if (resumes)
        {
            Method.Resume();
        }
        else
        {
            Method.Begin();
        }

        (SolveStatus status, double primal, double dual) = Iterate(_findingStart ? Math.Max(Tolerance, StartTolerance) : Tolerance, ref budget);
        if (_findingStart && status == SolveStatus.Converged)
        {
            _findingStart = false;
            Method.Begin();
            (status, primal, dual) = Iterate(Tolerance, ref budget);
        }

        (_needsStart, _findingStart) = (_findingStart, false);
        Method.Publish();
        double objective = status == SolveStatus.NumericalFailure ? double.NaN : Solution.Finish();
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
            bool balanced = dual <= DualAllowance * tolerance;
            if (balanced || stop is not null || Trace is not null)
            {
                double primal = Method.PrimalResidual();
                Trace?.Add((primal, dual));
                bool converged = balanced && primal <= tolerance;
                _wasInterrupted = !converged;
                if (converged && !(_findingStart && stop is not null))
                {
                    return (SolveStatus.Converged, primal, dual);
                }

                if (stop is { } status)
                {
                    // A start found on the last allowed iteration is kept, or very short solves would never get past it.
                    _findingStart &= !converged;
                    return (status, primal, dual);
                }
            }
        }
    }
}
