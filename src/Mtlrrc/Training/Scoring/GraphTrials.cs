namespace Mtlrrc;

/// <summary>Scores candidates by solving them on one graph, each from the last where that cannot change the answer.</summary>
internal sealed class GraphTrials(FitContext context, RegressionTerms terms, TaskGraph graph) : IDisposable
{
    /// <summary>Enough to rank candidates.</summary>
    public const double Tolerance = 2e-3;

    private const int MostIterations = 500;

    public Engine Engine { get; } = Engines.Create(terms, graph, context.TrialOptions(terms.Settings.Ridge) with { Tolerance = Tolerance });

    /// <summary>The total edge weight of a typical task that has edges.</summary>
    public static double TypicalDegree(TaskGraph graph) => graph.Degrees.Where(degree => degree > 0).MedianOrNull() ?? 1;

    /// <summary>The force of a typical task on its centre, which sets the scale of λ2 and λ3.</summary>
    public static double TypicalPull(IEnumerable<double> distances, double strength) =>
        strength * (distances.Where(distance => distance > 0).MedianOrNull() ?? 1);

    /// <summary>Solves well enough to score, and returns the solution; null if the arithmetic failed.</summary>
    public Solution? Solve(Regularization strengths)
    {
        if (!strengths.Penalty.IsConvex)
        {
            Engine.Reset();
        }

        SolveResult result = Engine.Solve(strengths, new Budget(MostIterations, null, context.Token));
        context.Token.ThrowIfCancellationRequested();
        return result.Status == SolveStatus.NumericalFailure ? null : Engine.Solution;
    }

    public void Dispose() => Engine.Rentals.Return();
}
