namespace Mtlrrc.Tests;

/// <summary>Ordinary data that breaks fitters.</summary>
public sealed class AwkwardDataTests
{
    public static TheoryData<Family> Families => [.. Enum.GetValues<Family>()];

    public static TheoryData<Family, InterceptMode> FamiliesAndIntercepts
    {
        get
        {
            TheoryData<Family, InterceptMode> all = [];
            Array.ForEach(Enum.GetValues<Family>(), family => Array.ForEach(Enum.GetValues<InterceptMode>(), mode => all.Add(family, mode)));
            return all;
        }
    }

    [Theory]
    [MemberData(nameof(FamiliesAndIntercepts))]
    public void FitsTasksWithFewerRowsThanFoldsOrFeatures(Family family, InterceptMode intercept)
    {
        RowsOfTask[] rows = new GroupedRows(family, Tasks: 12, Features: 6) { RowCount = task => 1 + (task * task % 7) }.Rows();
        var options = new FitOptions { Family = family, Intercept = intercept };

        // So few rows may be separable even when pooled, and then only a ridge gives the problem a minimum.
        AssertUsable(MultiTaskTrainer.Fit(GroupedRows.Build(rows), options), rows);
        FitEveryWay(rows, options with { Ridge = family == Family.Gaussian ? 0 : 0.01 });
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void AOneRowTaskLeansOnItsCentroid(Family family)
    {
        var data = new GroupedRows(family, Tasks: 30, Clusters: 1) { RowCount = task => task == 0 ? 1 : 40 };
        MultiTaskModel model = MultiTaskTrainer.Fit(data.Build(), new() { Family = family }).Model;

        Assert.All(data.Slopes(0).Index(), slope => Assert.Equal(slope.Item, model.GetCoefficients(0)[slope.Index], 0.3));
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void FitsOneRowTasksAndSaysThatNothingWasHeldOut(Family family)
    {
        FitResult result = FitEveryWay(new GroupedRows(family, Tasks: 40) { RowCount = _ => 1 }.Rows(), new() { Family = family });

        Assert.Null(result.HeldOut);
        Assert.Contains(result.Warnings, warning => warning.Contains("held-out", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(1, 30)]
    [InlineData(2, 30)]
    [InlineData(4, 30)]
    public void FitsFewerTasksThanNeighbors(int tasks, int rows)
    {
        foreach (Family family in Enum.GetValues<Family>())
        {
            FitEveryWay(new GroupedRows(family, tasks) { RowCount = _ => rows }.Rows(), new() { Family = family });
        }
    }

    [Fact]
    public void OneTaskWithAmpleRowsGetsLeastSquares()
    {
        RowsOfTask task = new GroupedRows(Tasks: 1) { RowCount = _ => 400 }.Rows()[0];
        MultiTaskModel model = MultiTaskTrainer.Fit(GroupedRows.Build([task])).Model;
        double[] residuals = [.. task.X.Select((x, row) => task.Y[row] - model.Predict(0, x))];

        Assert.Equal(0, residuals.Average(), 1e-4);
        Assert.All(Enumerable.Range(0, 3), j => Assert.Equal(0, residuals.Select((residual, row) => residual * task.X[row][j]).Average(), 1e-4));
    }

    [Fact]
    public void AboutAsManyFeaturesAsRowsGetARidge()
    {
        var data = new GroupedRows(Tasks: 3, Features: 58, Clusters: 1);
        FitResult tuned = MultiTaskTrainer.Fit(data.Build()), bare = MultiTaskTrainer.Fit(data.Build(), new() { Ridge = 0 });

        Assert.True(tuned.Ridge > 0);
        Assert.True(tuned.Model.Evaluate(data.Build(draw: 1)).Deviance < bare.Model.Evaluate(data.Build(draw: 1)).Deviance);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(5)]
    public void FitsAGraphWithFewOrNoEdges(int edges)
    {
        var graph = TaskGraph.FromEdges(24, [.. Enumerable.Range(0, edges).Select(task => new TaskEdge(task, task + 2, 1))]);
        FitResult result = FitEveryWay(new GroupedRows().Rows(), new() { Graph = graph });

        Assert.Same(graph, result.Graph);
        Assert.InRange(result.Model.ClusterCount, 24 - edges, 24);
    }

    [Theory]
    [InlineData(InterceptMode.Shared)]
    [InlineData(InterceptMode.Free)]
    public void NamesOneClassAndSeparableTasks(InterceptMode intercept)
    {
        RowsOfTask[] rows = new GroupedRows(Family.Binomial, Tasks: 10, Features: 2) { RowCount = _ => 80 }.Rows();
        rows[3] = rows[3] with { Y = new double[80] };
        rows[7] = rows[7] with { Y = [.. rows[7].X.Select(x => x[0] + x[1] > 0.3 ? 1.0 : 0)] };

        foreach (FitResult result in AllWays(rows, new() { Family = Family.Binomial, Intercept = intercept }))
        {
            Assert.Collection(
                result.Warnings,
                warning => Assert.StartsWith("Only one class occurs in task 't3'.", warning, StringComparison.Ordinal),
                warning => Assert.Contains("perfectly in task 't7'.", warning, StringComparison.Ordinal));
        }
    }

    [Fact]
    public void NamesAPoissonTaskOfZeros()
    {
        RowsOfTask[] rows = new GroupedRows(Family.Poisson).Rows();
        rows[5] = rows[5] with { Y = new double[20] };

        Assert.All(AllWays(rows, new() { Family = Family.Poisson }), result => Assert.Contains("zero in task 't5'.", Assert.Single(result.Warnings), StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(Family.Gaussian, 0)]
    [InlineData(Family.Gaussian, 0.1)]
    [InlineData(Family.Binomial, 1)]
    [InlineData(Family.Poisson, 0)]
    [InlineData(Family.Poisson, 7)]
    [InlineData(Family.NegativeBinomial, 0)]
    [InlineData(Family.NegativeBinomial, 7)]
    [InlineData(Family.Gamma, 0.3)]
    [InlineData(Family.Tweedie, 0)]
    [InlineData(Family.Tweedie, 7.5)]
    public void AConstantResponseIsPredicted(Family family, double y)
    {
        RowsOfTask[] rows = [.. new GroupedRows(family).Rows().Select(task => task with { Y = [.. task.Y.Select(_ => y)] })];
        MultiTaskModel model = AssertUsable(MultiTaskTrainer.Fit(GroupedRows.Build(rows), new() { Family = family }), rows).Model;

        Assert.All(GroupedRows.Predictions(model, GroupedRows.Build(rows)), prediction => Assert.Equal(y, prediction, family == Family.Gaussian ? 1e-9 : 0.01));
        Assert.Equal(1, model.ClusterCount);
        Assert.DoesNotContain(true, Enumerable.Range(0, model.TaskCount).Select(model.IsOutlier));
    }

    [Fact]
    public void ANoiselessResponseIsRecovered()
    {
        var data = new GroupedRows();
        RowsOfTask[] rows = [.. data.Rows().Select((task, m) => task with { Y = [.. task.X.Select(x => x.Zip(data.Slopes(m), (a, b) => a * b).Sum())] })];
        MultiTaskModel model = FitEveryWay(rows, new()).Model;

        Assert.InRange(model.Evaluate(GroupedRows.Build(rows)).Rmse, 0, 1e-3);
        Assert.Equal(2, model.ClusterCount);
        Assert.DoesNotContain(true, Enumerable.Range(0, model.TaskCount).Select(model.IsOutlier));
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void FitsDuplicatedZeroAndTaskLevelColumns(Family family) => FitEveryWay(
        [.. new GroupedRows(family).Rows().Select((task, m) => task with { X = [.. task.X.Select(double[] (x) => [.. x, x[0], 0, m % 5, m == 3 ? 1 : 0])] })],
        new() { Family = family });

    [Theory]
    [MemberData(nameof(FamiliesAndIntercepts))]
    public void FitsWhenEveryColumnIsConstant(Family family, InterceptMode intercept) =>
        FitEveryWay([.. new GroupedRows(family, Tasks: 8).Rows().Select(task => task with { X = [.. task.X.Select(double[] (_) => [2, 0])] })], new() { Family = family, Intercept = intercept });

    [Theory]
    [MemberData(nameof(Families))]
    public void IdenticalTasksShareOneCluster(Family family)
    {
        RowsOfTask first = new GroupedRows(family).Rows()[0];
        FitResult[] results = AllWays([.. Enumerable.Range(0, 9).Select(copy => first with { Id = $"c{copy}" })], new() { Family = family });

        Assert.All(results, result => Assert.Equal(1, result.Model.ClusterCount));
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void UnitsShiftsAndConstantColumnsChangeNoPrediction(Family family)
    {
        RowsOfTask[] rows = new GroupedRows(family, Tasks: 30) { RowCount = task => 10 + task }.Rows();
        rows[4] = rows[4] with { X = [.. rows[4].X.Select(double[] (x) => [-x[2], 3 * x[0], x[1]])] };
        (double unit, double zero) = family == Family.Gaussian ? (1e-7, 3e-4) : (1, 0);
        TaskSet plain = GroupedRows.Build(rows), moved = GroupedRows.Build(rows.Select(task => task with
        {
            X = [.. task.X.Select(double[] (x) => [1e-6 * x[0], 42, 1e9 * x[1], 1.7e9 + (3600 * x[2])])],
            Y = [.. task.Y.Select(y => zero + (unit * y))],
        }));
        double[] expected = GroupedRows.Predictions(MultiTaskTrainer.Fit(plain, new() { Family = family }).Model, plain);
        double[] actual = GroupedRows.Predictions(MultiTaskTrainer.Fit(moved, new() { Family = family }).Model, moved);

        Assert.All(expected.Zip(actual), pair => Assert.Equal(pair.First, (pair.Second - zero) / unit, 1e-5 * (1 + Math.Abs(pair.First))));
    }

    [Fact]
    public void PoissonFeaturesInTheThousandsDoNotOverflow()
    {
        RowsOfTask[] rows = [.. new GroupedRows(Family.Poisson).Rows().Select(task => task with { X = [.. task.X.Select(x => x.Select(value => 5000 + (1000 * value)).ToArray())] })];

        FitEveryWay(rows, new() { Family = Family.Poisson });
        AssertUsable(MultiTaskTrainer.Fit(GroupedRows.Build(rows), new() { Family = Family.Poisson, Standardize = false }), rows);
    }

    [Fact]
    public void ATaskInTheWrongUnitsIsFlaggedAndSpoilsNoOther()
    {
        var data = new GroupedRows(Tasks: 40);
        RowsOfTask[] rows = data.Rows();
        TaskSet others = GroupedRows.Build(data.Rows(draw: 1)[1..]);
        double clean = MultiTaskTrainer.Fit(GroupedRows.Build(rows[1..])).Model.Evaluate(others).Deviance;
        rows[0] = rows[0] with { Y = [.. rows[0].Y.Select(y => 1000 * y)] };
        MultiTaskModel model = MultiTaskTrainer.Fit(GroupedRows.Build(rows)).Model;

        Assert.True(model.IsOutlier(0));
        Assert.InRange(model.Evaluate(others).Deviance / clean, 0, 1.03);
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void RowsOfWeightZeroAndTheUnitOfWeightsDoNotMatter(Family family)
    {
        var data = new GroupedRows(family);
        RowsOfTask[] rows = [.. data.Rows().Select(task => task with { Weights = [.. task.Y.Select((_, row) => row == 0 ? 0 : 0.5 + (row % 3))] })];
        IEnumerable<RowsOfTask> changed = rows.Select(task => task with { Weights = [.. task.Weights!.Select(weight => weight / 1024)], Y = [1, .. task.Y[1..]] });
        double[] Predict(IEnumerable<RowsOfTask> tasks) => GroupedRows.Predictions(MultiTaskTrainer.Fit(GroupedRows.Build(tasks), new() { Family = family }).Model, data.Build());

        Assert.All(Predict(rows).Zip(Predict(changed)), pair => Assert.Equal(pair.First, pair.Second, 1e-6));
    }

    [Fact]
    public void AnOffsetIsPartOfTheLinearPredictor()
    {
        RowsOfTask[] rows = new GroupedRows().Rows();
        TaskSet plain = GroupedRows.Build(rows);
        TaskSet offset = GroupedRows.Build(rows.Select(task => task with { Y = [.. task.Y.Select((y, row) => y + row)], Offsets = [.. task.Y.Select((_, row) => (double)row)] }));

        Assert.All(
            GroupedRows.Predictions(MultiTaskTrainer.Fit(plain).Model, plain).Zip(GroupedRows.Predictions(MultiTaskTrainer.Fit(offset).Model, plain)),
            pair => Assert.Equal(pair.First, pair.Second, 1e-6));
    }

    private static FitResult FitEveryWay(RowsOfTask[] rows, FitOptions options) => AllWays(rows, options)[0];

    /// <summary>Automatically, by a small grid and with given strengths; each must give a usable fit.</summary>
    private static FitResult[] AllWays(RowsOfTask[] rows, FitOptions options)
    {
        FitOptions[] ways =
        [
            options,
            options with { Grid = new() { Lambda1 = [1] }, FoldCount = 2, Penalty = PenaltyKind.Lasso },
            options with { Lambda1 = 0.5, Lambda2 = 0.1, Lambda3 = 1 },
        ];
        return [.. ways.Select(way => AssertUsable(MultiTaskTrainer.Fit(GroupedRows.Build(rows), way), rows))];
    }

    private static FitResult AssertUsable(FitResult result, RowsOfTask[] rows)
    {
        Assert.Equal(SolveStatus.Converged, result.Solve.Status);
        Assert.All(GroupedRows.Predictions(result.Model, GroupedRows.Build(rows)), prediction => Assert.InRange(prediction, -1e4, 1e4));
        Assert.All(result.OutlierScores, score => Assert.True(double.IsFinite(score)));
        Assert.All(result.Candidates, candidate => Assert.False(double.IsNaN(candidate.Score)));
        return result;
    }
}
