using System.Globalization;

namespace Mtlrrc.Tests;

/// <summary>Small random fits of every family and of degenerate shapes. MTLRRC_RANDOM_FITS sets how many.</summary>
public sealed class RandomFitTests
{
    private static int Count =>
        int.Parse(Environment.GetEnvironmentVariable("MTLRRC_RANDOM_FITS") ?? "150", CultureInfo.InvariantCulture);

    [Fact]
    public void NothingPassesTheLimitAndARefreshWithoutRowsDoesNoHarm()
    {
        // A refresh that is made to learn from the same rows' moments does harm about once in a thousand such fits.
        int[] harmed = [.. Enumerable.Range(1, Count).Where(IsHarmedByLearningAgain)];
        Assert.True(harmed.Length <= 1 + (Count / 500), $"{harmed.Length} of {Count}: seeds {string.Join(", ", harmed)}");
    }

    private static bool IsHarmedByLearningAgain(int seed)
    {
        var random = new SeededRandom(seed);
        var family = (Family)(seed % Enum.GetValues<Family>().Length);
        (TaskSet training, TaskSet test) = Draw(family, random);
        FitResult fit = MultiTaskTrainer.Fit(training, new() { Family = family, Threads = 1 });
        using LiveModel live = fit.CreateLiveModel(training);
        double before = live.ToModel().Evaluate(test).Deviance;
        live.Refresh();
        Assert.Equal(before, live.ToModel().Evaluate(test).Deviance);
        Sharding.Refresh(live, [Sharding.Report(live, shardCount: 1)]);
        (double least, double most) = fit.Model.GetLimits();
        foreach (int task in Enumerable.Range(0, training.Count))
        {
            double size = Math.Pow(10, random.Next(5));
            double[] far = [.. Enumerable.Range(0, training.FeatureCount).Select(_ => size * random.NextNormal())];
            PredictionInterval[] answers =
                [fit.Model.PredictInterval(task, far, 0.99), live.PredictInterval(task, far, 0.99), fit.Model.Pooled.PredictInterval(far, 0.99)];
            Assert.All(
                answers.SelectMany(said => (double[])[said.Mean, said.Lower, said.Upper]),
                value => Assert.True(double.IsFinite(value) && value >= least && value <= most, $"Seed {seed} gives {value}."));
        }

        return !(live.ToModel().Evaluate(test).Deviance <= 1.1 * before);
    }

    private static (TaskSet Training, TaskSet Test) Draw(Family family, SeededRandom random)
    {
        int tasks = ((int[])[1, 2, 3, 8, 25])[random.Next(5)];
        int features = random.Next(5);
        int mostRows = ((int[])[1, 3, 10, 40])[random.Next(4)];
        double level = ((double[])[-3, 0, 0, 2])[random.Next(4)];
        double spread = ((double[])[0, 0.3, 1])[random.Next(3)];

        // A column is normal, constant, a rare indicator, skewed, or a copy of the one before it.
        int[] kinds = [.. Enumerable.Range(0, features).Select(_ => random.Next(6))];
        double[] center = Array.ConvertAll(kinds, _ => 0.4 * random.NextNormal());
        var sets = (Training: new TaskSetBuilder(features), Test: new TaskSetBuilder(features));
        for (int task = 0; task < tasks; task++)
        {
            double intercept = level + (spread * random.NextNormal());
            double[] slopes = Array.ConvertAll(center, slope => slope + (0.3 * spread * random.NextNormal()));
            foreach ((TaskSetBuilder set, int rows) in ((TaskSetBuilder, int)[])[(sets.Training, 1 + random.Next(mostRows)), (sets.Test, 400 / tasks)])
            {
                double[][] x = [.. Enumerable.Range(0, rows).Select(_ => Row(kinds, random))];
                double[] y = Array.ConvertAll(x, row => Responses.Draw(family, Likelihood.Of(family).Mean(intercept + Plain.Dot(row, slopes)), random));
                set.Add($"task-{task}", [.. x.SelectMany(row => row)], y);
            }
        }

        return (sets.Training.Build(), sets.Test.Build());
    }

    private static double[] Row(int[] kinds, SeededRandom random)
    {
        double last = 0;
        return Array.ConvertAll(kinds, kind => last = kind switch
        {
            0 => 1,
            1 => random.Next(20) == 0 ? 1 : 0,
            2 => -Math.Log(1 - random.NextDouble()),
            3 => last,
            _ => random.NextNormal(),
        });
    }
}
