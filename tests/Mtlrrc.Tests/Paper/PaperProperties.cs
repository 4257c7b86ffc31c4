using FsCheck.Xunit;

namespace Mtlrrc.Tests;

[Trait("Category", "Numerical")]
[Properties(Replay = "2024,11", EndSize = 60_000, QuietOnSuccess = true)]
public sealed class PaperProperties
{
    [Property(MaxTest = 30)]
    public void EveryAlgorithmFindsTheSameConvexOptimum(ushort seed, Family family, InterceptMode intercept, bool robust)
    {
        var problem = PaperProblem.Draw(seed, family, robust ? PenaltyKind.Lasso : PenaltyKind.None, intercept);
        using MultiTaskSolver fast = problem.Solver(SolverAlgorithm.Fast), admm = problem.Solver(SolverAlgorithm.PaperAdmm),
            second = problem.Solver(SolverAlgorithm.BlockCoordinateDescent, huberForm: true), third = problem.Solver(SolverAlgorithm.BlockCoordinateDescent);
        double objective = fast.Solve(problem.Regularization).Objective;
        foreach (MultiTaskSolver solver in (MultiTaskSolver[])[admm, second, third])
        {
            SolveResult result = solver.Solve(problem.Regularization);
            Assert.Equal(SolveStatus.Converged, result.Status);
            Assert.Equal(objective, result.Objective, 1e-8);
            Assert.All(Enumerable.Range(0, problem.Tasks.Count), task =>
                Assert.InRange(PaperChecks.Length(PaperChecks.Difference(fast.GetCoefficients(task), solver.GetCoefficients(task))), 0, 1e-5));
        }
    }

    [Property(MaxTest = 10)]
    public void BlockDescentNeverRaisesTheObjective(ushort seed, Family family, bool huberForm)
    {
        foreach (PenaltyKind penalty in Enum.GetValues<PenaltyKind>())
        {
            var problem = PaperProblem.Draw(seed, family, penalty);
            using MultiTaskSolver solver = problem.Solver(SolverAlgorithm.BlockCoordinateDescent, huberForm);
            PaperChecks.AssertDescends(solver.Engine, problem.Regularization, task => problem.Evaluate(task, solver.Engine.Solution.Coefficients[task]).Loss);
        }
    }

    [Property(MaxTest = 18)]
    public void Proposition2HoldsForEveryPenalty(ushort seed, Family family, SolverAlgorithm algorithm)
    {
        foreach (PenaltyKind penalty in Enum.GetValues<PenaltyKind>())
        {
            var problem = PaperProblem.Draw(seed, family, penalty, InterceptMode.Free);
            using MultiTaskSolver solver = problem.Solver(algorithm);
            Assert.Equal((penalty, SolveStatus.Converged), (penalty, solver.Solve(problem.Regularization).Status));
            PaperChecks.AssertCentroidsBalance(solver.Engine, task => PaperChecks.Pull(solver.Engine, task));
            for (int task = 0; task < problem.Tasks.Count; task++)
            {
                double[] gradient = problem.Evaluate(task, solver.GetCoefficients(task), solver.GetIntercept(task)).Gradient;
                double[] pull = [.. PaperChecks.Pull(solver.Engine, task)[..problem.Tasks.FeatureCount], 0];
                Assert.InRange(PaperChecks.Length([.. gradient.Zip(pull, (a, b) => a + b)]), 0, PaperChecks.Accuracy);
            }
        }
    }
}
