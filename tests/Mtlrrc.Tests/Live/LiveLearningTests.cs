using static Mtlrrc.Tests.LiveScene;

namespace Mtlrrc.Tests;

public sealed class LiveLearningTests
{
    public static TheoryData<Family> Families => LiveScene.Families;

    [Theory]
    [InlineData(3)]
    [InlineData(200)]
    public void MomentsHaveTheDevianceOfTheirFadedRows(int count)
    {
        const double Decay = 0.97;
        using var scene = new LiveScene(Family.Gaussian);
        Design design = scene.Fit.Model.State.Learned!.Population.Design;
        var random = new SeededRandom(1);
        double[] Vector() => [.. Enumerable.Range(0, design.Stride).Select(j => j < design.Width ? random.NextNormal() : 0)];
        double[] anywhere = Vector();
        var columns = new RawColumns(design);
        var moments = new TaskMoments(new double[TaskMoments.Length(columns.Count)], columns.Count);
        double[] standard = new double[design.Stride];
        double deviance = 0;
        for (int index = 0; index < count; index++)
        {
            // The intercept's column is not 1 in an innovation.
            double[] raw = [.. Enumerable.Range(0, columns.Length).Select(_ => random.NextNormal())];
            double weight = 0.5 + random.NextDouble();
            columns.Standardize(raw, raw[^1], standard);
            double target = (raw[^2] - (raw[^1] * design.Map.Baseline)) / design.ResponseScale;
            deviance = (Decay * deviance) + (weight * Math.Pow(target - Plain.Dot(standard, anywhere), 2));
            moments.Fade(Decay);
            moments.Add(raw, weight);
        }

        var summary = new MomentSummary(columns);
        summary.Load(moments, drifts: true);
        Assert.Equal(deviance, new Posterior(design.Width, design.Width).MisfitAt(summary, anywhere), 1e-12 * deviance);
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void EveryRowLeavesThePosteriorThatAFitOfTheMomentsWould(Family family)
    {
        using var scene = new LiveScene(family);

        // Between classifications a task also learns of its centroid, which a fit does not. So that is taken as known.
        ModelState state = scene.Fit.Model.State;
        Population population = state.Learned!.Population;
        population = population with
        {
            Clusters = Array.ConvertAll(population.Clusters, cluster => cluster with { Uncertainty = CentroidUncertainty.None }),
            GroupMeans = population.GroupMeans with { Variance = 0 },
        };
        using var live = LiveModel.Create(state with { Learned = state.Learned with { Population = population } }, scene.Training, new());
        int task = live.GetOrAddTask("task");
        var classifier = new TaskClassifier(population.Design.Width, population.Design.Width);
        var summary = new MomentSummary(live.Epoch.Population.Columns);
        double[] covariance = new double[Kernels.Packed.Length(population.Design.Width)];
        (double[] x, double[] y) = scene.Rows(scene.Truths[0], 100);
        for (int row = 0; row < y.Length; row++)
        {
            live.Observe(task, x.AsSpan(row * Features, Features), y[row], weight: 1 + (row % 2), offset: 0.1);
            using TaskSlot slot = live.Epoch.Tasks.Lock(task);
            summary.Load(slot.State.Moments, drifts: true);
            classifier.Refit(population, summary, slot.State.Header.Assignment);
            new TaskUncertainty(population, slot.State.Header.Assignment, 0, classifier.Posterior.Whitened)
                .WriteCovariance(covariance, new double[TaskUncertainty.ScratchVectors * population.Design.Stride]);

            // Newton's method in a task's level stops within 0.02 of its mode.
            double tolerance = family == Family.Gaussian ? 1e-10 : 0.005;
            Assert.All(classifier.Posterior.Mode.Zip(slot.State.Mode.ToArray()), pair => Assert.Equal(pair.First, pair.Second, tolerance));
            Assert.All(covariance.Zip(slot.State.Covariance.ToArray()), pair => Assert.Equal(pair.First, pair.Second, tolerance));
        }
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void ItStartsAsTheModelAndFreezesToTheBit(Family family)
    {
        using var scene = new LiveScene(family);
        LiveModel live = scene.Live;
        Assert.All(Enumerable.Range(0, Tasks), task =>
            Assert.Equal(Likelihood.Of(family).LinkOf(scene.Fit.Model.Predict(task, Probe)), Likelihood.Of(family).LinkOf(live.Predict(task, Probe)), 0.01));

        scene.Feed(2, Strange, 500);
        int empty = live.GetOrAddTask("empty");
        MultiTaskModel frozen = live.ToModel();
        using var file = new MemoryStream();
        frozen.Save(file);
        file.Position = 0;
        var loaded = MultiTaskModel.Load(file);

        Assert.Equal(live.Predict(empty, Probe), loaded.Predict(empty, Probe));
        Assert.All(Enumerable.Range(0, Tasks), task =>
        {
            Assert.Equal((live.Predict(task, Probe), live.IsOutlier(task)), (loaded.Predict(task, Probe), loaded.IsOutlier(task)));
            Assert.Equal(live.PredictInterval(task, Probe, 0.9).StandardError, loaded.PredictInterval(task, Probe, 0.9).StandardError, 1e-10);
        });
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void FedAndRefreshedItAgreesWithAFreshFit(Family family)
    {
        var data = new GroupedRows(family, Tasks: 60) { RowCount = _ => 60 };
        RowsOfTask[] all = data.Rows();
        var options = new FitOptions { Family = family, Threads = 1 };
        TaskSet early = GroupedRows.Build(all.Select(task => task with { X = task.X[..20], Y = task.Y[..20] }));
        using LiveModel live = MultiTaskTrainer.Fit(early, options).CreateLiveModel(early);
        foreach ((int task, RowsOfTask rows) in all.Index())
        {
            Assert.All(Enumerable.Range(20, 40), row => Assert.True(live.Observe(task, rows.X[row], rows.Y[row])));
        }

        live.Refresh();

        // A deviance depends on the shape or power, so both are scored with the fresh fit's.
        MultiTaskModel fresh = MultiTaskTrainer.Fit(data.Build(), options).Model;
        TaskSet test = data.Build(1);
        double deviance = Evaluation.Of(test, fresh.Likelihood, (task, x) => fresh.Likelihood.LinkOf(live.Predict(task, x))).Deviance;
        Assert.InRange(deviance / fresh.Evaluate(test).Deviance, 0.99, 1.01);
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void ATaskThatGrowsAThousandfoldIsNotFlagged(Family family)
    {
        using var scene = new LiveScene(family);
        for (int task = 0; task < 2; task++)
        {
            double before = scene.Live.PredictInterval(task, Probe, 0.9).StandardError;
            for (int stage = 0; stage < 10; stage++)
            {
                scene.Feed(task, scene.Truths[task], 100 * TrainingRows);
                Assert.False(scene.Live.IsOutlier(task));
            }

            Assert.InRange(scene.Live.PredictInterval(task, Probe, 0.9).StandardError, 0, before);
        }

        scene.Live.Refresh();
        Assert.DoesNotContain(Enumerable.Range(0, Tasks), scene.Live.IsOutlier);
        Assert.InRange(scene.Error(0, scene.Truths[0]), 0, 0.1);
    }

    [Fact]
    public void ADifferenceThatThePopulationCouldNotResolveIsLearnedButNotFlagged()
    {
        var data = new ClusteredTasks(Family.Gaussian, Features);
        double[] shared = [0.5, 0.5, 0.5, 0.5];
        TaskSet tasks = data.Build([.. Enumerable.Range(0, 30).Select(_ => data.Rows(shared, 10))]);
        using LiveModel live = MultiTaskTrainer.Fit(tasks).CreateLiveModel(tasks);
        Feed(live, 0, data.Rows([0.6, 0.4, 0.6, 0.4], 10_000));

        Assert.False(live.IsOutlier(0));
        Assert.Equal(0.3 + 0.4, live.Predict(0, [1, -1, 1, -1]), 0.05);
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void ANewTaskFindsItsClusterAndOneThatMovesJoinsAnother(Family family)
    {
        using var scene = new LiveScene(family, halfLife: 100);
        LiveModel live = scene.Live;
        Assert.NotEqual(live.GetCluster(0), live.GetCluster(1));
        int task = live.GetOrAddTask("new");

        foreach (int like in (int[])[1, 0, 1])
        {
            scene.Feed(task, scene.Truths[like], live.GetRowCount(task) == 0 ? 40 : 1000);
            Assert.Equal((live.GetCluster(like), false), (live.GetCluster(task), live.IsOutlier(task)));
        }
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void ATaskThatDriftsIsFlaggedAndPredictedWellAndClearedWhenItRecovers(Family family)
    {
        using var scene = new LiveScene(family, halfLife: 200);
        scene.Feed(0, Strange, 1500);
        Assert.True(scene.Live.IsOutlier(0));
        Assert.True(scene.Live.GetOutlierScore(0) > scene.Fit.OutlierThreshold);
        Assert.InRange(scene.Error(0, Strange), 0, 0.4);

        scene.Feed(0, scene.Truths[0], 2500);
        Assert.False(scene.Live.IsOutlier(0));
        Assert.InRange(scene.Error(0, scene.Truths[0]), 0, 0.4);
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void ARefreshMakesAClusterOfTasksThatDriftedTogether(Family family)
    {
        using var scene = new LiveScene(family, halfLife: 100);
        LiveModel live = scene.Live;
        int[] drifters = [.. Enumerable.Range(0, 10)];
        Array.ForEach(drifters, task => scene.Feed(task, Strange, 1200));
        live.Refresh();

        Assert.Equal(3, live.ClusterCount);
        Assert.All(drifters, task => Assert.Equal((live.GetCluster(0), false), (live.GetCluster(task), live.IsOutlier(task))));
    }

    [Theory]
    [InlineData(1, 1000)]
    [InlineData(100, 0)]
    public void ARefreshFollowsAPopulationThatHasAllMoved(double factor, double shift)
    {
        using var scene = new LiveScene(Family.Gaussian, halfLife: 20);
        for (int task = 0; task < Tasks; task++)
        {
            (double[] x, double[] y) = scene.Rows(Strange, 600);
            Feed(scene.Live, task, (x, Array.ConvertAll(y, value => (factor * value) + shift)));
        }

        scene.Live.Refresh();
        Assert.DoesNotContain(Enumerable.Range(0, Tasks), scene.Live.IsOutlier);
        Assert.Equal(shift + (factor * (0.3 + Plain.Dot(Strange, Probe))), scene.Live.Predict(scene.Live.GetOrAddTask("new"), Probe), 0.1 * factor);
    }

    [Theory]
    [InlineData(Family.Gaussian, 1)]
    [InlineData(Family.Gaussian, 30)]
    [InlineData(Family.Poisson, 1)]
    [InlineData(Family.Poisson, 30)]
    [InlineData(Family.Binomial, 1)]
    [InlineData(Family.Binomial, 30)]
    public void AWildValueLeavesTheOthersAlone(Family family, int times)
    {
        using var scene = new LiveScene(family);
        using LiveModel spared = scene.Fit.CreateLiveModel(scene.Training);
        double[] Others(LiveModel live) => [.. Enumerable.Range(1, Tasks - 1).Select(task => Likelihood.Of(family).LinkOf(live.Predict(task, Probe)))];
        for (int time = 0; time < times; time++)
        {
            // A label cannot be wild, so there it is a feature.
            _ = family == Family.Binomial ? scene.Live.Observe(0, [999999, 0, 0, 0], 0) : scene.Live.Observe(0, Probe, 999999);
        }

        Assert.Equal(Others(spared), Others(scene.Live));

        // The most that the task can do to the others is to leave them.
        if (times > 1)
        {
            spared.RemoveTask(0);
        }

        spared.Refresh();
        scene.Live.Refresh();
        Assert.All(Others(spared).Zip(Others(scene.Live)), pair => Assert.Equal(pair.First, pair.Second, times > 1 ? 0.05 : 0));
        Assert.Equal(times > 1, scene.Live.Warnings.Any(warning => warning.Contains("changed", StringComparison.Ordinal)));

        // Labels at one far value are certain under any negative slope, so they need not make an outlier.
        Assert.True(scene.Live.IsOutlier(0) == times > 1 || (times > 1 && family == Family.Binomial));
        scene.Feed(0, scene.Truths[0], 10);
        Assert.InRange(scene.Error(0, scene.Truths[0]), 0, 0.5);
    }

    [Fact]
    public void RareEventsRaiseNoAlarm()
    {
        var random = new SeededRandom(1);
        RowsOfTask[] Draw(int rows) => [.. Enumerable.Range(0, 300).Select(task => new RowsOfTask(
            $"t{task}",
            [.. Enumerable.Range(0, rows).Select(_ => (double[])[random.NextNormal()])],
            [.. Enumerable.Range(0, rows).Select(_ => random.NextDouble() < 0.01 ? 1.0 : 0)]))];
        TaskSet training = GroupedRows.Build(Draw(20));
        using LiveModel live = MultiTaskTrainer.Fit(training, new() { Family = Family.Binomial }).CreateLiveModel(training);
        foreach ((int task, RowsOfTask rows) in Draw(40).Index())
        {
            Assert.All(rows.X.Zip(rows.Y), row => Assert.True(live.Observe(task, row.First, row.Second)));
        }

        live.Refresh();
        Assert.InRange(Enumerable.Range(0, 300).Count(live.IsOutlier), 0, 3);
        Assert.InRange(Enumerable.Range(0, 300).Average(task => live.Predict(task, [0])), 0.008, 0.013);
    }

    [Fact]
    public void AFeatureThatBeginsToVaryIsReported()
    {
        TaskSet tasks = GroupedRows.Build(new GroupedRows().Rows().Select(task => task with { X = [.. task.X.Select(x => (double[])[.. x, 7])] }));
        using LiveModel live = MultiTaskTrainer.Fit(tasks).CreateLiveModel(tasks);
        live.Observe(0, [0, 0, 0, 7], 1);
        Assert.Empty(live.Warnings);

        live.Observe(0, [0, 0, 0, 8], 1);
        Assert.Contains($"'{tasks.FeatureNames[3]}' was constant", Assert.Single(live.Warnings), StringComparison.Ordinal);
    }

    [Fact]
    public void AFitWithGivenStrengthsLearnsAPopulationFirst()
    {
        using var scene = new LiveScene(Family.Gaussian);
        FitResult given = MultiTaskTrainer.Fit(scene.Training, new() { Lambda1 = 1, Lambda2 = 1, Lambda3 = 1 });
        using LiveModel live = given.CreateLiveModel(scene.Training);

        Assert.Equal(Describe(scene.Live), Describe(live));
    }
}
