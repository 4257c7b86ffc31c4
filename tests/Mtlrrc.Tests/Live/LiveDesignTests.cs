namespace Mtlrrc.Tests;

/// <summary>A live model of each kind of design goes through a whole life: rows, a refresh, a restart and a frozen copy.</summary>
public sealed class LiveDesignTests
{
    [Theory]
    [InlineData(InterceptMode.Free, 24, 3, 20)]
    [InlineData(InterceptMode.None, 24, 3, 20)]
    [InlineData(InterceptMode.Shared, 1, 3, 40)]
    [InlineData(InterceptMode.Shared, 24, 170, 20)]
    [InlineData(InterceptMode.Shared, 2500, 2, 4)]
    public void AnyShapeComesNearAFreshFit(InterceptMode intercept, int tasks, int features, int rows)
    {
        var data = new GroupedRows(Tasks: tasks, Features: features, Clusters: 1) { RowCount = _ => rows };
        AssertNearFreshFit(data.Rows(), data.Rows(1), new() { Intercept = intercept }, GroupedRows.Build);
    }

    [Fact]
    public void WeightsAndOffsetsCountAsInTraining()
    {
        var random = new SeededRandom(1);
        RowsOfTask Noisier(RowsOfTask task)
        {
            double[] weights = Array.ConvertAll(task.Y, _ => random.Next(2) == 0 ? 50.0 : 2);
            double[] offsets = Array.ConvertAll(task.Y, _ => 10 * random.NextNormal());
            double[] y = [.. task.Y.Select((value, row) => value + offsets[row] + (weights[row] < 50 ? 4.9 * random.NextNormal() : 0))];
            return task with { Y = y, Weights = weights, Offsets = offsets };
        }

        var data = new GroupedRows(Tasks: 60);
        AssertNearFreshFit([.. data.Rows().Select(Noisier)], data.Rows(1), new(), GroupedRows.Build);
    }

    [Fact]
    public void SharesOfTrialsAreLearnedAndBounded()
    {
        const int Trials = 30;
        var random = new SeededRandom(1);
        var data = new GroupedRows(Tasks: 60);
        RowsOfTask Shares(RowsOfTask task) => task with
        {
            Y = Array.ConvertAll(task.Y, eta => Enumerable.Range(0, Trials).Count(_ => random.NextDouble() < Likelihood.Of(Family.Binomial).Mean(eta / 3)) / (double)Trials),
            Weights = Array.ConvertAll(task.Y, _ => (double)Trials),
        };
        RowsOfTask[] test = [.. data.Rows(1).Select(Shares)];
        MultiTaskModel model = AssertNearFreshFit([.. data.Rows().Select(Shares)], test, new() { Family = Family.Binomial }, GroupedRows.Build);

        IEnumerable<bool> covered = test.SelectMany((rows, task) => rows.X.Zip(rows.Y, (x, y) =>
            model.PredictInterval(task, x, 0.9, weight: Trials) is var said && y >= said.Lower && y <= said.Upper));
        Assert.InRange(covered.Average(isInside => isInside ? 1.0 : 0), 0.88, 0.96);
    }

    [Fact]
    public void ACategoryIsLearnedAndAnUnseenLevelIsLessSure()
    {
        const int Levels = 30;
        var random = new SeededRandom(1);
        RowsOfTask WithLevels(RowsOfTask task)
        {
            double[][] x = Array.ConvertAll(task.X, row => (double[])[.. row, random.Next(Levels)]);
            return task with { X = x, Y = [.. task.Y.Select((value, row) => value + Math.Sin(x[row][^1]))] };
        }

        static TaskSet Build(IEnumerable<RowsOfTask> tasks)
        {
            var builder = new TaskSetBuilder(4);
            builder.SetLevels(3, [.. Enumerable.Range(0, Levels).Select(level => $"level-{level}")]);
            foreach (RowsOfTask task in tasks)
            {
                builder.Add(task.Id, [.. task.X.SelectMany(row => row)], task.Y);
            }

            return builder.Build();
        }

        var data = new GroupedRows(Tasks: 150) { RowCount = _ => 30 };
        MultiTaskModel model = AssertNearFreshFit([.. data.Rows().Select(WithLevels)], [.. data.Rows(1).Select(WithLevels)], new(), Build);

        Assert.True(model.PredictInterval(0, [0, 0, 0, -1], 0.9).StandardError > 2 * model.PredictInterval(0, [0, 0, 0, 5], 0.9).StandardError);
    }

    private static MultiTaskModel AssertNearFreshFit(
        RowsOfTask[] all, RowsOfTask[] test, FitOptions options, Func<IEnumerable<RowsOfTask>, TaskSet> build)
    {
        int half = all[0].Y.Length / 2;
        options = options with { Threads = 1 };
        TaskSet early = build(all.Select(task =>
            new RowsOfTask(task.Id, task.X[..half], task.Y[..half], task.Weights?[..half], task.Offsets?[..half])));
        using LiveModel live = MultiTaskTrainer.Fit(early, options).CreateLiveModel(early);
        foreach ((int task, RowsOfTask rows) in all.Index())
        {
            for (int row = half; row < rows.Y.Length; row++)
            {
                live.Observe(task, rows.X[row], rows.Y[row], rows.Weights?[row] ?? 1, rows.Offsets?[row] ?? 0);
            }
        }

        live.Refresh();
        using LiveModel restarted = LiveScene.Restart(live);
        MultiTaskModel model = restarted.ToModel();
        double fresh = MultiTaskTrainer.Fit(build(all), options).Model.Evaluate(build(test)).Deviance;
        Assert.InRange(model.Evaluate(build(test)).Deviance / fresh, 0.97, 1.03);
        Assert.Equal(live.Predict(0, test[0].X[0]), model.Predict(0, test[0].X[0]));
        Assert.Equal(live.PredictInterval(0, test[0].X[0], 0.9).Upper, model.PredictInterval(0, test[0].X[0], 0.9).Upper, 1e-6);
        return model;
    }
}
