namespace Mtlrrc;

/// <summary>Scores candidates by solving them on one graph, each from the last where that cannot change the answer.</summary>
internal static class GraphTrials
{
    // A graph that only competes with groups gets less patience: if it is going to win, that shows early.
    private const int MostIterations = 500, MostOptionalIterations = 40;

    /// <summary>Solves each living candidate's problem, all of which must share terms and a graph.</summary>
    public static void Score(FitContext context, IEnumerable<Trial> trials, HeldOutRows rows, Func<TuningCandidate, bool, Problem> pose)
    {
        Engine? engine = null;
        foreach (Trial trial in trials.Where(trial => trial.IsAlive))
        {
            Problem problem = pose(trial.Setting, engine is { IsWarm: true });
            engine ??= CreateEngine(problem);
            double[] deviances = Solve(context, problem, engine)
                ? rows.Deviances(problem.Fits, engine.Solution.Coefficients, engine.Solution.Intercepts)
                : [double.NaN];
            trial.Record(deviances, rows.Weight);
        }

        engine?.Rentals.Return();
    }

    public static Engine CreateEngine(Problem problem) => Engines.Create(problem.Fits.Terms, problem.Graph, problem.Fits.Options with { Tolerance = FitContext.TrialTolerance });

    /// <summary>Solves well enough to score, and returns whether that left a usable iterate.</summary>
    public static bool Solve(FitContext context, Problem problem, Engine engine) =>
        problem.Solve(engine, context is { IsAutomatic: true, NeedsGraph: false } ? MostOptionalIterations : MostIterations, context.Token).Status != SolveStatus.NumericalFailure;

    /// <summary>The force of a typical task on its centre in the latest fits, which sets the scale of λ2 and λ3.</summary>
    public static double TypicalPull(RidgeFits fits, double strength) =>
        strength * (Enumerable.Range(0, fits.Count).Select(fits.Distance).Where(distance => distance > 0).MedianOrNull() ?? 1);

    /// <summary>The total edge weight of a typical task that has edges.</summary>
    public static double TypicalDegree(TaskGraph graph) => graph.Degrees.Where(degree => degree > 0).MedianOrNull() ?? 1;
}
