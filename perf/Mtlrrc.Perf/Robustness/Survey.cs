namespace Mtlrrc.Perf;

/// <summary>How the solver fares on a run of random problems. Each list holds seeds.</summary>
internal sealed class Survey
{
    // The reference's dense steps are quick up to this many coefficients. Larger problems are judged by a far tighter
    // solve.
    private const int LargestForReference = 50;

    // An optimum of zero has no relative error, so objectives this small count as equal.
    private const double NegligibleObjective = 1e-9;

    public Survey(int firstSeed, int count)
    {
        foreach (int seed in Enumerable.Range(firstSeed, count))
        {
            var problem = HardProblem.Draw(seed);
            SolveResult cold = problem.SolveCold();
            Iterations.Add(cold.Iterations);
            if (cold.Status != SolveStatus.Converged)
            {
                Unconverged.Add(seed);
            }

            if (problem.Strengths.Penalty.IsConvex)
            {
                JudgeConvex(seed, problem, cold);
            }
            else
            {
                JudgeNonConvex(seed, problem, cold);
            }
        }
    }

    public List<int> Iterations { get; } = [];

    public List<int> Unconverged { get; } = [];

    public int ConvexCount { get; private set; }

    public int ReferencedCount { get; private set; }

    /// <summary>The most by which a converged convex fit's objective is above the optimum, as a share of it.</summary>
    public double WorstExcess { get; private set; }

    /// <summary>Convex fits that were called converged more than 0.1% above the optimum.</summary>
    public List<int> FalselyConverged { get; } = [];

    public int NonConvexCount => Iterations.Count - ConvexCount;

    /// <summary>Cold non-convex fits more than 10% above a warm start from the fit with no penalty.</summary>
    public List<int> BehindPlainStart { get; } = [];

    /// <summary>The same, against a warm start from the group lasso's fit.</summary>
    public List<int> BehindLassoStart { get; } = [];

    public static double Excess(double objective, double best) =>
        (objective - best) / (Math.Abs(best) + NegligibleObjective);

    private void JudgeConvex(int seed, HardProblem problem, SolveResult cold)
    {
        bool isSmall = problem.Tasks.Count * (problem.Tasks.FeatureCount + 1) <= LargestForReference;
        double optimum = isSmall ? BarrierReference.Optimum(problem) : problem.SolveCold(tolerance: 1e-8).Objective;
        double excess = cold.Status == SolveStatus.Converged ? Excess(cold.Objective, optimum) : 0;
        ConvexCount++;
        ReferencedCount += isSmall ? 1 : 0;
        WorstExcess = Math.Max(WorstExcess, excess);
        if (!(excess <= 1e-3))
        {
            FalselyConverged.Add(seed);
        }
    }

    private void JudgeNonConvex(int seed, HardProblem problem, SolveResult cold)
    {
        if (Excess(cold.Objective, problem.SolveAfter(OutlierPenalty.None).Objective) > 0.1)
        {
            BehindPlainStart.Add(seed);
        }

        if (Excess(cold.Objective, problem.SolveAfter(OutlierPenalty.Lasso(problem.Strengths.Penalty.Lambda3))
            .Objective) > 0.1)
        {
            BehindLassoStart.Add(seed);
        }
    }
}
