namespace Mtlrrc.Tests;

[Trait("Category", "Numerical")]
public sealed class PaperMethodTests
{
    public static TheoryData<string, int> Fits => GoldenFit.All();

    public static TheoryData<SolverAlgorithm> Algorithms => [SolverAlgorithm.PaperAdmm, SolverAlgorithm.BlockCoordinateDescent];

    [Theory]
    [MemberData(nameof(Fits))]
    public void AdmmReproducesTheOptimum(string folder, int index) => GoldenFit.Load(folder, index).AssertReproducedBy(SolverAlgorithm.PaperAdmm);

    [Theory]
    [MemberData(nameof(Fits))]
    public void BlockDescentReproducesTheOptimum(string folder, int index) =>
        GoldenFit.Load(folder, index).AssertReproducedBy(SolverAlgorithm.BlockCoordinateDescent);

    [Theory]
    [MemberData(nameof(Algorithms))]
    public void SolvingAllocatesNothing(SolverAlgorithm algorithm)
    {
        foreach ((Family family, PenaltyKind penalty) in Enum.GetValues<Family>().Zip([PenaltyKind.Scad, PenaltyKind.Lasso, PenaltyKind.None]))
        {
            var problem = PaperProblem.Draw(1, family, penalty, InterceptMode.Free);
            using MultiTaskSolver solver = problem.Solver(algorithm, huberForm: true);
            solver.Solve(problem.Regularization);
            solver.Reset();
            long before = GC.GetAllocatedBytesForCurrentThread();
            solver.Solve(problem.Regularization);
            Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        }
    }

    [Theory]
    [MemberData(nameof(Algorithms))]
    public void LimitsLeaveAnIterateThatCanBeContinued(SolverAlgorithm algorithm)
    {
        var fit = GoldenFit.Load("gaussian-tall", 2);
        using var solver = new MultiTaskSolver(fit.Tasks, fit.Graph, fit.Options with { Algorithm = algorithm, MaxIterations = 3 });
        Assert.Equal(SolveStatus.TimeLimit, solver.Solve(fit.Regularization, TimeSpan.Zero).Status);
        Assert.Equal(SolveStatus.Cancelled, solver.Solve(fit.Regularization, new CancellationToken(canceled: true)).Status);
        solver.Reset();
        SolveResult result = solver.Solve(fit.Regularization);
        Assert.Equal((SolveStatus.IterationLimit, 3), (result.Status, result.Iterations));
        for (int round = 0; round < 200 && result.Status != SolveStatus.Converged; round++)
        {
            result = solver.Solve(fit.Regularization);
        }

        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.Equal(fit.Objective, result.Objective, 1e-4 * fit.Objective);
    }

    // A stiff link makes every step of an alternating method tiny, long before the optimum.
    [Theory]
    [MemberData(nameof(Algorithms))]
    public void SmallStepsAreNotConvergence(SolverAlgorithm algorithm)
    {
        var fit = GoldenFit.Load("gaussian-tall", 0);
        using var solver = new MultiTaskSolver(fit.Tasks, fit.Graph, fit.Options with { Algorithm = algorithm, MaxIterations = 50 });
        Assert.Equal(SolveStatus.IterationLimit, solver.Solve(new Regularization(1e7, 0.3, OutlierPenalty.None)).Status);
    }

    [Theory]
    [MemberData(nameof(Algorithms))]
    public void ZeroStrengthsGiveTheSeparateFits(SolverAlgorithm algorithm)
    {
        var problem = PaperProblem.Draw(2, Family.Poisson, PenaltyKind.None);
        using MultiTaskSolver solver = problem.Solver(algorithm);
        foreach (Regularization strengths in (Regularization[])[new(0, 1, OutlierPenalty.Scad(1)), new(1, 0, OutlierPenalty.None), new(1, 1, OutlierPenalty.Lasso(0))])
        {
            solver.Reset();
            Assert.Equal(SolveStatus.Converged, solver.Solve(strengths).Status);
            Assert.All(Enumerable.Range(0, problem.Tasks.Count), task =>
                Assert.InRange(PaperChecks.Length(problem.Evaluate(task, solver.GetCoefficients(task)).Gradient[..^1]), 0, PaperChecks.Accuracy));
        }
    }
}
