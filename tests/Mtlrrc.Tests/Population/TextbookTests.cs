using static Mtlrrc.Tests.Textbook;

namespace Mtlrrc.Tests;

/// <summary>Pins the population's evidence, variances and coefficients to a <see cref="MixedModel"/>.</summary>
[Trait("Category", "Numerical")]
public sealed class TextbookTests
{
    private const double KnownNoise = 0.3;

    private static readonly Scenario Small = new(Tasks: 10, Rows: 6) { Features = 2, SlopeSpread = 0.7 };

    [Theory]
    [InlineData(1, false)]
    [InlineData(3, true)]
    [InlineData(4, false)]
    [InlineData(5, true)]
    [InlineData(60, false)]
    [InlineData(60, true)]
    public void OneTasksPosteriorIsThatOfItsRows(int rows, bool isFull)
    {
        const double Scale = 1.7;
        using var memory = new FencedMemory(rows);
        Draw draw = new Scenario(Tasks: 8, Rows: rows).Draw(rows);
        var units = new StandardUnits(draw, draw.Fit().Model);
        Design design = units.Design;

        // Both covariances are singular.
        double[][] root = Make(design.Width, 2, (_, _) => memory.Next());
        double[][] spread =
            isFull ? Times(root, Transpose(root)) : Make(design.Width, design.Width, (i, j) => i == j ? 0.4 * i : 0);
        var covariance = Covariance.Of(memory.Matrix(design.Width, design.Width, (i, j) => spread[i][j], design.Stride));
        double[] center = [.. memory.Values(design.Width), .. new double[design.Stride - design.Width]];
        var summary = new RowSummary(design);
        summary.Load(draw.Build().Rows(0), default, design);
        var posterior = new Posterior(design.Width, design.Width);
        posterior.Factor(summary, isFull ? covariance : new(covariance.Variances), Scale, KnownNoise);
        posterior.CenterAt(center);

        double[][] x = units.Columns(0);
        double[][] crossed = Times(Make(design.Width, design.Width, (i, j) => Scale * spread[i][j]), Transpose(x));
        double[][] explained = Times(x, crossed);
        (double[][] precision,
            double logDeterminant) = Invert(Make(rows, rows, (i, j) => explained[i][j] + (i == j ? KnownNoise : 0)));
        double[] residuals = Minus(units.Responses(0), Times(x, center));
        double[] weighted = Times(precision, residuals);
        double[] move = Times(crossed, weighted);
        Plain.Close(-0.5 * (logDeterminant + Plain.Dot(residuals, weighted)), posterior.LogLikelihood, 1e-9);
        Plain.Close(j => center[j] + move[j], posterior.Mode.AsSpan(0, design.Width), 1e-9);
        Plain.Close(Math.Pow(Plain.Distance(residuals, Times(x, move)), 2), posterior.Misfit, 1e-9);
        Plain.Close(Plain.Sum(rows, i => Plain.Dot(explained[i], precision[i])), posterior.FittedCount, 1e-9);

        double[] shown = Times(Transpose(crossed), center);
        double variance = (Scale * Plain.Dot(Times(spread, center), center)) - Plain.Dot(shown, Times(precision, shown));
        double actual = Posterior.Variance(posterior.Whitened, posterior.Covariance, Scale, center,
            new double[design.Stride], new double[design.Stride]);
        Plain.Close(variance, actual, 1e-9);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void AnAutomaticFitsCoefficientsAreTheBestLinearPredictorsAtItsVariances(int seed)
    {
        Draw draw = (Small with { Tasks = 16, NoiseSpread = 0.5 }).Draw(seed);
        for (int task = 0; task < draw.Training.Length; task++)
        {
            draw.Training[task] = draw.MoreRows(task, 2 + (task % 9));
        }

        MultiTaskModel model =
            MultiTaskTrainer.Fit(draw.Build(), new() { Penalty = PenaltyKind.None, Tolerance = 1e-9 }).Model;
        Assert.Equal(1, model.ClusterCount);
        var units = new StandardUnits(draw, model);
        int[] tasks = [.. draw.SoundTasks];
        int width = units.Design.Width;
        var expected = new MixedModel(
            Array.ConvertAll(tasks, units.Columns),
            [.. tasks.SelectMany(task => units.Columns(task).Select(row => row.Concat(units.Context(task)).ToArray()))],
            [.. tasks.SelectMany(units.Responses)],
            [.. units.Population.Prior.Variances[..width],
                .. Enumerable.Repeat(units.Population.Context.Variance, width + 1)],
            units.Spread,
            task => units.Assignments[task].Dispersion);
        foreach (int task in tasks)
        {
            double shift = Plain.Dot(expected.Shared[width..], units.Context(task));
            double[] deviation = expected.Deviation(task);
            Plain.Close(j =>
                expected.Shared[j] + deviation[j] + (j == width - 1 ? shift : 0), units.Coefficients(task), 1e-7);
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void TheLearnedVariancesMaximiseTheEvidenceTimesTheirPrior(int seed)
    {
        (StandardUnits units, Estimate learned) = Learn(seed, CovarianceForm.Diagonal);
        double[] logs = [-1, -1, -1];
        double best = LogPosterior(logs);
        for (double step = 1; step > 1e-3; step /= 2)
        {
            while (Neighbours(logs, step).MaxBy(LogPosterior) is { } next && LogPosterior(next) > best)
            {
                logs = next;
                best = LogPosterior(next);
            }
        }

        Plain.Close(j => logs[j], Array.ConvertAll(learned.Population.Clusters[0].Spread.Variances[..3], Math.Log), 5e-3);

        // The slopes' log-variances are normal about their mean, with the scatter that was learned.
        // The half-Cauchy prior is on their joint size and on the intercept's.
        double LogPosterior(double[] at)
        {
            double mean = (at[0] + at[1]) / 2;
            double scatter = learned.SpreadEvidence!.Groups[0].Precision * at[..2].Sum(log => Math.Pow(log - mean, 2));
            return Solve(units, Array.ConvertAll(at, Math.Exp))
                .LogEvidence - (0.5 * scatter) + LogHalfCauchy(mean + Math.Log(2)) + LogHalfCauchy(at[2]);
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void TheEvidenceIsTheDensityOfAllTheRows(int seed)
    {
        (StandardUnits units, Estimate learned) = Learn(seed, CovarianceForm.Diagonal);
        Cluster cluster = learned.Population.Clusters[0];
        MixedModel expected = Solve(units, cluster.Spread.Variances);
        Plain.Close(
            expected.LogEvidence + LogOfAllInliers(), learned.Evidence - learned.SpreadEvidence!.LogWeight(), 1e-6);
        for (int j = 0; j < 3; j++)
        {
            double[] axis = new double[units.Design.Stride];
            axis[j] = 1;
            Plain.Close(expected.Shared[j], cluster.Centroid[j], 1e-6);
            Plain.Close(1, cluster.Uncertainty.Variance(axis) / expected.SharedCovariance[j][j], 1e-4);
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void TheEvidenceIntegratesAVarianceOutAsQuadratureDoes(int seed)
    {
        const double Step = 0.2;
        (StandardUnits units, Estimate learned) = Learn(seed, CovarianceForm.Level);
        double ratio = Enumerable.Range(-70, 100).Select(index => Step * index).Sum(log =>
            Step * Math.Exp(Solve(units, [0, 0, Math.Exp(log)])
                .LogEvidence + LogHalfCauchy(log) + LogOfAllInliers() - learned.Evidence));

        // Laplace's method is good to about the reciprocal of the number of tasks.
        Assert.InRange(Math.Log(ratio), -2.0 / Small.Tasks, 2.0 / Small.Tasks);
    }

    private static double LogOfAllInliers() => -Small.Tasks * Math.Log(1 + (1 / Policy.OutlierOdds));

    /// <summary>The log-density of log σ² when σ is half-Cauchy.</summary>
    private static double LogHalfCauchy(double logVariance) =>
        Math.Log(Math.Exp(logVariance / 2) / (Math.PI * (1 + Math.Exp(logVariance))));

    private static double[][] Neighbours(double[] point, double step) =>
        Make(2 * point.Length, point.Length, (i, j) => point[j] + (i == 2 * j ? step : i == (2 * j) + 1 ? -step : 0));

    private static MixedModel Solve(StandardUnits units, double[] variances)
    {
        int[] tasks = [.. Enumerable.Range(0, Small.Tasks)];
        return new(
            Array.ConvertAll(tasks, units.Columns),
            [.. tasks.SelectMany(units.Columns)],
            [.. tasks.SelectMany(units.Responses)],
            [.. Enumerable.Repeat(Policy.VagueVariance(Likelihood.Of(Family.Gaussian)), 3)],
            _ => Make(3, 3, (i, j) => i == j ? variances[i] : 0),
            _ => KnownNoise);
    }

    /// <summary>
    /// Learns one cluster with known noise. All tasks have the same features, where allowing for the estimated centroid
    /// is exact.
    /// </summary>
    private static (StandardUnits Units, Estimate Learned) Learn(int seed, CovarianceForm form)
    {
        Draw draw = Small.Draw(seed);
        for (int task = 1; task < Small.Tasks; task++)
        {
            double[] truth = draw.Coefficients[task];
            draw.Training[task] = [.. draw.Training[task].Zip(draw.Training[0], (own, first) =>
                first with { Response = own.Response + Plain.Dot(Minus(first.Numbers, own.Numbers), truth) })];
        }

        var units = new StandardUnits(draw, draw.Fit().Model);
        Design design = units.Design;
        double slopeVariance = form == CovarianceForm.Level ? 0 : 0.5;
        Population start = units.Population with
        {
            Clusters = [new(new double[design.Stride],
                new([slopeVariance, slopeVariance, 0.5, .. new double[design.Stride - 3]]), 1)],
            Form = form,
            Noise = NoisePrior.Fixed(KnownNoise),
            Coupling = 0,
            Context = units.Population.Context with { Variance = 0 },
            Prior = CentroidPrior.Even(design, Policy.VagueVariance(Likelihood.Of(Family.Gaussian)), isLearned: false),
        };
        using WorkerPool pool = WorkerPool.For(1, 0);
        var source = new RowSource(draw.Build(), design, new int[]?[Small.Tasks], pool.Count, keeps: true);
        var learner = new Learner(source, design, pool, CancellationToken.None);
        var estimate = Estimate.Of(start, Small.Tasks);
        for (int pass = 0; pass < 100; pass++)
        {
            estimate = learner.Step(estimate, learnsSpread: true);
        }

        return (units, estimate);
    }
}
