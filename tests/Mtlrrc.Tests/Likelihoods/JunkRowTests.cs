namespace Mtlrrc.Tests;

/// <summary>A fit leaves out rows that are junk, and no row that is real.</summary>
public sealed class JunkRowTests
{
    private const int Seeds = 3;

    public static TheoryData<Family> Families => [.. Enum.GetValues<Family>()];

    public static TheoryData<Family> NumericFamilies =>
        [.. Enum.GetValues<Family>().Where(family => family != Family.Binomial)];

    [Theory]
    [MemberData(nameof(Families))]
    public void AFeatureThatIsNearlyAlwaysTinyIsLearnedFromItsOtherRows(Family family)
    {
        foreach ((double dry, double effect) in ((double, double)[])[(0.01, 0.15), (1e-7, 0.15), (0.01, 0)])
        {
            var world = new World(family, seed: 1, tasks: 20);
            Array.ForEach(world.Slopes, slopes => slopes[2] = effect);
            double Wet() => 5 + (10 * world.Random.NextDouble());
            FitResult fit = world.Fit(
                world.Rows(100, () => world.Random.NextDouble() < 0.05 ? Wet() : dry * world.Random.NextDouble()));

            Assert.Equal(SolveStatus.Converged, fit.Solve.Status);
            Assert.DoesNotContain(fit.Warnings, warning => warning.Contains("left out", StringComparison.Ordinal));
            Assert.InRange(World.Error(fit.Model, world.Rows(20, Wet)), 0, family == Family.Binomial ? 0.7 : 0.45);
        }
    }

    [Fact]
    public void ACodeAmongRealFarCellsIsStillLeftOut()
    {
        var world = new World(Family.Gaussian, seed: 1, tasks: 20);
        Array.ForEach(world.Slopes, slopes => slopes[2] = 0.15);
        double Wet() => 5 + (10 * world.Random.NextDouble());
        WorldRow[] rows =
            world.Rows(100, () => world.Random.NextDouble() < 0.05 ? Wet() : 0.01 * world.Random.NextDouble());
        rows[7].X[2] = 9999;
        FitResult fit = world.Fit(rows);

        Assert.Contains("row 7 ", Assert.Single(fit.Warnings), StringComparison.Ordinal);
        Assert.InRange(World.Error(fit.Model, world.Rows(20, Wet)), 0, 0.45);
    }

    [Theory]
    [InlineData(Family.Poisson, 6.2, 60, 0)]
    [InlineData(Family.Poisson, 6.2, 60, 1)]
    [InlineData(Family.Poisson, 3, 15, 0)]
    [InlineData(Family.NegativeBinomial, 6.2, 60, 0)]
    [InlineData(Family.Tweedie, 6.2, 60, 0)]
    [InlineData(Family.Gaussian, 500, 60, 0)]
    public void AShopThatSellsNothingIsForecastToSellNothing(Family family, double level, int days, int sales)
    {
        for (int seed = 1; seed <= Seeds; seed++)
        {
            var world = new World(family, seed, tasks: 30);
            for (int task = 0; task < 30; task++)
            {
                world.Intercepts[task] = level + (0.1 * world.Random.NextNormal());
                world.Slopes[task] = [0.2, 0, 0];
            }

            MultiTaskModel model = world.Fit(world.Rows(days)
                .Select((row, index) => row.Task > 0 ? row : row with { Y = index < sales ? 1 : 0 })).Model;

            Assert.All(world.Rows(30)[..30], row => Assert.InRange(model.Predict(0, row.X), -1, 1));
        }
    }

    [Theory]
    [MemberData(nameof(NumericFamilies))]
    public void OneLargeResponseNeverMakesAnOutlierOrATrend(Family family)
    {
        var cases =
            from rows in (int[])[4, 6, 20]
            from factor in (double[])[3, 10, 1e4]
            from screens in (bool[])[true, false]
            select (rows, factor, screens);
        foreach ((int rows, double factor, bool screens) in cases)
        {
            var world = new World(family, seed: rows);
            WorldRow[] train = world.Rows(rows);
            int farthest = train[..rows].Index().MaxBy(row => Plain.Norm(row.Item.X)).Index;
            train[farthest] = train[farthest] with { Y = Math.Ceiling(factor * train[..rows].Max(row => row.Mean)) };
            MultiTaskModel model = world.Fit(train, new() { ScreensRows = screens }).Model;

            Assert.False(model.IsOutlier(0), $"{rows} rows, {factor} times, screened: {screens}");
            Assert.True(!screens || World.Error(model, world.Rows(50)[..50]) < 1.5, $"{rows} rows, {factor} times");
        }
    }

    [Theory]
    [MemberData(nameof(NumericFamilies))]
    public void CodesInTheResponseCostOnlyTheirRows(Family family)
    {
        var world = new World(family, seed: 1);
        WorldRow[] rows = world.Rows(30);
        WorldRow[] test = world.Rows(30);

        // Three rows of every third task, and a third of the first task's.
        bool IsCoded(int index) => index < 10 || index % 90 is >= 20 and < 23;
        WorldRow[] coded = [.. rows.Select((row, index) => IsCoded(index) ? row with { Y = 99_999 } : row)];
        FitResult fit = world.Fit(coded);

        MultiTaskModel clean = world.Fit(rows.Where((_, index) => !IsCoded(index))).Model;
        Assert.InRange(World.Error(fit.Model, test) / World.Error(clean, test), 0.95, 1.05);
        Assert.Contains(fit.Warnings, warning =>
            warning.StartsWith($"{coded.Count(row => row.Y == 99_999)} of the 1,200 rows", StringComparison.Ordinal));
    }

    [Fact]
    public void TheScreenCanBeTurnedOff()
    {
        var world = new World(Family.Gaussian, seed: 1, tasks: 1);
        WorldRow[] rows = world.Rows(200);
        rows[3] = rows[3] with { Y = 2000 };
        FitResult fit = world.Fit(rows, new() { ScreensRows = false, Ridge = 0 });

        // Least squares leaves residuals that sum to zero.
        Assert.DoesNotContain(fit.Warnings, warning => warning.Contains("left out", StringComparison.Ordinal));
        Assert.Equal(0, rows.Average(row => row.Y - fit.Model.Predict(0, row.X)), 1e-3);
        MultiTaskModel screened = world.Fit(rows).Model;
        Assert.Equal(10, rows.Average(row => row.Y - screened.Predict(0, row.X)), 0.3);
    }

    [Theory]
    [InlineData(Family.Gaussian, 16)]
    [InlineData(Family.Gaussian, 1000)]
    [InlineData(Family.Poisson, 5)]
    [InlineData(Family.NegativeBinomial, 6)]
    [InlineData(Family.Gamma, 6)]
    [InlineData(Family.Tweedie, 6)]
    public void RowsThatAgreeBearEachOtherOut(Family family, double lift)
    {
        for (int seed = 1; seed <= Seeds; seed++)
        {
            // One task alone has a promotion that works, on one day in seven.
            var world = new World(family, seed);
            world.Slopes[0][2] += lift;
            int day = 0;
            FitResult fit = world.Fit(world.Rows(42, () => day++ % 7 == 0 ? 1 : 0));

            Assert.DoesNotContain(fit.Warnings, warning => warning.StartsWith("Task 't0'", StringComparison.Ordinal));
            Assert.InRange(World.Error(fit.Model, world.Rows(20, () => 1)[..20]), 0, 0.1 * Math.Min(20, lift) + 0.5);
        }
    }

    [Theory]
    [InlineData(Family.Gaussian, 300, 40)]
    [InlineData(Family.Gaussian, 5000, 40)]
    [InlineData(Family.Gaussian, 300, 5)]
    [InlineData(Family.Poisson, 8, 40)]
    [InlineData(Family.Gamma, 8, 40)]
    public void RowsOfDifferentTasksBearEachOtherOut(Family family, double lift, int tasksWithTheDay)
    {
        // One day of the year is unlike any other, and a feature marks it.
        var world = new World(family, seed: 1);
        Array.ForEach(world.Slopes, slopes => slopes[2] += lift);
        int row = -1;
        FitResult fit = world.Fit(world.Rows(50, () => ++row % 50 == 0 && row / 50 < tasksWithTheDay ? 1 : 0));

        Assert.DoesNotContain(fit.Diagnostics, finding => finding.Kind == DiagnosticKind.ExtremeValue);
        Assert.InRange(World.Error(fit.Model, world.Rows(5, () => 1)), 0, 1);
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void AFitThatLosesBadlyToThePooledOneFallsBack(Family family)
    {
        // The tasks fall into two clusters in training, and into none in the rows that are held out.
        var world = new World(family, seed: 1);
        WorldRow[] later = world.Rows(60);
        WorldRow[] lasting = world.Rows(60);
        for (int task = 0; task < world.Slopes.Length; task++)
        {
            world.Slopes[task][2] += (task % 2 == 0 ? 1 : -1) * (family is Family.Gaussian or Family.Binomial ? 3 : 1);
        }

        var options = new FitOptions { Validation = World.Build(later) };
        WorldRow[] rows = world.Rows(60);
        FitResult fit = world.Fit(rows, options);

        Assert.Contains(fit.Warnings, warning => warning.Contains("This is a simpler fit", StringComparison.Ordinal));
        Assert.Equal(1, fit.Model.ClusterCount);
        Assert.DoesNotContain(true, Enumerable.Range(0, 40).Select(fit.Model.IsOutlier));
        Assert.InRange(World.Error(fit.Model, later) / World.Error(world.Fit(rows).Model, later), 0, 1);
        Assert.DoesNotContain(
            world.Fit(lasting, options).Warnings, warning => warning.Contains("simpler", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(8)]
    [InlineData(30)]
    [InlineData(200)]
    public void HeavyTailedNoiseFlagsFewTasksAndLosesFewRows(int rows)
    {
        const int Tasks = 200;
        (int flagged, int lost) = (0, 0);
        for (int seed = 1; seed <= Seeds; seed++)
        {
            var world = new World(Family.Gaussian, seed, Tasks);
            world.Respond = mean => mean + Responses.Student(3, world.Random);
            FitResult fit = world.Fit(world.Rows(rows));
            flagged += Enumerable.Range(0, Tasks).Count(fit.Model.IsOutlier);
            lost += fit.Warnings.Count(warning => warning.Contains("refute", StringComparison.Ordinal));
            Assert.Equal(1, fit.Model.ClusterCount);
        }

        Assert.InRange(flagged, 0, (Seeds * Tasks / 100) - 1);
        Assert.InRange(lost, 0, Seeds * Tasks * rows / 1000);
    }
}
