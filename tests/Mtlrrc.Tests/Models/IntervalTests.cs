namespace Mtlrrc.Tests;

public sealed class IntervalTests
{
    private const double Level = 0.9;

    [Theory]
    [InlineData(Family.Gaussian, 0.92)]
    [InlineData(Family.Binomial, 1)]
    [InlineData(Family.Poisson, 0.99)]
    public void NewResponsesAreCoveredAndTheMeanIsThePrediction(Family family, double most)
    {
        var data = new GroupedRows(family, Tasks: 150);
        MultiTaskModel model = Fit(data.Build(), family);

        Assert.InRange(Coverage(data.Rows(1), (task, x) => model.PredictInterval(task, x, Level)), 0.88, most);
        Assert.InRange(Coverage(data.Rows(1), (_, x) => model.Pooled.PredictInterval(x, Level)), 0.86, Math.Max(most, 0.94));
        Assert.Equal(model.Predict(3, [1, 2, 3], 0.5), model.PredictInterval(3, [1, 2, 3], Level, 0.5).Mean);
    }

    [Fact]
    public void NewTasksAreCovered()
    {
        MultiTaskModel model = Fit(new GroupedRows(Tasks: 60).Build(), Family.Gaussian);
        var others = new GroupedRows(Tasks: 200);
        NewTaskFit[] fits = [.. others.Rows(5).Select(task => model.FitNewTask([.. task.X[..6].SelectMany(x => x)], task.Y.AsSpan(0, 6)))];

        Assert.InRange(Coverage(others.Rows(6), (task, x) => fits[task].PredictInterval(x, Level)), 0.87, 0.93);
    }

    [Fact]
    public void OverdispersedCountsAreCovered()
    {
        var random = new SeededRandom(3);
        RowsOfTask[] Draw() => [.. Enumerable.Range(0, 60).Select(task =>
        {
            double[][] x = [.. Enumerable.Range(0, 40).Select(_ => (double[])[random.NextNormal()])];
            double[] y = Array.ConvertAll(x, row => Count(Math.Exp(1 + (task % 3) + (0.4 * row[0]) + (0.6 * random.NextNormal())), random));
            return new RowsOfTask($"t{task}", x, y);
        })];
        MultiTaskModel model = Fit(GroupedRows.Build(Draw()), Family.Poisson);

        Assert.InRange(Coverage(Draw(), (task, x) => model.PredictInterval(task, x, Level)), 0.88, 0.96);
    }

    [Fact]
    public void StandardErrorsMatchTheErrorsWhereTasksAreEnoughToShowTheirSpread()
    {
        const double Unit = 50;
        List<double> own = [];
        List<double> shared = [];
        for (int seed = 0; seed < 40; seed++)
        {
            var data = new ClusteredTasks(Family.Gaussian, 4, seed);
            var random = new SeededRandom(seed);
            double[][] truths = [.. Enumerable.Range(0, 120).Select(_ => Array.ConvertAll(new double[4], _ => 1 + (0.2 * random.NextNormal())))];
            (double[] X, double[] Y)[] tasks = [.. truths.Select(truth => data.Rows(truth, 15))];
            MultiTaskModel model = Fit(data.Build([.. tasks.Select(task => (Times(Unit, task.X), Times(Unit * Unit, task.Y)))]), Family.Gaussian);
            for (int j = 0; j < 4; j++)
            {
                own.AddRange(truths.Select((truth, task) => (model.GetCoefficients(task)[j] - (Unit * truth[j])) / model.GetStandardErrors(task)[j]));
                shared.Add((model.GetCentroid(0)[j] - Unit) / model.GetCentroidStandardErrors(0)[j]);
            }
        }

        Assert.InRange(Math.Sqrt(own.Average(z => z * z)), 0.9, 1.1);
        Assert.InRange(Math.Sqrt(shared.Average(z => z * z)), 0.8, 1.2);

        static double[] Times(double factor, double[] values) => Array.ConvertAll(values, value => factor * value);
    }

    [Theory]
    [InlineData(Family.Gaussian)]
    [InlineData(Family.Binomial)]
    [InlineData(Family.Poisson)]
    public void IntervalsSurviveSavingAndAllocateNothing(Family family)
    {
        MultiTaskModel model = Fit(new GroupedRows(family).Build(), family);
        using var file = new MemoryStream();
        model.Save(file);
        file.Position = 0;
        double[] x = [0.5, -1, 2];
        Assert.Equal(model.PredictInterval(2, x, Level, weight: 9), MultiTaskModel.Load(file).PredictInterval(2, x, Level, weight: 9));

        long before = GC.GetAllocatedBytesForCurrentThread();
        for (int task = 0; task < model.TaskCount; task++)
        {
            model.PredictInterval(task, x, 0.5 + (0.01 * task));
            model.Pooled.PredictInterval(x, Level);
        }

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }

    [Fact]
    public void AModelWithoutThemSaysHowToGetThem()
    {
        TaskSet tasks = new GroupedRows().Build();
        MultiTaskModel lean = MultiTaskTrainer.Fit(tasks, new() { KeepIntervals = false, Threads = 1 }).Model;
        MultiTaskModel given = MultiTaskTrainer.Fit(tasks, new() { Lambda1 = 1, Lambda2 = 1, Lambda3 = 1, Threads = 1 }).Model;

        Assert.False(lean.HasIntervals || given.HasIntervals);
        Assert.Contains("KeepIntervals", Refusal(() => lean.PredictInterval(0, [0, 0, 0], Level)), StringComparison.Ordinal);
        Assert.Contains("without strengths", Refusal(() => given.GetStandardErrors(0)), StringComparison.Ordinal);
        Assert.Contains("without strengths", Refusal(() => given.Pooled.PredictInterval([0, 0, 0], Level)), StringComparison.Ordinal);
        Assert.Throws<ArgumentOutOfRangeException>("level", () => lean.Pooled.PredictInterval([0, 0, 0], 90));
        Assert.Throws<ArgumentOutOfRangeException>("weight", () => lean.Pooled.PredictInterval([0, 0, 0], Level, weight: 0));

        static string Refusal(Action action) => Assert.Throws<InvalidOperationException>(action).Message;
    }

    private static MultiTaskModel Fit(TaskSet tasks, Family family) =>
        MultiTaskTrainer.Fit(tasks, new() { Family = family, Threads = 1 }).Model;

    private static double Coverage(RowsOfTask[] tasks, Func<int, double[], PredictionInterval> predict) =>
        tasks.SelectMany((rows, task) => rows.X.Zip(rows.Y, (x, y) => predict(task, x) is var said && y >= said.Lower && y <= said.Upper))
            .Average(isInside => isInside ? 1.0 : 0);

    private static double Count(double mean, SeededRandom random)
    {
        int count = 0;
        while ((mean += Math.Log(1 - random.NextDouble())) > 0)
        {
            count++;
        }

        return count;
    }
}
