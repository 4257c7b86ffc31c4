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
        var covariance =
            Covariance.Of(memory.Matrix(design.Width, design.Width, (i, j) => spread[i][j], design.Stride));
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
        Plain.Close(Math.Pow(Plain.Distance(residuals, Times(x, move)), 2), posterior.Deviance, 1e-9);
        Plain.Close(Plain.Sum(rows, i => Plain.Dot(explained[i], precision[i])), posterior.EffectiveFreedom, 1e-9);

        double[] shown = Times(Transpose(crossed), center);
        double variance =
            (Scale * Plain.Dot(Times(spread, center), center)) - Plain.Dot(shown, Times(precision, shown));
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
                .. Enumerable.Repeat(units.Population.GroupMeans.Variance, width + 1)],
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
}
