using FsCheck.Xunit;

namespace Mtlrrc.Tests;

public class SingleTaskFitTests
{
    // The intercept and coefficients from glmnet 4.1.6: glmnet(x, y, family, weights, offset, lambda = 0.08, thresh = 1e-16) on Draw(family, 40, 5, 1).
    public static TheoryData<Family, double[]> Glmnet => new()
    {
        { Family.Gaussian, [0.45982387, 0.80551362, 0.06565906, -0.45096406, 0.0986713, 0] },
        { Family.Binomial, [-0.05519627, 0.8662288, 0, -0.07694126, 0, 0] },
        { Family.Poisson, [0.28419698, 1.10153301, 0.05415818, -0.31488193, -0.07539485, 0] },
    };

    [Theory]
    [MemberData(nameof(Glmnet))]
    public void TheLassoAgreesWithGlmnet(Family family, double[] expected)
    {
        SingleTaskFit fit = SingleTaskFit.Fit(Draw(family, 40, 5, 1), new() { Family = family, Method = SingleTaskMethod.Lasso, Lambda = 0.08 });
        Assert.All(expected.Zip([fit.Intercepts[0], .. fit.Coefficients]), pair => Assert.Equal(pair.First, pair.Second, 1e-6));
    }

    [Property(Replay = "5,7", MaxTest = 150)]
    public void TheOptimalityConditionsHold(Family family, SingleTaskMethod method, bool intercept, bool crossValidate, int seed)
    {
        var random = new SeededRandom(seed);
        int p = 1 + random.Next(24);
        TaskSet tasks = Draw(family, 1 + random.Next(50), p, seed);
        double? given = crossValidate ? null : Math.Pow(10, -3 * random.NextDouble());
        SingleTaskFit fit = SingleTaskFit.Fit(tasks, new() { Family = family, Method = method, Lambda = given, FitIntercept = intercept, Standardize = false, FoldCount = 3 });
        Assert.DoesNotContain(fit.Warnings, warning => warning.Contains("converge"));
        if (fit.Warnings.Any(warning => warning.Contains("left at zero")))
        {
            return;
        }

        TaskRows rows = tasks.Rows(0);
        double[] gradient = new double[p + 1];
        for (int row = 0; row < rows.Count; row++)
        {
            double eta = rows.Offsets[row] + fit.Intercepts[0] + Kernels.Vectors.Dot(rows.Features(row), fit.Coefficients);
            for (int j = 0; j <= p; j++)
            {
                gradient[j] += rows.Weights[row] / rows.Active().Weight * PlainLoss.Of(family, eta, rows.Y[row]).Slope * (j < p ? rows.Features(row)[j] : 1);
            }
        }

        Assert.Equal(0, intercept ? gradient[p] : fit.Intercepts[0], 1e-6);
        for (int j = 0; j < p; j++)
        {
            double w = fit.Coefficients[j], lambda = fit.Lambdas[0];
            double balance = method != SingleTaskMethod.Lasso ? lambda * w : w != 0 ? lambda * Math.Sign(w) : Math.Clamp(-gradient[j], -lambda, lambda);
            Assert.Equal(0, gradient[j] + balance, 1e-6);
        }
    }

    [Theory]
    [InlineData(SingleTaskMethod.Lasso)]
    [InlineData(SingleTaskMethod.Ridge)]
    public void CrossValidationBeatsBothExtremes(SingleTaskMethod method)
    {
        Simulation data = Simulation.Generate(new() { TaskCount = 12, FeatureCount = 30, TrainingRows = 36, NoiseVariance = 400, OutlierShare = 0 });
        SingleTaskOptions options = new() { Method = method, Threads = 1 };
        double Error(double? lambda)
        {
            SingleTaskFit fit = SingleTaskFit.Fit(data.Training, options with { Lambda = lambda });
            return Recovery.Of(data, task => fit.Coefficients.Slice(task * 30, 30), _ => false).CoefficientRmse;
        }

        Assert.InRange(Error(null), 0, 0.8 * Math.Min(Error(0), Error(1e6)));
        Assert.Equal(SingleTaskFit.Fit(data.Training, options).Coefficients, SingleTaskFit.Fit(data.Training, options with { Threads = 2 }).Coefficients);
    }

    [Theory]
    [InlineData(SingleTaskMethod.Lasso)]
    [InlineData(SingleTaskMethod.Ridge)]
    [InlineData(SingleTaskMethod.Ordinary)]
    public void ConstantRepeatedAndHugeColumnsStillFit(SingleTaskMethod method)
    {
        double[] Row(int i) => [7, 1e-6 * i, 1e-6 * i, 1.7e9 + (i * i % 5)];
        double[] y = [.. Enumerable.Range(0, 20).Select(i => (3.0 * i) - (i * i % 5))];
        SingleTaskFit fit = SingleTaskFit.Fit(One([.. Enumerable.Range(0, 20).SelectMany(Row)], y), new() { Method = method });
        Assert.Empty(fit.Warnings);
        Assert.Equal(0, fit.Coefficients[0]);
        Assert.All(Enumerable.Range(0, 20), i => Assert.Equal(y[i], fit.Intercepts[0] + Kernels.Vectors.Dot(Row(i), fit.Coefficients), 0.01));
    }

    [Fact]
    public void AHugeUnscaledColumnDoesNotShrinkASmallOne()
    {
        SingleTaskFit fit = SingleTaskFit.Fit(One([1e9, 1, -1e9, 1, 1e9, -1, -1e9, -1], [2, 2, -2, -2]), new() { Lambda = 1, Standardize = false });
        Assert.Equal(1, fit.Coefficients[1], 1e-9);
    }

    [Theory]
    [InlineData(Family.Binomial, new double[] { 1, 1, 1, 1 }, "only one class")]
    [InlineData(Family.Poisson, new double[] { 0, 0, 0, 0 }, "only zero counts")]
    [InlineData(Family.Binomial, new double[] { 0, 0, 1, 1 }, "separable")]
    public void ATaskWithNoOptimumStaysFiniteAndIsNamed(Family family, double[] y, string expected)
    {
        SingleTaskFit fit = SingleTaskFit.Fit(One([1000, 2000, 3000, 4000], y), new() { Family = family, Method = SingleTaskMethod.Ordinary });
        Assert.Matches($"Task 'a' .*{expected}", Assert.Single(fit.Warnings));
        Assert.True(double.IsFinite(fit.Intercepts[0] + fit.Coefficients[0]));
    }

    [Fact]
    public void BadLabelsAndCancellationThrow()
    {
        Assert.Contains("row 1", Assert.Throws<ArgumentException>(() => SingleTaskFit.Fit(One([1, 2], [0, 2]), new() { Family = Family.Binomial })).Message);
        Assert.Throws<OperationCanceledException>(() => SingleTaskFit.Fit(One([1, 2], [0, 2]), null, new CancellationToken(true)));
    }

    private static TaskSet One(double[] x, double[] y, double[]? weights = null, double[]? offsets = null)
    {
        var builder = new TaskSetBuilder(x.Length / y.Length);
        builder.Add("a", x, y, weights, offsets);
        return builder.Build();
    }

    private static TaskSet Draw(Family family, int n, int p, int seed)
    {
        var random = new SeededRandom(seed, 1);
        double[] x = new double[n * p], y = new double[n], weights = new double[n], offsets = new double[n];
        random.FillNormal(x);
        for (int row = 0; row < n; row++)
        {
            (weights[row], offsets[row]) = (row % 9 == 8 ? 0 : 0.5 + random.NextDouble(), 0.3 * random.NextNormal());
            double mean = Likelihood.Of(family).Mean(offsets[row] + 0.4 + x[row * p] - (0.5 * x[(row * p) + (p / 2)]));
            y[row] = family switch
            {
                Family.Gaussian => mean + (0.5 * random.NextNormal()),
                Family.Binomial => random.NextDouble() < mean ? 1 : 0,
                _ => PlainLoss.FromCount(family, Math.Floor(2 * mean * random.NextDouble())),
            };
        }

        return One(x, y, weights, offsets);
    }
}
