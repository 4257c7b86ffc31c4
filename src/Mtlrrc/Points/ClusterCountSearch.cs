namespace Mtlrrc;

/// <summary>Finds a fusion strength at which the exact solution has a given number of clusters. The pilot's own strength usually does.</summary>
internal static class ClusterCountSearch
{
    private const int MostSolves = 30;

    // Fusions whose strengths are this close happen together.
    private const double Resolution = 1 + 1e-4;

    public static ClusteringResult Run(PointSolver solver, PilotChoice choice)
    {
        (double strength, double low, double high, double stride) = (choice.Start.FusionStrength, 0, double.PositiveInfinity, 1.5);
        ClusteringResult latest = solver.Solve(strength, choice.Start), best = latest;
        for (int solves = 1; solves < MostSolves && Miss(latest) != 0 && latest.Status == SolveStatus.Converged; solves++)
        {
            bool tooMany = latest.ClusterCount > choice.ClusterCount;
            (low, high) = tooMany ? (strength, high) : (low, strength);
            if (high < Resolution * low || (tooMany && latest.IsComplete) || stride > 1e6)
            {
                break;
            }

            bool bracketed = low > 0 && double.IsFinite(high);
            strength = bracketed ? Math.Sqrt(low * high) : tooMany ? Math.Min(low * stride, Limits.LargestValue) : high / stride;
            stride *= bracketed ? 1 : stride;
            latest = solver.Solve(strength, choice.Start);
            best = Miss(latest) < Miss(best) || latest.Status == SolveStatus.Cancelled ? latest : best;
        }

        return best;

        int Miss(ClusteringResult result) => Math.Abs(result.ClusterCount - choice.ClusterCount);
    }
}
