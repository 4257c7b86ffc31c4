namespace Mtlrrc.Tests;

/// <summary>
/// What an automatic fit says about data that it can only cope with, and that it says nothing of sound data.
/// </summary>
[Trait("Category", "Numerical")]
public sealed class WarningTests
{
    [Theory]
    [InlineData(Family.Gaussian)]
    [InlineData(Family.Binomial)]
    [InlineData(Family.Poisson)]
    public void SoundDataGetsNoWarning(Family family)
    {
        for (int seed = 1; seed <= 5; seed++)
        {
            Assert.Empty(Scenario.Of(family).Draw(seed).Fit().Warnings);
            Assert.Empty((Scenario.Of(family) with { LevelSpread = 0, SlopeSpread = 0 }).Draw(seed).Fit().Warnings);
        }
    }

    [Theory]
    [InlineData(Family.Gaussian)]
    [InlineData(Family.Binomial)]
    [InlineData(Family.Poisson)]
    public void LosingToThePooledFitIsReported(Family family)
    {
        // The tasks' differences have gone by the time of the validation rows.
        Scenario scenario = Scenario.Of(family);
        TaskSet later = (scenario with { LevelSpread = 0, SlopeSpread = 0 }).Draw(2).Build();
        FitResult result = MultiTaskTrainer.Fit(scenario.Draw(1).Build(), scenario.Options with { Validation = later });
        Assert.Contains(result.Warnings, warning => warning.StartsWith("One pooled fit", StringComparison.Ordinal));
        Assert.True(result.HeldOut!.Value.Pooled < result.HeldOut.Value.Chosen);
    }

    [Theory]
    [InlineData(Family.Gaussian)]
    [InlineData(Family.Binomial)]
    [InlineData(Family.Poisson)]
    public void LosingToSeparateFitsIsReported(Family family)
    {
        Scenario scenario = Scenario.Of(family) with { SlopeSpread = 0.5 };
        FitResult result =
            MultiTaskTrainer.Fit(scenario.Draw(1).Build(), scenario.Options with { Lambda1 = 1e4, Lambda2 = 1e4 });
        Assert.Contains(result.Warnings, warning => warning.StartsWith("Separate fits", StringComparison.Ordinal));
        Assert.True(result.HeldOut!.Value.Separate < result.HeldOut.Value.Chosen);
    }

    [Theory]
    [InlineData(Family.Gaussian)]
    [InlineData(Family.Binomial)]
    [InlineData(Family.Poisson)]
    public void ATotalBesideItsPartsIsNamedAndGetsSaneCoefficients(Family family)
    {
        Draw draw = Scenario.Of(family).Draw(1);
        foreach (DrawnRow[] rows in draw.Training)
        {
            DrawnRow[] widened = Array.ConvertAll(rows, row =>
                row with { Numbers = [.. row.Numbers, Math.Round(row.Numbers[0] + row.Numbers[2], 3)] });
            widened.CopyTo(rows, 0);
        }

        FitResult result = draw.Fit();
        Assert.Contains("The columns 'x1', 'x3', 'x4' are nearly collinear", Assert.Single(result.Warnings));
        Assert.All(draw.SoundTasks, task => Assert.InRange(Plain.Norm([.. result.Model.GetCoefficients(task)]), 0, 3));
    }

    [Theory]
    [InlineData(Family.Gaussian, true)]
    [InlineData(Family.Gaussian, false)]
    [InlineData(Family.Binomial, false)]
    [InlineData(Family.Poisson, true)]
    [InlineData(Family.Poisson, false)]
    public void AnExtremeCellIsNamedByTaskAndRowAndSparesItsOwnTask(Family family, bool isResponse)
    {
        for (int seed = 1; seed <= 6; seed++)
        {
            Draw draw = Scenario.Of(family).Draw(seed);
            MultiTaskModel clean = draw.Fit().Model;
            DrawnRow row = draw.Training[41][7];
            draw.Training[41][7] = isResponse ? row with { Response = 9999 } : row with { Numbers = [row.Numbers[0], -9999, row.Numbers[2]] };
            FitResult result = draw.Fit();
            string warning = Assert.Single(result.Warnings);
            Assert.StartsWith("Task 't41', row 7 ", warning, StringComparison.Ordinal);
            Assert.Contains(isResponse ? "the response is 9999" : "'x2' is -9999", warning);
            Assert.InRange(Plain.Distance([.. clean.GetCoefficients(41)], [.. result.Model.GetCoefficients(41)]), 0, 0.3);
            Assert.InRange(result.HeldOut!.Value.Chosen, 0, 2);
        }
    }

    [Theory]
    [InlineData(4, 200)]
    [InlineData(4, 1e6)]
    [InlineData(8, 60)]
    [InlineData(8, 5000)]
    [InlineData(30, 200)]
    [InlineData(30, 1e6)]
    public void OneBulkOrderDoesNotRunAwayWithAForecastOrTheHeldOutLoss(int rows, double order)
    {
        for (int seed = 1; seed <= 10; seed++)
        {
            // The order falls on the task's farthest row, which the slopes can most easily bend to, and most of its
            // other counts are zero.
            Draw draw =
                (Scenario.Of(Family.Poisson) with { Tasks = 40, Rows = rows, Intercept = -1, TestRows = 100 }).Draw(seed);
            int farthest = draw.Training[0].Index().MaxBy(row => Plain.Norm(row.Item.Numbers)).Index;
            draw.Training[0][farthest] = draw.Training[0][farthest] with { Response = order };
            FitResult result = draw.Fit();
            Assert.InRange(draw.Test[0].Max(row => result.Model.Predict(0, row.Numbers)), 0, 10 * order);
            Assert.InRange(result.HeldOut!.Value.Chosen, 0, order);
        }
    }

    [Theory]
    [InlineData(1, 7, true)]
    [InlineData(1, 31, true)]
    [InlineData(1, 31, false)]
    [InlineData(28, 31, true)]
    [InlineData(100, 365, true)]
    [InlineData(1e4, 1e6, false)]
    public void AnExposureGivenAsAnOffsetIsRefused(double least, double most, bool isWhole)
    {
        Func<double, double> exposureAt = share =>
            isWhole ? Math.Round(least + (share * (most - least))) : least + (share * (most - least));
        TaskSet logged = Exposed(exposureAt, Math.Log);
        Assert.Empty(MultiTaskTrainer.Fit(logged, new() { Family = Family.Poisson }).Warnings);

        TaskSet raw = Exposed(exposureAt, exposure => exposure);
        FitOptions[] fits = [new() { Family = Family.Poisson },
            new() { Family = Family.Poisson, Lambda1 = 1, Lambda2 = 1, Lambda3 = 1 }];
        Assert.All(fits, options => Assert.Contains("give its logarithm",
            Assert.Throws<ArgumentException>(() => MultiTaskTrainer.Fit(raw, options)).Message));
    }

    [Fact]
    public void ASmallExposureGivenAsAnOffsetIsWarnedOf()
    {
        TaskSet raw = Exposed(share => 0.1 + (0.9 * share), exposure => exposure);
        FitResult fit = MultiTaskTrainer.Fit(raw, new() { Family = Family.Poisson });

        Assert.Contains(fit.Diagnostics, finding => finding.Kind == DiagnosticKind.UnloggedExposure);
    }

    private static TaskSet Exposed(Func<double, double> exposureAt, Func<double, double> offsetOf)
    {
        var random = new SeededRandom(1);
        var builder = new TaskSetBuilder(1);
        for (int task = 0; task < 30; task++)
        {
            double rate = 20 * Math.Exp(0.3 * random.NextNormal()) / exposureAt(1);
            double[] x = [.. Enumerable.Range(0, 20).Select(_ => random.NextNormal())];
            double[] exposures = Array.ConvertAll(x, _ => exposureAt(random.NextDouble()));
            double[] counts = [.. x.Zip(exposures, (value, exposure) =>
                Draw.NextCount(random, rate * exposure * Math.Exp(0.2 * value)))];
            builder.Add($"t{task}", x, counts, offsets: [.. exposures.Select(offsetOf)]);
        }

        return builder.Build();
    }
}
