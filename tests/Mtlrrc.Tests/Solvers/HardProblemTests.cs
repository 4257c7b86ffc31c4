namespace Mtlrrc.Tests;

/// <summary>
/// Problems whose loss is far flatter in some directions than in others, against a dense barrier method's optimum.
/// </summary>
[Trait("Category", "Numerical")]
public sealed class HardProblemTests
{
    [Theory]
    [InlineData(Family.Gaussian, nameof(Columns.Uncentred))]
    [InlineData(Family.Binomial, nameof(Columns.Uncentred))]
    [InlineData(Family.Poisson, nameof(Columns.Uncentred))]
    [InlineData(Family.Gaussian, nameof(Columns.Collinear))]
    [InlineData(Family.Binomial, nameof(Columns.Collinear))]
    [InlineData(Family.Binomial, nameof(Columns.Unscaled))]
    public void HardColumnsConvergeToTheOptimum(Family family, string columns)
    {
        foreach (int seed in (int[])[0, 1])
        {
            var problem = HardProblem.Small(seed, family, Enum.Parse<Columns>(columns));
            SolveResult result = problem.SolveCold();
            Assert.Equal(SolveStatus.Converged, result.Status);
            Assert.InRange(result.Iterations, 1, 2_000);
            Assert.InRange(Survey.Excess(result.Objective, BarrierReference.Optimum(problem)), -1e-7, 1e-4);
        }
    }

    [Fact]
    public void RandomProblemsConvergeAndSaySoTruly()
    {
        var survey = new Survey(firstSeed: 0, count: 800);
        Assert.Empty(survey.FalselyConverged);
        Assert.InRange(survey.Unconverged.Count, 0, 0.01 * survey.Iterations.Count);
        Assert.InRange(survey.BehindPlainStart.Count, 0, 0.01 * survey.NonConvexCount);
        Assert.InRange(survey.BehindLassoStart.Count, 0, 0.01 * survey.NonConvexCount);
    }

    // Its edges go on opening along a flat direction long after the residuals are small and the curvatures were measured.
    [Fact]
    public void TheExcessIsEstimatedForTheClustersThatTheSolveEndsWith()
    {
        var problem = HardProblem.Draw(375);
        Assert.InRange(Survey.Excess(problem.SolveCold().Objective, BarrierReference.Optimum(problem)), -1e-4, 1e-4);
    }

    // Three of its five clusters are all but fused, and are off along the flat direction together, against the other two.
    [Fact]
    public void TheExcessIsEstimatedForGroupsOfClustersThatMoveTogether()
    {
        var problem = HardProblem.Small(100_001, Family.Gaussian, Columns.Uncentred);
        Assert.InRange(Survey.Excess(problem.SolveCold().Objective, BarrierReference.Optimum(problem)), -1e-7, 1e-4);
    }

    // Binomial tasks under a very strong link, whose loss flattens out or has a direction with hardly any force along it.
    [Theory]
    [InlineData(203416)]
    [InlineData(207295)]
    [InlineData(209014)]
    [InlineData(213492)]
    [InlineData(218051)]
    public void LongMovesNeitherRunWildNorStopShort(int seed)
    {
        var problem = HardProblem.Draw(seed);
        SolveResult result = problem.SolveCold();
        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.InRange(Survey.Excess(result.Objective, BarrierReference.Optimum(problem)), -1e-4, 1e-4);
    }

    [Fact]
    public void AStartThatIsFarOutIsNotTakenForTheOptimum()
    {
        var problem = HardProblem.Small(0, Family.Binomial, Columns.Plain);
        using var solver = new MultiTaskSolver(problem.Tasks, problem.Graph, problem.Options);
        Kernels.Matrix start = new Arena().Zeros(problem.Tasks.Count, solver.Engine.Terms.Stride);
        for (int task = 0; task < start.Rows; task++)
        {
            start[task][0] = 1e30;
        }

        solver.Engine.StartFrom(start);
        Assert.InRange(
            Survey.Excess(solver.Solve(problem.Strengths).Objective, problem.SolveCold().Objective), -1e-4, 1e-4);
    }

    [Fact]
    public void NewtonsMethodGivesTheSameBitsOnAnyNumberOfThreads()
    {
        var problem = NeedingNewton(Family.Binomial, count: 400);
        using MultiTaskSolver one = new(problem.Tasks, problem.Graph, problem.Options);
        using MultiTaskSolver two = new(problem.Tasks, problem.Graph, problem.Options with { Threads = 2 });
        SolveResult expected = one.Solve(problem.Strengths);

        Assert.Equal((SolveStatus.Converged, true, 2), (expected.Status, EndedInNewton(one), two.Engine.Terms.Pool.Count));
        Assert.Equal(expected, two.Solve(problem.Strengths));
        Assert.Equal(one.Engine.Solution.Coefficients.Span, two.Engine.Solution.Coefficients.Span);
    }

    [Theory]
    [InlineData(Family.Gaussian)]
    [InlineData(Family.Poisson)]
    public void NewtonsMethodAllocatesNothing(Family family)
    {
        HardProblem problem = NeedingNewton(family);
        using var solver = new MultiTaskSolver(problem.Tasks, problem.Graph, problem.Options);
        long before = GC.GetAllocatedBytesForCurrentThread();
        solver.Solve(problem.Strengths);
        bool usedNewton = EndedInNewton(solver);
        solver.Solve(new(1, 0.01, OutlierPenalty.Scad(0.1)));
        long allocated = GC.GetAllocatedBytesForCurrentThread() - before;
        Assert.Equal((true, 0), (usedNewton, allocated));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void SingleIterationsAddUpToTheOptimumEvenIfRowsChangeOnTheWay(bool replaces)
    {
        // Whether a problem needs Newton's method can turn on rounding, so the steps under test choose it.
        (HardProblem problem, SolveResult slice, _) = Uncentred(Family.Gaussian)
            .Select(candidate => SolveInSlices(candidate, replaces))
            .First(run => run.UsedNewton);

        Assert.Equal(SolveStatus.Converged, slice.Status);
        Assert.InRange(Survey.Excess(slice.Objective, BarrierReference.Optimum(problem)), -1e-7, 1e-4);
    }

    // With fewer rows in all than features, one centroid can fit every task, but the way there is long and its force small.
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void TheStartGoesOnWhileWideTasksAreGettingNearer(int seed)
    {
        var shape = new SimulationOptions { TaskCount = 30, FeatureCount = 2_000, ValidationRows = 1, TestRows = 1, Seed = seed };
        TaskSet tasks = Simulation.Generate(shape).Training;
        var ridge = SingleTaskFit.Fit(tasks, new() { Method = SingleTaskMethod.Ridge, Lambda = 0.5 });
        var graph = TaskGraph.FromNearestNeighbors(ridge.Coefficients, tasks.FeatureCount);
        using var solver = new MultiTaskSolver(tasks, graph, new() { Intercept = InterceptMode.None });
        solver.Solve(new(0.4, 1, OutlierPenalty.Scad(1.5)));
        Assert.InRange(Enumerable.Range(0, tasks.Count).Count(solver.IsOutlier), 0, tasks.Count / 3);
    }

    // Each task fits its own rows exactly, so with every centroid at its task only the two weak edges cost anything.
    [Fact]
    public void ATaskIsNotLeftAnOutlierWhereItsCentroidCouldFollowItForLess()
    {
        var builder = new TaskSetBuilder(1);
        builder.Add("a", [1], [0]);
        builder.Add("b", [1], [10]);
        builder.Add("c", [1], [30]);
        using var solver = new MultiTaskSolver(builder.Build(), TaskGraph.FromEdges(3, [new(0, 1, 1), new(1, 2, 1)]),
            new() { Intercept = InterceptMode.None });
        SolveResult result = solver.Solve(new(100, 1e-3, OutlierPenalty.Mcp(100)));
        Assert.Equal(30e-3, result.Objective, 1e-5);
    }

    /// <summary>If it replaces rows, it starts with other responses, and takes the true ones in Newton's method.</summary>
    private static (HardProblem Problem, SolveResult Last, bool UsedNewton) SolveInSlices(
        HardProblem problem, bool replaces)
    {
        using var solver = new MultiTaskSolver(problem.Tasks, problem.Graph, problem.Options with { MaxIterations = 1 });
        if (replaces)
        {
            double[] others = [.. problem.Tasks.GetResponses(0).ToArray().Select(response => 1.1 * response)];
            solver.ReplaceTask(0, problem.Tasks.GetFeatures(0), others);
        }

        SolveResult slice = default;
        bool usedNewton = false;
        for (int slices = 0; slices < 2_000 && slice.Status != SolveStatus.Converged; slices++)
        {
            slice = solver.Solve(problem.Strengths);
            if (!usedNewton && EndedInNewton(solver) && slice.Status != SolveStatus.Converged)
            {
                usedNewton = true;
                if (replaces)
                {
                    solver.ReplaceTask(0, problem.Tasks.GetFeatures(0), problem.Tasks.GetResponses(0));
                }
            }
        }

        return (problem, slice, usedNewton);
    }

    private static IEnumerable<HardProblem> Uncentred(Family family, int count = 12) => Enumerable.Range(0, 20)
        .Select(seed => HardProblem.Small(seed, family, Columns.Uncentred, count))
        .Select(problem => problem with { Strengths = new(1, 1e-3, OutlierPenalty.Lasso(1)) });

    // The splitting finishes many hard problems alone. This is the first of a kind that it does not.
    private static HardProblem NeedingNewton(Family family, int count = 12) => Uncentred(family, count)
        .First(problem =>
        {
            using var solver = new MultiTaskSolver(problem.Tasks, problem.Graph, problem.Options);
            solver.Solve(problem.Strengths);
            return EndedInNewton(solver);
        });

    private static bool EndedInNewton(MultiTaskSolver solver) =>
        solver.Engine.Method is EscalatingMethod { Active: NewtonMethod };
}
