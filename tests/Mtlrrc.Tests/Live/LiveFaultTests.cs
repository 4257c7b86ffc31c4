namespace Mtlrrc.Tests;

/// <summary>Streams on which a live model could go wrong in silence, in each family that can have them.</summary>
public sealed class LiveFaultTests
{
    public static TheoryData<Family> Families => LiveScene.Families;

    [Theory]
    [InlineData(Family.Gaussian, -9999, 3)]
    [InlineData(Family.Gaussian, -9999, 40)]
    [InlineData(Family.Poisson, 9999, 3)]
    [InlineData(Family.Poisson, 9999, 40)]
    [InlineData(Family.NegativeBinomial, 9999, 3)]
    [InlineData(Family.NegativeBinomial, 9999, 40)]
    [InlineData(Family.Gamma, 9999, 3)]
    [InlineData(Family.Gamma, 9999, 40)]
    [InlineData(Family.Tweedie, 9999, 3)]
    [InlineData(Family.Tweedie, 9999, 40)]
    public void AnOutageOfEveryFeedLeavesNoTrace(Family family, double code, int length)
    {
        var world = new World(family);
        using LiveModel live = world.Live(30);
        using LiveModel spared = LiveScene.Restart(live);
        Feed(live, world.Rows(length).Select(row => row with { Y = code }));
        Assert.Contains(live.Warnings, warning => warning.Contains("set aside", StringComparison.Ordinal));
        live.Refresh();
        Row[] sound = world.Rows(100);
        Feed(live, sound);
        Feed(spared, sound);
        live.Refresh();
        spared.Refresh();

        Row[] test = world.Rows(20);
        Assert.InRange(world.Error(live, test) / world.Error(spared, test), 0.8, 1.2);
    }

    [Theory]
    [InlineData(Family.Gaussian, 16)]
    [InlineData(Family.Poisson, 4)]
    [InlineData(Family.NegativeBinomial, 6)]
    [InlineData(Family.Gamma, 6)]
    [InlineData(Family.Tweedie, 6)]
    public void APromotionThatGrowsIsLearnedWithinTenOfItsRows(Family family, double lift)
    {
        var world = new World(family) { Third = (_, random) => random.Next(7) == 0 ? 1 : 0 };
        using LiveModel live = world.Live(70);
        Array.ForEach(world.Slopes, slopes => slopes[2] += lift);
        Feed(live, world.Rows(84));

        world.Third = (_, _) => 1;
        Assert.InRange(world.Error(live, world.Rows(10), Quantiles.Median), 0, 0.5);
        Assert.Contains(live.Warnings, warning => warning.Contains("changed", StringComparison.Ordinal));
    }

    [Fact]
    public void WithTheScreenOffEveryRowIsLearnedAtOnce()
    {
        using LiveModel live = new World(Family.Gaussian).Live(30, new() { ScreensRows = false });
        using LiveModel restarted = LiveScene.Restart(live);

        Assert.True(restarted.Observe(0, [0, 0, 0], -9999));
        Assert.InRange(restarted.PredictInterval(0, [0, 0, 0], 0.9).Lower, -9999, -100);
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void AFeatureThatStartsToMoveIsLearnedAsAFreshFitLearnsIt(Family family)
    {
        foreach (Func<int, double> held in (Func<int, double>[])[_ => 0, task => Math.Sin(task)])
        {
            var world = new World(family) { Third = (task, _) => held(task) };
            Array.ForEach(world.Slopes, slopes => slopes[2] *= 3);
            Row[] early = world.Rows(30);
            using LiveModel live = world.Live(early, new());
            world.Third = (task, random) => held(task) + random.NextNormal();
            Row[] later = world.Rows(200);
            foreach (Row[] rows in later.Chunk(1000))
            {
                Feed(live, rows);
                live.Refresh();
            }

            using LiveModel fresh = world.Live([.. early, .. later], new());
            Row[] test = world.Rows(20);
            Assert.InRange(world.Error(live, test) / world.Error(fresh, test), 0, 1.3);
        }
    }

    [Theory]
    [InlineData(Family.Binomial)]
    [InlineData(Family.Poisson)]
    [InlineData(Family.NegativeBinomial)]
    [InlineData(Family.Tweedie)]
    public void TasksWithRareEventsArePredictedAsTheFitPredictsThemAfterARefreshToo(Family family)
    {
        var world = new World(family);
        world.Levels.AsSpan(0, 4).Fill(-5);
        TaskSet tasks = Build(world.Rows(50));
        FitResult fit = MultiTaskTrainer.Fit(tasks, new() { Family = family });
        using LiveModel live = fit.CreateLiveModel(tasks);
        double[] probe = [0.3, 0, 0];

        Assert.All(Enumerable.Range(0, 40), task => Assert.Equal(1, live.Predict(task, probe) / fit.Model.Predict(task, probe), 0.05));
        Feed(live, world.Rows(1)[4..]);
        live.Refresh();
        Assert.All(Enumerable.Range(0, 4), task => Assert.InRange(live.Predict(task, probe), 0, 0.1));
    }

    [Theory]
    [InlineData(Family.Poisson, true)]
    [InlineData(Family.Poisson, false)]
    [InlineData(Family.Tweedie, true)]
    [InlineData(Family.Tweedie, false)]
    [InlineData(Family.NegativeBinomial, false)]
    public void AShopThatSellsNothingIsForecastNearZeroAndStaysThere(Family family, bool wasOpen)
    {
        var world = new World(family);
        world.Levels.AsSpan().Fill(6.2);
        using LiveModel live = world.Live(60);
        int shop = wasOpen ? 0 : live.GetOrAddTask("closed");
        double[] forecasts = [.. Enumerable.Range(0, 3).Select(_ =>
        {
            Feed(live, world.Rows(60).Where(row => row.Task == 0).Select(row => row with { Task = shop, Y = 0 }));
            return live.Predict(shop, [0, 0, 0]);
        })];

        Assert.InRange(forecasts[0], 0, 1);
        Assert.Equal(forecasts.OrderDescending(), forecasts);
    }

    [Theory]
    [InlineData(Family.Gaussian, true)]
    [InlineData(Family.Gaussian, false)]
    [InlineData(Family.Gamma, true)]
    [InlineData(Family.Gamma, false)]
    public void BoundsRecoverWithinTwentyRowsOfAFrozenReading(Family family, bool areFeaturesFrozen)
    {
        var world = new World(family);
        using LiveModel live = world.Live(30, new() { HalfLife = 50 });
        Row[] frozen = world.Rows(1)[..8];
        for (int round = 0; round < 600; round++)
        {
            Feed(live, areFeaturesFrozen ? frozen : frozen.Zip(world.Rows(1), (stuck, row) => row with { Y = stuck.Y }));
        }

        live.Refresh();
        Feed(live, world.Rows(20).Where(row => row.Task < 8));

        Row[] test = [.. world.Rows(100).Where(row => row.Task < 8)];
        int covered = test.Count(row => live.PredictInterval(row.Task, row.X, 0.9) is var said && said.Lower <= row.Y && row.Y <= said.Upper);
        Assert.InRange(covered / 800.0, 0.8, 0.98);
    }

    [Theory]
    [InlineData(Family.Poisson, 1)]
    [InlineData(Family.NegativeBinomial, 1)]
    [InlineData(Family.Gamma, 1)]
    [InlineData(Family.Tweedie, 1)]
    [InlineData(Family.Binomial, -3)]
    public void ATaskNeverSeenIsPredictedThePopulationsMean(Family family, double level)
    {
        var world = new World(family, tasks: 400);
        var random = new SeededRandom(2);
        Enumerable.Range(0, 400).Select(_ => level + (1.2 * random.NextNormal())).ToArray().CopyTo(world.Levels, 0);
        TaskSet tasks = Build(world.Rows(40));
        FitResult fit = MultiTaskTrainer.Fit(tasks, new() { Family = family });
        using LiveModel live = fit.CreateLiveModel(tasks);
        live.Refresh();
        Row[] test = world.Rows(5);

        Assert.Equal(1, test.Sum(row => fit.Model.Pooled.Predict(row.X)) / test.Sum(row => row.Mean), 0.12);
        Assert.Equal(1, test.Sum(row => live.Predict("new", row.X)) / test.Sum(row => row.Mean), 0.12);
    }

    [Fact]
    public void NamedColumnsInAnotherOrderAreRefused()
    {
        static TaskSet Named(params string[] names)
        {
            var builder = new TaskSetBuilder(names);
            builder.Add("task", [1, 2, 2, 1, 3, 5, 0, 1], [1, 2, 3, 5]);
            return builder.Build();
        }

        FitResult fit = MultiTaskTrainer.Fit(Named("price", "heat"));
        TaskSet swapped = Named("heat", "price");
        Action[] calls = [() => fit.CreateLiveModel(swapped), () => fit.CreateSolver(swapped), () => fit.Model.Evaluate(swapped), () => fit.Model.Explain(swapped)];

        Assert.All(calls, call => Assert.Contains("another order", Assert.Throws<ArgumentException>("tasks", call).Message, StringComparison.Ordinal));
        Assert.Equal(fit.Model.Evaluate(Named("price", "heat")).Deviance, fit.Model.Evaluate(Named("x1", "x2")).Deviance);
    }

    private static void Feed(LiveModel live, IEnumerable<Row> rows)
    {
        foreach (Row row in rows)
        {
            live.Observe(row.Task, row.X, row.Y);
        }
    }

    private static TaskSet Build(Row[] rows) => GroupedRows.Build(
        rows.GroupBy(row => row.Task).Select(task => new RowsOfTask($"task-{task.Key}", [.. task.Select(row => row.X)], [.. task.Select(row => row.Y)])));

    private sealed record Row(int Task, double[] X, double Y, double Mean);

    /// <summary>Tasks scattered about one intercept and three slopes.</summary>
    private sealed class World
    {
        private readonly Family _family;
        private readonly SeededRandom _random = new(1);

        public World(Family family, int tasks = 40)
        {
            _family = family;
            double size = family == Family.Gaussian ? 1 : 0.4;
            Levels = [.. Enumerable.Range(0, tasks).Select(_ => (family == Family.Binomial ? 0 : 1.5) + (size * _random.NextNormal()))];
            Slopes = Array.ConvertAll(Levels, _ => Array.ConvertAll([1, -1, 0.5], slope => size * (slope + (0.3 * _random.NextNormal()))));
        }

        public double[] Levels { get; }

        public double[][] Slopes { get; }

        /// <summary>Draws a task's third feature.</summary>
        public Func<int, SeededRandom, double> Third { get; set; } = (_, random) => random.NextNormal();

        public Row[] Rows(int each) => [.. Enumerable.Range(0, each * Levels.Length).Select(index => Draw(index % Levels.Length))];

        public LiveModel Live(int each, LiveOptions? options = null) => Live(Rows(each), options ?? new());

        public LiveModel Live(Row[] rows, LiveOptions options) =>
            MultiTaskTrainer.Fit(Build(rows), new() { Family = _family, Threads = 1 }).CreateLiveModel(Build(rows), options);

        /// <summary>The root of the mean, or other middle, of the squared errors on the link's scale.</summary>
        public double Error(LiveModel live, Row[] rows, Func<Span<double>, double>? middle = null)
        {
            var likelihood = Likelihood.Of(_family);
            double[] squares = Array.ConvertAll(rows, row => Math.Pow(likelihood.LinkOf(live.Predict(row.Task, row.X)) - likelihood.LinkOf(row.Mean), 2));
            return Math.Sqrt(middle?.Invoke(squares) ?? squares.Average());
        }

        private Row Draw(int task)
        {
            double[] x = [_random.NextNormal(), _random.NextNormal(), Third(task, _random)];
            double mean = Likelihood.Of(_family).Mean(Levels[task] + Plain.Dot(x, Slopes[task]));
            return new(task, x, Responses.Draw(_family, mean, _random), mean);
        }
    }
}
