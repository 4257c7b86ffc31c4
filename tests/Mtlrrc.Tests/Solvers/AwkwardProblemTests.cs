namespace Mtlrrc.Tests;

/// <summary>Legal problems at the edges, given to the core solver with no scaling to help it.</summary>
[Trait("Category", "Numerical")]
public sealed class AwkwardProblemTests
{
    public static TheoryData<Family, InterceptMode> Models
    {
        get
        {
            var models = new TheoryData<Family, InterceptMode>();
            foreach (Family family in Enum.GetValues<Family>())
            {
                Array.ForEach(Enum.GetValues<InterceptMode>(), intercept => models.Add(family, intercept));
            }

            return models;
        }
    }

    [Theory]
    [MemberData(nameof(Models))]
    public void OddShapesAndColumnsReachTheOptimum(Family family, InterceptMode intercept)
    {
        RandomProblem usual = Usual(family, intercept);
        RandomProblem[] problems =
        [
            usual with { Rows = usual.Rows[..1], Edges = [] },
            usual with { Edges = [] },
            usual with { Rows = [.. usual.Rows.Select(_ => usual.Rows[0])] },
            usual with { Rows = [new([.. usual.Rows[0].X[..4], .. usual.Rows[0].X[..4]], [PlainLoss.FromCount(family, 0), 1], [], []), .. usual.Rows[1..]] },
            usual with { Regularization = new(0, 1, OutlierPenalty.Scad(1)) },
            usual with { Regularization = new(1, 0, OutlierPenalty.Scad(1)) },
            usual with { Regularization = new(1, 1, OutlierPenalty.Mcp(0)) },
            usual with { Regularization = default },
            WithColumn(usual, (_, _) => 0),
            WithColumn(usual, (_, _) => 3),
            WithColumn(usual, (x, at) => x[at + 1]),
            usual with { Rows = [.. usual.Rows.Select(task => task with { X = new double[task.X.Length] })] },
        ];
        foreach (RandomProblem problem in problems)
        {
            using MultiTaskSolver solver = problem.CreateSolver(1e-9);
            Optimality.AssertHolds(problem, solver, solver.Solve(problem.Regularization));
        }
    }

    // Every pull is zero at the optimum, which is the hardest case for a relative stopping rule.
    [Theory]
    [MemberData(nameof(Models))]
    public void IdenticalTasksConvergePromptly(Family family, InterceptMode intercept)
    {
        foreach ((int seed, double tolerance) in from seed in Enumerable.Range(1, 20) from tolerance in (double[])[1e-4, 1e-9] select (seed, tolerance))
        {
            RandomProblem usual = Usual(family, intercept, seed);
            using MultiTaskSolver solver = (usual with { Rows = [.. usual.Rows.Select(_ => usual.Rows[0])], Options = usual.Options with { MaxIterations = 2000 } }).CreateSolver(tolerance);
            Assert.Equal(SolveStatus.Converged, solver.Solve(usual.Regularization).Status);
        }
    }

    [Theory]
    [MemberData(nameof(Models))]
    public void TasksWithNoFiniteOptimumStayFinite(Family family, InterceptMode intercept)
    {
        RandomProblem usual = Usual(family, intercept);
        RandomTask first = usual.Rows[0], second = usual.Rows[1];
        RandomTask[] odd =
        [
            first with { Y = [.. first.Y.Select(_ => PlainLoss.FromCount(family, 0))] },
            second with { Y = [.. second.Y.Select((_, row) => second.X[4 * row] > 0 ? 1 : PlainLoss.FromCount(family, 0))] },
            new(first.X[..4], [1], [], []),
        ];
        foreach (Regularization strengths in (Regularization[])[new(1, 0.2, OutlierPenalty.None), usual.Regularization, new(1, 1, OutlierPenalty.Scad(0.01))])
        {
            using MultiTaskSolver solver = (usual with { Rows = [.. odd, .. usual.Rows[3..]], Options = usual.Options with { Ridge = 0, MaxIterations = 500 } }).CreateSolver();
            SolveResult result = solver.Solve(strengths);

            // Once the ordinary tasks are let go, the centroid itself may have no finite optimum, and then the limit is the honest status.
            Assert.True(result.Status == SolveStatus.Converged || (result.Status == SolveStatus.IterationLimit && !strengths.Penalty.IsConvex));
            Assert.True(double.IsFinite(result.Objective));
            Assert.All(Enumerable.Range(0, 3), task => Assert.InRange(Math.Abs(solver.GetIntercept(task)) + Plain.Norm([.. solver.GetCoefficients(task)]), 0, 1e5));
        }
    }

    // With λ1 = 0 and no ridge, a column's units cannot change the best loss.
    [Theory]
    [InlineData(Family.Gaussian)]
    [InlineData(Family.Binomial)]
    [InlineData(Family.Poisson)]
    public void ColumnsOfWildlyDifferentScaleAreFittedExactly(Family family)
    {
        var random = new SeededRandom(8);
        RandomProblem plain = Usual(family, InterceptMode.Free);
        plain = plain with { Rows = [.. plain.Rows.Select(_ => RandomProblem.DrawTask(random, family, [0.3, -0.3, 0.2, 0.1], 80))], Options = plain.Options with { Ridge = 0 } };
        double[] scales = [1e-6, 1e9, 3000, 1], shifts = [0, 0, 9000, 1.7e6];
        RandomProblem wild = plain with { Rows = [.. plain.Rows.Select(task => task with { X = [.. task.X.Select((x, at) => (x * scales[at % 4]) + shifts[at % 4])] })] };
        using MultiTaskSolver expected = plain.CreateSolver(1e-7), actual = wild.CreateSolver(1e-7);
        SolveResult result = actual.Solve(default);
        Assert.Equal(SolveStatus.Converged, result.Status);
        Plain.Close(expected.Solve(default).Objective, result.Objective, 1e-7);

        // A centroid would have to travel far along the tiny column's almost flat direction. Stopping short of that must not pass for convergence.
        using MultiTaskSolver coupled = (wild with { Options = wild.Options with { MaxIterations = 100 } }).CreateSolver(1e-9);
        Assert.Equal(SolveStatus.IterationLimit, coupled.Solve(plain.Regularization).Status);
    }

    [Theory]
    [InlineData(1e-30)]
    [InlineData(1e30)]
    public void AResponseInOtherUnitsScalesTheAnswer(double unit)
    {
        RandomProblem usual = Usual(Family.Gaussian, InterceptMode.Shared);
        RandomProblem scaled = usual with { Rows = [.. usual.Rows.Select(task => task with { Y = Times(task.Y), Offsets = Times(task.Offsets) })] };
        using MultiTaskSolver expected = usual.CreateSolver(), actual = scaled.CreateSolver();
        SolveResult result = actual.Solve(new(1, 0.2 * unit, OutlierPenalty.Scad(0.6 * unit)));
        Assert.Equal(SolveStatus.Converged, result.Status);
        Plain.Close(expected.Solve(usual.Regularization).Objective, result.Objective / (unit * unit), 1e-6);

        double[] Times(double[] values) => [.. values.Select(value => value * unit)];
    }

    [Theory]
    [MemberData(nameof(Models))]
    public void ExtremeValuesNeverHideNaNUnderConverged(Family family, InterceptMode intercept)
    {
        foreach ((double scale, double lambda) in from scale in (double[])[1e-100, 1e99] from lambda in (double[])[1e-100, 1, 1e100] select (scale, lambda))
        {
            RandomProblem usual = Usual(family, intercept);
            using MultiTaskSolver solver = (WithColumn(usual, (x, at) => x[at] * scale) with { Options = usual.Options with { MaxIterations = 50 } }).CreateSolver();
            SolveResult result = solver.Solve(new(lambda, lambda, OutlierPenalty.Scad(1)));
            Assert.Equal(result.Status != SolveStatus.NumericalFailure, double.IsFinite(result.Objective));
            Assert.All(solver.Engine.Solution.Coefficients.Span.ToArray(), value => Assert.True(double.IsFinite(value)));
        }
    }

    [Fact]
    public void ADetachedWideTaskIgnoresACentroidThatItsRowsContradict()
    {
        // Only the first feature is seen in the last task, and there it disagrees in sign; the second may be anything.
        var builder = new TaskSetBuilder(2);
        builder.Add("a", [1, 0, 0, 1], [5, 5]);
        builder.Add("b", [1, 0, 0, 1], [5, 5]);
        builder.Add("stranger", [1, 0], [-20]);
        using var solver = new MultiTaskSolver(builder.Build(), TaskGraph.FromEdges(3, [new(0, 1, 1), new(1, 2, 1), new(0, 2, 1)]), new() { Intercept = InterceptMode.None });
        solver.Solve(new(1, 10, OutlierPenalty.Scad(1)));
        Assert.True(solver.IsOutlier(2));
        Plain.Close(_ => 5, solver.GetCentroid(2), 1e-3);
        Plain.Close(j => j == 0 ? -20 : 0, solver.GetCoefficients(2), 1e-6);
    }

    // Just past the strength that fuses them, the dual creeps to its ball's surface, and acceleration overshoots it again and again.
    [Fact]
    public void AWarmSolveAcrossAFusionDoesNotCycle()
    {
        foreach (double past in Enumerable.Range(1, 40).Select(step => 0.75 + (0.001 * step)))
        {
            var points = new Kernels.Matrix([0, 0, 1, 0], 0, 2, 2);
            var engine = Engines.Create(PointTerm.All(points, 1, new WorkerPool(1), 0.5, masses: [1, 3]), TaskGraph.FromEdges(2, [new(0, 1, 1)]), new());
            engine.Solve(new(1, 0.675, OutlierPenalty.None), new Budget(1000));
            Assert.Equal((SolveStatus.Converged, 1), (engine.Solve(new(1, past, OutlierPenalty.None), new Budget(1000)).Status, engine.Solution.ClusterCount));
        }
    }

    private static RandomProblem Usual(Family family, InterceptMode intercept, int seed = 1) => RandomProblem.Draw(seed, family: family, tasks: 8, features: 4) with
    {
        Options = new() { Family = family, Intercept = intercept, Ridge = family == Family.Gaussian ? 0 : 0.01 },
        Regularization = new(1, 0.2, OutlierPenalty.Scad(0.6)),
    };

    private static RandomProblem WithColumn(RandomProblem problem, Func<double[], int, double> value) =>
        problem with { Rows = [.. problem.Rows.Select(task => task with { X = [.. task.X.Select((x, at) => at % 4 == 0 ? value(task.X, at) : x)] })] };
}
