using static Mtlrrc.Tests.DriftWorld;

namespace Mtlrrc.Tests;

public sealed class TimedFitTests
{
    public static TheoryData<Family> Families => LiveScene.Families;

    [Theory]
    [InlineData(0.1, 0, 0)]
    [InlineData(0, 0.4, 0)]
    [InlineData(0.15, 0.5, 0.02)]
    public void TheRatesAreRecovered(double walk, double spell, double trend)
    {
        var world = new DriftWorld(tasks: 80) { Walk = walk, Spell = spell, Duration = 3, Trend = trend };
        Drift drift = world.Fit(world.Next(100)).Model.Drift!;

        Assert.Equal((1, 100, double.PositiveInfinity), (drift.Step, drift.LastTime, drift.WalkDuration));
        Assert.Equal(walk, drift.WalkDeviation, 0.025);
        Assert.Equal(spell, drift.SpellDeviation, 0.12);
        Assert.Equal(trend, drift.Trend, 0.005);
        Assert.True(spell == 0 || Math.Abs(drift.SpellDuration - 3) < 1, $"{drift.SpellDuration}");
    }

    [Fact]
    public void ASeasonIsNotTakenForDriftWhenMonthsAreAllThatShowIt()
    {
        const int Tasks = 8, Year = 240, Months = 12;
        const double Noise = (0.5 * 0.5 / (1 - (0.6 * 0.6))) + (0.3 * 0.3);
        double[] ratios = [.. Enumerable.Range(1, 6).Select(seed =>
        {
            var random = new SeededRandom(seed);
            double[] MonthOf(int day) =>
                [.. Enumerable.Range(1, Months - 1).Select(month => day % Year * Months / Year == month ? 1.0 : 0)];
            double Season(int day) => double.SinPi(2.0 * day / Year) + double.SinPi(6.0 * day / Year);
            TaskSetBuilder timed = new(Months - 1), still = new(Months - 1);
            int[] days = [.. Enumerable.Range(0, 2 * Year)];
            for (int task = 0; task < Tasks; task++)
            {
                double spell = 0;
                double[] y = Array.ConvertAll(days, day =>
                    Season(day) + (spell = (0.6 * spell) + (0.5 * random.NextNormal())) + (0.3 * random.NextNormal()));
                Array.ForEach([timed, still], builder => builder.Add($"{task}", [.. days.SelectMany(MonthOf)], y));
                timed.SetTimes([.. days.Select(day => (double)day)]);
            }

            MultiTaskModel inTime = MultiTaskTrainer.Fit(timed.Build()).Model;
            MultiTaskModel withoutTime = MultiTaskTrainer.Fit(still.Build()).Model;
            double Error(Func<int, int, double> predict) => Enumerable.Range(0, Tasks).Sum(task =>
                Enumerable.Range(2 * Year, Year).Sum(day => Noise + Math.Pow(predict(task, day) - Season(day), 2)));
            return Error((task, day) => inTime.PredictAt(task, day, MonthOf(day)))
                / Error((task, day) => withoutTime.Predict(task, MonthOf(day)));
        })];

        // Over a year ahead, a fit without time is the best that these columns allow.
        Assert.All(ratios, ratio => Assert.InRange(ratio, 0.9, 1.2));
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void WhereNothingDriftsATimeCostsUnderOnePercent(Family family)
    {
        var world = new DriftWorld(family);
        TimedRow[] training = world.Next(50);
        TimedRow[] later = world.Next(50);
        MultiTaskModel timed = world.Fit(training).Model;
        MultiTaskModel plain = world.Fit(training, hasTimes: false).Model;

        double ratio = world.Deviance(later, row => timed.PredictAt(row.Task, row.Time, row.X))
            / world.Deviance(later, row => plain.Predict(row.Task, row.X));
        Assert.InRange(ratio, 0.99, 1.01);
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void FedAndRefreshedItForecastsAsAFreshFitDoesAndBetterThanWithoutTime(Family family)
    {
        var world = new DriftWorld(family, tasks: 100) { Walk = 0.12 };
        TimedRow[] early = world.Next(40);
        TimedRow[] fed = world.Next(40);
        TimedRow[] later = world.Next(8);
        using LiveModel live = world.Fit(early).CreateLiveModel(Build(early));
        Feed(live, fed);
        live.Refresh();
        MultiTaskModel fresh = world.Fit([.. early, .. fed]).Model;
        MultiTaskModel plain = world.Fit([.. early, .. fed], hasTimes: false).Model;

        double deviance = world.Deviance(later, row => fresh.PredictAt(row.Task, row.Time, row.X));
        Assert.InRange(world.Deviance(later, row => live.PredictAt(row.Task, row.Time, row.X)) / deviance, 0.98, 1.02);
        Assert.InRange(deviance / world.Deviance(later, row => plain.Predict(row.Task, row.X)), 0, 0.98);
    }

    [Fact]
    public void BoundsWidenWithTheHorizonAndCoverAtEach()
    {
        var world = new DriftWorld(tasks: 600) { Walk = 0.15, Spell = 0.2 };
        FitResult fit = world.Fit(world.Next(40));
        ILookup<double, TimedRow> later = world.Next(30).ToLookup(row => row.Time);
        PredictionInterval At(TimedRow row) => fit.Model.PredictIntervalAt(row.Task, row.Time, row.X, 0.9);

        double[] widths = [.. later.Select(rows => rows.Average(row => At(row).Upper - At(row).Lower))];
        Assert.Equal(widths.Order(), widths);
        Assert.All([41.0, 50, 70], time => Assert.InRange(later[time].Count(row => row.Y >= At(row).Lower && row.Y <= At(row).Upper) / 600.0, 0.85, 0.95));

        // The last tenth of the times was held out, so its figure is that of forecasts up to four steps ahead.
        double real = world.Deviance(later.Take(4).SelectMany(rows => rows), row => At(row).Mean);
        Assert.InRange(fit.HeldOut!.Value.Chosen / real, 0.85, 1.15);
        Assert.All(fit.HeldOutPredictions, row => Assert.InRange(row.Row, 36, 39));
    }

    [Theory]
    [InlineData(Family.Gaussian)]
    [InlineData(Family.Poisson)]
    public void TheModelItsFileAndItsLiveModelAgree(Family family)
    {
        var world = new DriftWorld(family, tasks: 20) { Walk = 0.1, Spell = 0.2, Trend = 0.02 };
        TimedRow[] rows = world.Next(30);
        FitResult fit = world.Fit(rows);
        using LiveModel live = fit.CreateLiveModel(Build(rows));
        using var file = new MemoryStream();
        fit.Model.Save(file);
        file.Position = 0;
        var loaded = MultiTaskModel.Load(file);

        Assert.All(Enumerable.Range(0, 20), task =>
        {
            PredictionInterval said = fit.Model.PredictIntervalAt(task, 33.5, Probe, 0.9);
            Assert.Equal((said, said.Mean), (loaded.PredictIntervalAt(task, 33.5, Probe, 0.9), loaded.PredictAt(task, 33.5, Probe)));
            Assert.Equal(loaded.PredictAt(task, 30, Probe), loaded.Predict(task, Probe));

            // A count's first parabola is drawn under the prior of a new task, which the live model works out afresh.
            Assert.Equal(said.Mean, live.PredictAt(task, 33.5, Probe), family == Family.Gaussian ? 0 : 0.01 * said.StandardError);
        });
        Assert.Equal(fit.Model.Pooled.PredictIntervalAt(40, Probe, 0.9), loaded.Pooled.PredictIntervalAt(40, Probe, 0.9));
    }

    [Fact]
    public void NeitherThreadsNorTheTimesUnitsChangeAFit()
    {
        var world = new DriftWorld(tasks: 300) { Walk = 0.1 };
        TimedRow[] rows = world.Next(30);
        double Forecast(TimedRow[] given, double time, int threads) =>
            MultiTaskTrainer.Fit(Build(given), new() { Threads = threads }).Model.PredictAt(3, time, Probe);

        double forecast = Forecast(rows, 35, threads: 1);
        Assert.Equal(forecast, Forecast(rows, 35, threads: 2));
        Assert.Equal(forecast, Forecast([.. rows.Select(row => row with { Time = 1.7e12 + (864e5 * row.Time) })], 1.7e12 + (864e5 * 35), 1), 1e-6);
    }

    [Fact]
    public void AnAbsurdTimeInTrainingIsNamedAndDoesNoHarm()
    {
        var world = new DriftWorld { Walk = 0.1 };
        TimedRow[] rows = world.Next(40);
        MultiTaskModel sound = world.Fit(rows).Model;
        rows[^1] = rows[^1] with { Time = 4e13 };
        FitResult fit = world.Fit(rows);

        Assert.Contains(fit.Diagnostics, finding => finding is { TaskId: "task-59", Row: 39, Kind: DiagnosticKind.ExtremeValue });
        Assert.Equal(sound.PredictAt(59, 41, Probe), fit.Model.PredictAt(59, 41, Probe));
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(1, 30)]
    [InlineData(30, 1)]
    [InlineData(2, 2)]
    public void FewTasksOrTimesStillGiveFiniteForecasts(int tasks, int times)
    {
        var world = new DriftWorld(tasks: tasks) { Walk = 0.1 };
        PredictionInterval said = world.Fit(world.Next(times)).Model.PredictIntervalAt(0, times + 1, Probe, 0.9);
        Assert.InRange(said.Mean, Math.Max(-10, said.Lower), Math.Min(10, said.Upper));
    }

    [Fact]
    public void WhatCannotGoWithATimeOrWithoutOneIsRefused()
    {
        var world = new DriftWorld(tasks: 10);
        TimedRow[] rows = world.Next(10);
        FitResult timed = world.Fit(rows);

        Assert.Throws<ArgumentException>("options", () => MultiTaskTrainer.Fit(Build(rows), new() { Lambda1 = 1 }));
        Assert.Throws<ArgumentException>("tasks", () => timed.CreateLiveModel(Build(rows, hasTimes: false)));
        Assert.Throws<ArgumentException>("time", () => timed.Model.PredictAt(0, double.NaN, Probe));
        Assert.Throws<InvalidOperationException>(() => timed.CreateSolver(Build(rows)));
        Assert.Throws<InvalidOperationException>(() => world.Fit(rows, hasTimes: false).Model.PredictAt(0, 1, Probe));
    }
}
