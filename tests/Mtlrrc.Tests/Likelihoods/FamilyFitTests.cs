namespace Mtlrrc.Tests;

/// <summary>Fits of the families with a shape or a power, and the calibration of every family's bounds.</summary>
public sealed class FamilyFitTests
{
    public static TheoryData<Family> Shaped => [Family.NegativeBinomial, Family.Gamma, Family.Tweedie];

    /// <summary>
    /// The figures are those of MASS's glm.nb, of glm with gamma.shape, and of mgcv's gam with tw(), on the same rows.
    /// </summary>
    [Theory]
    [InlineData(Family.NegativeBinomial, 1.67064, 0.38046, -0.44870, 0.26400, 1.98765, 1)]
    [InlineData(Family.Gamma, 0.67373, 0.39824, -0.48331, 0.06882, 0, 1 / 1.89899)]
    [InlineData(Family.Tweedie, 1.03425, 0.41402, -0.29937, 0.41969, 1.42106, 1.51985)]
    public void OneTaskMatchesMaximumLikelihood(
        Family family, double intercept, double x1, double x2, double x3, double parameter, double dispersion)
    {
        var world = new World(family, seed: 1, tasks: 1);
        WorldRow[] rows = world.Rows(500);
        MultiTaskModel automatic = world.Fit(rows).Model;
        MultiTaskModel paper = world.Fit(rows, new() { Lambda1 = 1, Lambda2 = 0, Lambda3 = 1, Tolerance = 1e-8 }).Model;

        AssertMatches(automatic, [intercept, x1, x2, x3], parameter, 0.005);
        AssertMatches(paper, [intercept, x1, x2, x3], parameter, 0.0005);
        Assert.Equal(dispersion, automatic.State.Learned!.Population.Noise.Level, 0.02 * dispersion);
    }

    /// <summary>The figures are the first task's, by mgcv's gam with a random intercept and REML.</summary>
    [Theory]
    [InlineData(Family.NegativeBinomial, 1.81621, 0.32981, -0.09457, -0.14378, 1.77426, 1)]
    [InlineData(Family.Gamma, 0.60878, 0.67531, -0.55531, 0.03231, 0, 0.52176)]
    [InlineData(Family.Tweedie, 1.17961, 0.48443, -0.47366, 0.36445, 1.39539, 1.53155)]
    public void ManyTasksMatchAMixedModel(
        Family family, double intercept, double x1, double x2, double x3, double parameter, double dispersion)
    {
        var world = new World(family, seed: 1);
        Array.ForEach(world.Slopes, slopes => world.Slopes[0].CopyTo(slopes, 0));
        MultiTaskModel model = world.Fit(world.Rows(25)).Model;

        AssertMatches(model, [intercept, x1, x2, x3], parameter, 0.01);
        Assert.Equal(dispersion, model.State.Learned!.Population.Noise.Level, 0.02 * dispersion);
    }

    [Theory]
    [InlineData(Family.NegativeBinomial, 0.3, 30)]
    [InlineData(Family.NegativeBinomial, 2, 4)]
    [InlineData(Family.NegativeBinomial, 20, 30)]
    [InlineData(Family.Gamma, 0.4, 30)]
    [InlineData(Family.Gamma, 2, 4)]
    [InlineData(Family.Gamma, 50, 30)]
    [InlineData(Family.Tweedie, 1.15, 30)]
    [InlineData(Family.Tweedie, 1.5, 4)]
    [InlineData(Family.Tweedie, 1.8, 30)]
    public void TheShapeIsLearnedAndBoundsHoldInEachFifthOfTheMean(Family family, double parameter, int rows)
    {
        var world = new World(family, seed: 1, tasks: 4000 / rows);
        for (int task = 0; task < world.Intercepts.Length; task++)
        {
            world.Intercepts[task] += 3;
        }

        world.Respond = mean => family switch
        {
            Family.NegativeBinomial => Responses.Poisson(Responses.Gamma(mean, parameter, world.Random), world.Random),
            Family.Gamma => Responses.Gamma(mean, parameter, world.Random),
            _ => Responses.Tweedie(mean, parameter, 15 * Math.Pow(90, 1 - parameter), world.Random),
        };
        FitResult fit = world.Fit(world.Rows(rows));
        MultiTaskModel model = fit.Model;
        double learned = model.Power ?? model.Shape!.Value;

        Assert.Empty(fit.Warnings);
        Assert.Equal(parameter, learned, family == Family.Tweedie ? 0.05 : 0.12 * parameter);
        AssertCalibrated(model, world.Rows(3 * rows));
    }

    [Theory]
    [InlineData("Student", 10)]
    [InlineData("Student", 100)]
    [InlineData("skewed", 30)]
    [InlineData("normal", 30)]
    [InlineData("log-normal", 30)]
    public void BoundsHoldWhateverTheTails(string noise, int rows)
    {
        var world = new World(noise == "log-normal" ? Family.Gamma : Family.Gaussian, seed: 1, tasks: 4000 / rows);
        world.Respond = mean => noise switch
        {
            "Student" => mean + Responses.Student(3, world.Random),
            "skewed" => mean + Responses.Gamma(2, 1.5, world.Random) - 2,
            "normal" => mean + world.Random.NextNormal(),
            _ => mean * Math.Exp(world.Random.NextNormal() - 0.5),
        };
        MultiTaskModel model = world.Fit(world.Rows(rows)).Model;

        Assert.Equal(noise == "normal", model.Likelihood.Tails.AreNormal);
        AssertCalibrated(model, world.Rows(3 * rows));
    }

    [Theory]
    [MemberData(nameof(Shaped))]
    public void AModelKeepsItsLikelihoodInAFileAndForANewTask(Family family)
    {
        var world = new World(family, seed: 1);
        WorldRow[] rows = world.Rows(30);
        MultiTaskModel model = world.Fit(rows).Model;
        using var file = new MemoryStream();
        model.Save(file);
        MultiTaskModel loaded = MadeUpModel.Load(file.ToArray());
        NewTaskFit again =
            loaded.FitNewTask([.. rows[..30].SelectMany(row => row.X)], [.. rows[..30].Select(row => row.Y)]);

        Assert.Equal(model.Likelihood.Parameter, loaded.Likelihood.Parameter);
        Assert.Equal(model.Evaluate(World.Build(rows)).Deviance, loaded.Evaluate(World.Build(rows)).Deviance);
        Assert.All(rows[..30], row =>
            Assert.Equal(model.PredictInterval(0, row.X, 0.9), loaded.PredictInterval(0, row.X, 0.9)));
        Assert.All(rows[..30], row => Assert.Equal(1, again.Predict(row.X) / model.Predict(0, row.X), 0.02));
    }

    [Theory]
    [InlineData(Family.Gamma)]
    [InlineData(Family.Tweedie)]
    public void TheUnitOfAmountsDoesNotMatter(Family family)
    {
        var world = new World(family, seed: 1);
        WorldRow[] rows = world.Rows(20);
        MultiTaskModel plain = world.Fit(rows).Model;
        static double Upper(MultiTaskModel model, WorldRow row) => model.PredictInterval(row.Task, row.X, 0.9).Upper;
        foreach (double unit in (double[])[1e-6, 1e9])
        {
            MultiTaskModel scaled = world.Fit(rows.Select(row => row with { Y = unit * row.Y })).Model;

            Assert.All(rows, row => Assert.Equal(1, Upper(scaled, row) / Upper(plain, row) / unit, 1e-3));
        }
    }

    [Theory]
    [InlineData(Family.Poisson, true)]
    [InlineData(Family.Poisson, false)]
    [InlineData(Family.NegativeBinomial, true)]
    [InlineData(Family.NegativeBinomial, false)]
    public void SmallCountsKeepTheirShapeAndBoundsAsRatesOrUnderSurveyWeights(Family family, bool areRates)
    {
        var world = new World(family, seed: 1, tasks: 100);
        (WorldRow Row, double Weight)[] Draw() => Array.ConvertAll(world.Rows(30), row =>
        {
            int units = 1 + world.Random.Next(3);
            double total = Enumerable.Range(0, areRates ? units : 1).Sum(_ => world.Respond(0.3 * row.Mean));
            return (row with { Y = areRates ? total / units : total }, areRates ? units : 100.5 * units);
        });
        TaskSet tasks = GroupedRows.Build(Draw().GroupBy(drawn => drawn.Row.Task).Select(task => new RowsOfTask(
            $"t{task.Key}",
            [.. task.Select(drawn => drawn.Row.X)],
            [.. task.Select(drawn => drawn.Row.Y)],
            [.. task.Select(drawn => drawn.Weight)])));
        MultiTaskModel model = MultiTaskTrainer.Fit(tasks, new() { Family = family }).Model;
        bool IsCovered(WorldRow row, double weight) =>
            model.PredictInterval(row.Task, row.X, 0.9, weight: weight) is var bounds && row.Y >= bounds.Lower
                && row.Y <= bounds.Upper;

        // Only the Poisson family, whose φ is learned, takes a survey's weights for precisions.
        bool usesWeights = areRates || family == Family.Poisson;
        Assert.InRange(
            Draw().Average(drawn => IsCovered(drawn.Row, usesWeights ? drawn.Weight : 1) ? 1.0 : 0), 0.86, 0.99);
        Assert.Equal(Responses.Shape, model.Shape ?? Responses.Shape, 0.4);
    }

    [Theory]
    [InlineData(Family.Gaussian, Family.Gaussian)]
    [InlineData(Family.Poisson, Family.Poisson)]
    [InlineData(Family.NegativeBinomial, Family.Poisson)]
    [InlineData(Family.NegativeBinomial, Family.Gaussian)]
    [InlineData(Family.Gamma, Family.Gaussian)]
    [InlineData(Family.Gamma, Family.Poisson)]
    [InlineData(Family.Tweedie, Family.Gaussian)]
    [InlineData(Family.Tweedie, Family.Poisson)]
    public void AFitSaysWhenAnotherFamilyWouldSuitFarBetter(Family truth, Family fitted)
    {
        for (int seed = 1; seed <= 3; seed++)
        {
            // At a power near 1, Poisson's variance would serve as well.
            var world = new World(truth, seed);
            if (truth == Family.Tweedie)
            {
                world.Respond = mean => Responses.Tweedie(mean, 1.7, 1.5, world.Random);
            }

            FitResult fit = MultiTaskTrainer.Fit(World.Build(world.Rows(30)), new() { Family = fitted });

            Assert.Equal(truth == fitted ? null : truth, fit.Diagnostics.SingleOrDefault(finding =>
                finding.Kind == DiagnosticKind.BetterFamily)?.Family);
        }
    }

    [Fact]
    public void AParameterOrResponseThatDoesNotSuitTheFamilyIsRefused()
    {
        TaskSet counts = World.Build(new World(Family.Poisson, seed: 1).Rows(10));
        string Refusal(FitOptions options) =>
            Assert.Throws<ArgumentException>(() => MultiTaskTrainer.Fit(counts, options)).Message;

        Assert.Contains(
            "Tweedie family allows zeros", Refusal(new() { Family = Family.Gamma }), StringComparison.Ordinal);
        Assert.Contains(
            "given a shape", Refusal(new() { Family = Family.Poisson, Shape = 2 }), StringComparison.Ordinal);
        Assert.Contains("given a power", Refusal(new() { Family = Family.NegativeBinomial, Power = 1.5 }),
            StringComparison.Ordinal);
        Assert.Throws<ArgumentOutOfRangeException>(() => new FitOptions { Power = 2 });
        Assert.Throws<ArgumentOutOfRangeException>(() => new FitOptions { Shape = double.NaN });
    }

    private static void AssertMatches(MultiTaskModel model, double[] coefficients, double parameter, double tolerance)
    {
        double[] fitted = [model.GetIntercept(0), .. model.GetCoefficients(0)];

        Assert.All(coefficients.Zip(fitted), pair => Assert.Equal(pair.First, pair.Second, tolerance));
        Assert.Equal(parameter, model.Likelihood.Parameter?.Value ?? 0, 0.01 * parameter);
    }

    private static void AssertCalibrated(MultiTaskModel model, WorldRow[] test)
    {
        foreach (WorldRow[] fifth in test.OrderBy(row => model.Predict(row.Task, row.X)).Chunk((test.Length + 4) / 5))
        {
            PredictionInterval[] bounds = Array.ConvertAll(fifth, row => model.PredictInterval(row.Task, row.X, 0.9));

            // Where over 5% of the responses are zero, so is the lower bound, and only the upper one can be passed.
            double expected = bounds.Average(interval => interval.Lower == 0 ? 0.95 : 0.9);
            double covered = fifth.Zip(bounds).Average(
                pair => pair.First.Y >= pair.Second.Lower && pair.First.Y <= pair.Second.Upper ? 1.0 : 0);
            Assert.InRange(covered, 0.86, expected + 0.04);
        }

        Assert.InRange(
            test.Average(row => row.Y > model.PredictQuantile(row.Task, row.X, 0.99) ? 1.0 : 0), 0.005, 0.02);
    }
}
