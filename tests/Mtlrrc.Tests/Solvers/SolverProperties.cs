using FsCheck;
using FsCheck.Xunit;

namespace Mtlrrc.Tests;

[Trait("Category", "Numerical")]
[Properties(Replay = "2024,7", MaxTest = 40, QuietOnSuccess = true)]
public sealed class SolverProperties
{
    private const double Tight = 1e-9;

    [Property(MaxTest = 200)]
    public void TheOptimalityConditionsHoldForEveryFamilyAndPenalty(DoNotSize<int> seed) => AssertSolved(RandomProblem.Draw(seed.Item));

    [Property(MaxTest = 6)]
    public void TheyHoldOnGraphsTooLargeForTheDenseSolve(DoNotSize<int> seed) => AssertSolved(RandomProblem.Draw(seed.Item, tasks: 700, features: 3));

    [Property(MaxTest = 12)]
    public void TheyHoldWithFarMoreFeaturesThanRows(DoNotSize<int> seed) => AssertSolved(RandomProblem.Draw(seed.Item, tasks: 8, features: 150));

    [Property]
    public void TheyHoldAfterWarmChangesOfStrengthsAndRows(DoNotSize<int> seed)
    {
        var problem = RandomProblem.Draw(seed.Item);
        problem = problem with { Options = problem.Options with { Weighting = TaskWeighting.Equal } };
        using MultiTaskSolver solver = problem.CreateSolver(Tight);
        solver.Solve(RandomProblem.Draw(~seed.Item).Regularization);
        var random = new SeededRandom(seed.Item, 1);
        RandomTask rows = problem.Rows[1] = RandomProblem.DrawTask(random, problem.Options.Family, new double[problem.FeatureCount], 2 + random.Next(60));
        solver.ReplaceTask(1, rows.X, rows.Y, rows.Weights, rows.Offsets);
        Optimality.AssertHolds(problem, solver, solver.Solve(problem.Regularization));
    }

    [Property]
    public void RelabellingTheTasksChangesNothing(DoNotSize<int> seed)
    {
        RandomProblem problem = Strict(seed.Item, PenaltyKind.Lasso);
        int[] order = [.. Enumerable.Range(0, problem.Rows.Length)];
        new SeededRandom(seed.Item, 2).Shuffle<int>(order);
        RandomProblem relabelled = problem with
        {
            Rows = [.. order.Select(task => problem.Rows[task])],
            Edges = [.. problem.Edges.Select(edge => new TaskEdge(Array.IndexOf(order, edge.From), Array.IndexOf(order, edge.To), edge.Weight))],
        };
        AssertSameFit(relabelled, problem, task => order[task]);
    }

    [Property]
    public void AHugeLambda3GivesTheFitWithoutOutliers(DoNotSize<int> seed, PenaltyKind kind)
    {
        RandomProblem plain = Strict(seed.Item, PenaltyKind.None);
        (double lambda1, double lambda2) = (plain.Regularization.Lambda1, plain.Regularization.Lambda2);
        AssertSameFit(plain with { Regularization = new(lambda1, lambda2, OutlierPenalty.Of(kind, 1e9)) }, plain, task => task);
    }

    [Property]
    public void AHugeLambda2GivesEachComponentOneCentroid(DoNotSize<int> seed)
    {
        // Without the edges between them, the even and the odd tasks are two components.
        var problem = RandomProblem.Draw(seed.Item);
        problem = problem with
        {
            Edges = [.. problem.Edges.Where(edge => edge.From % 2 == edge.To % 2)],
            Regularization = new(problem.Regularization.Lambda1, 1e8, problem.Regularization.Penalty),
        };
        using MultiTaskSolver solver = problem.CreateSolver();
        Assert.Equal(SolveStatus.Converged, solver.Solve(problem.Regularization).Status);
        for (int task = 0; task < problem.Rows.Length; task++)
        {
            Assert.Equal(task % 2, solver.GetCluster(task));
            Assert.Equal(solver.GetCentroid(task % 2), solver.GetCentroid(task));
        }
    }

    [Theory]
    [InlineData(Family.Gaussian, 150, 60)]
    [InlineData(Family.Binomial, 120, 40)]
    [InlineData(Family.Gaussian, 2000, 6)]
    public void AnyNumberOfThreadsGivesTheSameBits(Family family, int tasks, int features)
    {
        var problem = RandomProblem.Draw(3, PenaltyKind.Scad, family, tasks, features);
        using MultiTaskSolver one = problem.CreateSolver();
        SolveResult expected = one.Solve(problem.Regularization);
        foreach (int threads in (int[])[2, 3])
        {
            using MultiTaskSolver several = (problem with { Options = problem.Options with { Threads = threads } }).CreateSolver();
            Assert.InRange(several.Engine.Terms.Pool.Count, 2, threads);
            Assert.Equal(expected, several.Solve(problem.Regularization));
            Assert.Equal(one.Engine.Solution.Coefficients.Span, several.Engine.Solution.Coefficients.Span);
        }
    }

    [Property(MaxTest = 20)]
    public void LeftoversInPooledMemoryChangeNothing(DoNotSize<int> seed)
    {
        var problem = RandomProblem.Draw(seed.Item, tasks: 220, features: 9);
        SolveResult SolveAfterFilling(double leftover)
        {
            var rentals = new Rentals();
            foreach (int power in (int[])[14, 14, 15, 15, 16, 16, 17, 17, 18, 18])
            {
                Array.Fill(rentals.Rent(1 << power), leftover);
            }

            rentals.Return();
            using var solver = new MultiTaskSolver(problem.Tasks, problem.Graph, problem.Options with { MaxIterations = 12 });
            return solver.Solve(problem.Regularization);
        }

        Assert.Equal(SolveAfterFilling(0), SolveAfterFilling(double.NaN));
    }

    // The ridge makes the coefficients unique.
    private static RandomProblem Strict(int seed, PenaltyKind penalty) =>
        RandomProblem.Draw(seed, penalty) is var problem ? problem with { Options = problem.Options with { Ridge = 0.01 } } : problem;

    private static void AssertSolved(RandomProblem problem)
    {
        using MultiTaskSolver solver = problem.CreateSolver(Tight);
        Optimality.AssertHolds(problem, solver, solver.Solve(problem.Regularization));
    }

    private static void AssertSameFit(RandomProblem first, RandomProblem second, Func<int, int> secondTask)
    {
        using MultiTaskSolver left = first.CreateSolver(Tight), right = second.CreateSolver(Tight);
        Plain.Close(right.Solve(second.Regularization).Objective, left.Solve(first.Regularization).Objective, 1e-9);
        for (int task = 0; task < first.Rows.Length; task++)
        {
            double[] expected = [.. right.GetCoefficients(secondTask(task))];
            Plain.Close(j => expected[j], left.GetCoefficients(task), 1e-5);
        }
    }
}
