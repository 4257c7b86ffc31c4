using static Mtlrrc.Tests.Textbook;

namespace Mtlrrc.Tests;

/// <summary>Pins the objective, its gradient and its optimum to dense algebra, finite differences and lme4.</summary>
[Trait("Category", "Numerical")]
public sealed class ObjectiveTests
{
    private const double Step = 1e-4;

    private static readonly Scenario Small = new(Tasks: 12, Rows: 10) { Features = 2, SlopeSpread = 0.7 };
    private static readonly Scenario Labels = new(Family.Binomial, Tasks: 20, Rows: 80)
    {
        Features = 1,
        SlopeSpread = 0.7,
    };

    // What lme4 lacks: priors on Σ, and noise that differs by task.
    private static readonly Hyperpriors Flat = new()
    {
        Tasks = new(Deviation: 1e3, Power: 1e-3, Weight: 0),
        CorrelationWeight = 0,
        NoiseFreedom = (1e9, 1e9),
    };

    [Theory]
    [InlineData(1, false)]
    [InlineData(2, true)]
    public void TheValueIsTheDensityOfAllTheRows(int seed, bool isFull)
    {
        using var tasks = new RawTasks(Small with { Clusters = 2 }, seed);
        Estimate estimate = Rich(tasks, isFull);
        Objective objective = tasks.Learner().Evaluate(estimate);

        MixedModel expected = Dense(tasks, estimate);
        double labels = Small.Tasks * Math.Log(0.5 / (1 + (1 / Policy.OutlierOdds)));
        double noise = tasks.All.Sum(task =>
            estimate.Population.NoiseOf(tasks.Draw.Training[task].Length)
                .LogPrior(estimate.Assignments[task].Dispersion));
        Plain.Close(expected.LogEvidence + labels + noise, objective.LogLikelihood, 1e-9);
        double[] shared = [.. objective.Population.Clusters.SelectMany(cluster => cluster.Centroid[..3]),
            .. objective.Population.GroupMeans.Effects[..4]];
        Plain.Close(j => expected.Shared[j], shared, 1e-8);
    }

    [Theory]
    [InlineData(1, false)]
    [InlineData(2, false)]
    [InlineData(3, true)]
    public void TheGradientIsThatOfTheValue(int seed, bool isFull)
    {
        using var tasks = new RawTasks(Small with { Clusters = 2 }, seed);
        Learner learner = tasks.Learner();
        Estimate at = learner.StepCentroids(Rich(tasks, isFull));
        Objective objective = learner.Evaluate(at);
        Population population = at.Population;
        Covariance covariance = population.Clusters[0].Covariance;
        double Slope(Func<double, Population> moved) =>
            SlopeOf(learner, objective, at, change => at.Copy() with { Population = moved(change) });
        Population With(Covariance other) =>
            population with
            {
                Clusters = Array.ConvertAll(population.Clusters, cluster =>
                cluster with { Covariance = other })
            };

        for (int i = 0; i < 3 && !isFull; i++)
        {
            Plain.Close(
                Slope(change => With(new(Scaled(covariance.Variances, i, change)))),
                objective.Covariances[0].Variances.Gradient[i],
                1e-6);
        }

        // The density of the correlations adds κΣ⁻¹ to twice the gradient.
        double[][] inverse = Invert(Written(covariance, 3)).Inverse;
        for (int entry = 0; entry < 9 && isFull; entry++)
        {
            (int i, int j) = Math.DivRem(entry, 3);
            double gradient = 0.5 * (objective.Covariances[0].Correlations!.DoubleGradient[i][j] + inverse[i][j]);
            Plain.Close(Slope(change => With(Moved(covariance, i, j, change))), gradient, 1e-5);
        }

        for (int j = 0; j < 2; j++)
        {
            double slope = Slope(change =>
                population with
                {
                    Prior = population.Prior with
                    {
                        Variances = Scaled(
                    population.Prior.Variances, j, change)
                    }
                });
            Plain.Close(slope, objective.CentroidVariances!.Gradient[j], 1e-6);
        }

        double effects = Slope(change =>
            population with { GroupMeans = population.GroupMeans with { Variance = 0.2 * Math.Exp(change) } });
        Plain.Close(effects, objective.EffectVariance!.Gradient[0], 1e-6);
        double level = SlopeOf(learner, objective, at, change => at.Copy() with
        {
            Population =
                population with { Noise = population.Noise with { Level = population.Noise.Level * Math.Exp(change) } },
            Assignments =
                Array.ConvertAll(at.Assignments, task => task with { Dispersion = task.Dispersion * Math.Exp(change) }),
        });
        Plain.Close(level, objective.Noise.Level.Score, 1e-6);
    }

    [Fact]
    public void TheGradientInTheNoisesFreedomIsThatOfTheValueWhereEachTasksNoiseIsAtItsBest()
    {
        using var tasks = new RawTasks(Small with { Tasks = 40, Rows = 20, NoiseSpread = 0.5 }, 1);
        Learner learner = tasks.Learner(new() { NoiseFreedom = (20, 20) });
        Estimate at = learner.Settle(tasks.Start(new(tasks.Padded(1, 1, 1)), new(1, 20, 1e-9)));
        Objective objective = learner.Evaluate(at);
        double slope = SlopeOf(learner, objective, at, change =>
            at.Copy() with
            {
                Population =
                at.Population with { Noise = at.Population.Noise with { Freedom = 20 + change } }
            });
        Assert.InRange(objective.Noise.Freedom.Score / slope, 0.99, 1.01);
    }

    [Fact]
    public void TheOptimumWithAFullCovarianceACategoryAndTwoClustersIsThatOfDenseAlgebra()
    {
        const int Levels = 30;
        using var tasks =
            new RawTasks(Small with { Tasks = 16, Rows = 14, Clusters = 2, Categories = [new(Levels)] }, 1);
        Learner learner = tasks.Learner(Flat);
        Estimate fitted = learner.Settle(tasks.Start(tasks.Correlated(0, 1, 1, 1), NoisePrior.Fixed(1), clusters: 2));
        for (int round = 0; round < 12; round++)
        {
            fitted = learner.Settle(tasks.Source.FitRowTerms(learner, fitted, learnsVariances: false));
        }

        // The effects are the best linear predictors at the variances.
        Category category = fitted.Population.Design.Categories[0];
        double[][] covariance = Written(fitted.Population.Clusters[0].Covariance, 3);
        MixedModel Solve(double[][] sigma, bool holdsEffects) => new(
            Array.ConvertAll(tasks.All, tasks.Columns),
            [.. tasks.All.SelectMany(task => tasks.Draw.Training[task].Select(row =>
                (double[])[.. InCluster([.. row.Numbers, 1], task % 2), .. Make(
                    1, holdsEffects ? 0 : Levels, (_, level) => level == row.Levels[0] ? 1 : 0)[0]]))],
            [.. tasks.Draw.Training.SelectMany(rows => rows)
                .Select(row => row.Response - (holdsEffects ? category.Effects[row.Levels[0]] : 0))],
            [.. Enumerable.Repeat(1e6, 6), .. Enumerable.Repeat(category.Variance, holdsEffects ? 0 : Levels)],
            _ => sigma,
            _ => 1);
        double[] shared = Solve(covariance, holdsEffects: false).Shared;
        Plain.Close(
            j => shared[j],
            (double[])[.. fitted.Population.Clusters.SelectMany(cluster => cluster.Centroid[..3]), .. category.Effects],
            5e-3);

        // With them held, no change of Σ raises the dense likelihood.
        double best = Solve(covariance, holdsEffects: true).LogEvidence;
        foreach ((int i, int j) in (ReadOnlySpan<(int, int)>)[(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)])
        {
            Assert.All((double[])[-0.005, 0.005], change =>
                Assert.True(Solve(
                    Written(Moved(fitted.Population.Clusters[0].Covariance, i, j, change), 3),
                    holdsEffects: true).LogEvidence < best));
        }
    }

    // lme4 1.1.31: lmer(y ~ a + b + (a + b || task)) and (a + b | task). The order is a, b, intercept.
    [Theory]
    [InlineData(
        false,
        new[] { 0.287736, 0.488233, 0.593654, 0, 0.676464 },
        new[] { 0.580509, -0.715788, 0.063757, 1.244167, -0.974503, 1.455810 })]
    [InlineData(
        true,
        new[] { 0.317928, 0.516857, 0.682366, 0.426246, 0.663095 },
        new[] { 0.536862, -0.714357, 0.093992, 1.409469, -0.979083, 1.474928 })]
    public void WithoutItsPriorsAGaussianFitIsLme4s(bool isFull, double[] variances, double[] coefficients)
    {
        using var tasks = new RawTasks(Small, 1);
        Covariance start = isFull ? tasks.Correlated(0, 1, 1, 1) : new(tasks.Padded(1, 1, 1));
        Estimate fitted = tasks.Learner(Flat).Settle(tasks.Start(start, new(1, 1e9, 1e-9)));

        Cluster cluster = fitted.Population.Clusters[0];
        double[] found =
            [.. cluster.Covariance.Variances[..3], isFull ? cluster.Covariance.Full[0][2] : 0, fitted.Population.Noise.Level];
        Plain.Close(j => variances[j], found, 1e-3);
        Plain.Close(j => coefficients[j], (double[])[.. cluster.Centroid[..3], .. fitted.Modes[0][..3]], 1e-3);
    }

    // lme4 1.1.31: glmer(y ~ a + (a || task), family = binomial, nAGQ = 0), which also puts the centroid at the joint
    // mode.
    [Fact]
    public void WithoutItsPriorsABinomialFitIsLme4s()
    {
        using var tasks = new RawTasks(Labels, 1);
        Learner learner = tasks.Learner(Flat);
        Estimate held = tasks.Start(new(tasks.Padded(0.387912264, 0.258262545)), NoisePrior.Fixed(1));
        for (int step = 0; step < 12; step++)
        {
            held = learner.StepCentroids(held);
        }

        double[] coefficients = [0.750311285, -0.201393235, 0.0740131645, 0.89152365];
        Plain.Close(j =>
            coefficients[j], (double[])[.. held.Population.Clusters[0].Centroid[..2], .. held.Modes[0][..2]], 1e-6);
        Assert.Equal(-948.434257, learner.Evaluate(held).Sums.Evidence, 1e-4);

        // Its variances are not quite the same thing: restricting the likelihood raises ours, and holding the
        // expansions lowers them. Either is of the order of one part in the number of tasks.
        double[] variances = learner.Settle(held).Population.Clusters[0].Covariance.Variances;
        Assert.Equal(1, variances[0] / 0.387912264, 1.0 / Labels.Tasks);
        Assert.Equal(1, variances[1] / 0.258262545, 1.0 / Labels.Tasks);
    }

    [Fact]
    public void TheEvidenceIntegratesAVarianceOutAsQuadratureDoes()
    {
        const double Width = 0.2;
        using var tasks = new RawTasks(Small, 1);
        Estimate start = tasks.Start(new(tasks.Padded(0.3, 0.5, 1)), NoisePrior.Fixed(0.7));
        Estimate fitted =
            tasks.Learner().Settle(start with { Population = start.Population with { Form = CovarianceForm.Level } });
        double ratio = Enumerable.Range(-50, 80).Select(index => Math.Exp(Width * index)).Sum(variance =>
        {
            double rows = tasks.Learner()
                .Evaluate(tasks.Start(new(tasks.Padded(0.3, 0.5, variance)), NoisePrior.Fixed(0.7))).LogLikelihood;
            return Width * Math.Exp(rows - fitted.Evidence) * Math.Sqrt(variance) / (Math.PI * (1 + variance));
        });

        // Laplace's method is good to about the reciprocal of the number of tasks.
        Assert.InRange(Math.Log(ratio), -2.0 / Small.Tasks, 2.0 / Small.Tasks);
    }

    [Theory]
    [InlineData(Family.Gaussian)]
    [InlineData(Family.Binomial)]
    [InlineData(Family.Poisson)]
    public void NoAcceptedStepOrMoveLowersTheObjective(Family family)
    {
        using var tasks = new RawTasks(Scenario.Of(family) with { Clusters = 3, Outliers = 4, NoiseSpread = 0.3 }, 2);
        List<double> steps = [];
        List<double> moves = [];
        using var pool = new WorkerPool(1);
        var learner = new Learner(
            tasks.Source, tasks.Design, pool, CancellationToken.None)
        { Accepted = (_, _, rise) => steps.Add(rise) };
        var search =
            new StructureSearch(learner) { Accepted = (before, after) => moves.Add(after.Evidence - before.Evidence) };
        NoisePrior noise = family == Family.Binomial ? NoisePrior.Fixed(1) : new(1, Policy.MostNoiseFreedom, 1e-9);
        Estimate start =
            search.Start(tasks.Design, noise, CentroidPrior.Even(tasks.Design, 1, isLearned: true), hasOutliers: true);
        Estimate found = search.Run(start.Copy());

        Assert.Equal(3, found.ClusterCount);
        Assert.InRange(steps.Min(), 0, double.MaxValue);
        Assert.All(moves, rise => Assert.True(rise > 0));
        Assert.True(found.Evidence > learner.Settle(start).Evidence);
        Assert.Equal(found.Evidence, learner.Evaluate(found).Evidence, learner.Tolerance(found) + 0.5);
    }

    [Fact]
    public void AStepThatLosesIsShortened()
    {
        using var tasks = new RawTasks(Small with { Tasks = 30, Rows = 6, SlopeSpread = 5 }, 3);
        List<double> values = [];
        Estimate start = tasks.Start(tasks.Correlated(-0.49, 1e-4, 100, 1), NoisePrior.Fixed(1));
        Learner learner = tasks.Learner(Flat, (_, after, _) => values.Add(after.LogLikelihood));
        Assert.Equal(0, learner.UnsettledGain(learner.Settle(start)));
        Assert.True(values.Count > 3);
        Assert.Equal(values.Order(), values);
    }

    [Theory]
    [InlineData(2)]
    [InlineData(40)]
    [InlineData(170)]
    public void TheSumsOverTwoHalvesOfTheTasksAddUpToTheSumsOverAll(int features)
    {
        using var tasks =
            new RawTasks(Small with { Tasks = 21, Features = features, Effect = 0.1, SlopeSpread = 0.1 }, 1);
        Estimate all =
            Varied(tasks.Start(new(tasks.Padded([.. Enumerable.Repeat(0.1, features + 1)])), new(1, 5, 1e-9)));
        Estimate Half(int side) => all.Copy() with
        {
            Assignments = [.. all.Assignments.Select((assignment, task) =>
                assignment with { IsOutlier = task < 9 == (side == 0) })],
        };
        ClusterSums whole = tasks.Pass().Sum(all, learnsVariances: true)[0];
        ClusterSums added = tasks.Pass().Sum(Half(0), learnsVariances: true)[0];
        added.Absorb(tasks.Pass().Sum(Half(1), learnsVariances: true)[0]);

        double[] Numbers(ClusterSums sums) =>
        [
            sums.Count, sums.RootRows, sums.EffectiveFreedom, sums.ResidualFreedom, sums.Evidence,
                sums.InformationAlong(whole.Score), .. sums.Score,
            .. Enumerable.Range(0, features + 1)
                .SelectMany(j => (double[])[sums.Scatter(j), sums.Expected(j), sums.Squares(j)]),
            .. sums is DenseSums dense
                ? [.. dense.GroupMeanScore, .. dense.CrossInformation.Span, .. dense.GroupMeanInformation[0]]
                : (double[])[],
        ];
        double[] expected = Numbers(whole);
        Plain.Close(j => expected[j], Numbers(added), 1e-11);

        NoiseSums together = default, first = default, second = default;
        foreach (int task in tasks.All)
        {
            together.Add(all.Population.Noise, 0.5, all.Fits[task]);
            (task < 9 ? ref first : ref second).Add(all.Population.Noise, 0.5, all.Fits[task]);
        }

        first.Add(second);
        Assert.All(
            [(together.Level, first.Level), (together.Freedom, first.Freedom), (together.Coupling, first.Coupling),
                (together.ShownCoupling, first.ShownCoupling)],
            pair =>
                Plain.Close(
                    j => j == 0 ? pair.Item1.Score : pair.Item1.Information,
                    [pair.Item2.Score, pair.Item2.Information],
                    1e-11));
    }

    private static double SlopeOf(Learner learner, Objective objective, Estimate at, Func<double, Estimate> moved)
    {
        double Value(double change) => objective.ValueOf(learner.Evaluate(moved(change)), at.Assignments, at.Fits);
        return (Value(Step) - Value(-Step)) / (2 * Step);
    }

    private static double[] Scaled(double[] values, int index, double logFactor) =>
        [.. values.Select((value, j) => j == index ? value * Math.Exp(logFactor) : value)];

    private static Covariance Moved(Covariance covariance, int i, int j, double change)
    {
        Kernels.Matrix full = Mtlrrc.Dense.Copy(covariance.Full);
        full[i][j] += change / 2;
        full[j][i] += change / 2;
        return Covariance.Of(full);
    }

    private static double[] InCluster(double[] columns, int cluster) =>
        cluster == 0 ? [.. columns, 0, 0, 0] : [0, 0, 0, .. columns];

    /// <summary>The same with a φ and a t of its own for each task.</summary>
    private static Estimate Varied(Estimate estimate) => estimate with
    {
        Assignments = [.. estimate.Assignments.Select((assignment, task) =>
            assignment with { Dispersion = 0.6 + (0.1 * task), Scale = 1.5 - (0.1 * (task % 7)) })],
    };

    /// <summary>Two clusters, with learned priors on their centroids and on the group means.</summary>
    private static Estimate Rich(RawTasks tasks, bool isFull)
    {
        Covariance covariance = isFull ? tasks.Correlated(0.4, 0.3, 0.8, 1.2) : new(tasks.Padded(0.3, 0.8, 1.2));
        Estimate start = Varied(tasks.Start(covariance, new(1, 5, 1e-9), clusters: 2));
        Population population = start.Population with
        {
            Prior = new(tasks.Padded(2, 0.5, 4), 1, IsLearned: true),
            GroupMeans = start.Population.GroupMeans with { Variance = 0.2, Mean = tasks.Padded(0, 0, 1, 2) },
        };
        return start with { Population = population };
    }

    private static MixedModel Dense(RawTasks tasks, Estimate estimate)
    {
        double[] GroupMeans(double[][] rows) =>
            [rows.Average(row => row[0]), rows.Average(row => row[1]), 0, Math.Log(rows.Length) - 2];
        return new(
            Array.ConvertAll(tasks.All, tasks.Columns),
            [.. tasks.All.SelectMany(task =>
                tasks.Columns(task)
                .Select(row => (double[])[.. InCluster(row, task % 2), .. GroupMeans(tasks.Columns(task))]))],
            [.. tasks.Draw.Training.SelectMany(Draw.Y)],
            [2, 0.5, 4, 2, 0.5, 4, 0.2, 0.2, 0.2, 0.2],
            task => Written(estimate.Population.Clusters[0].Covariance, 3, estimate.Assignments[task].Scale),
            task => estimate.Assignments[task].Dispersion);
    }
}
