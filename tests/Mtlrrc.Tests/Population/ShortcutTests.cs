namespace Mtlrrc.Tests;

/// <summary>Each way in which a fit saves work gives what the long way does.</summary>
[Trait("Category", "Numerical")]
public sealed class ShortcutTests
{
    [Theory]
    [InlineData(12, 18)]
    [InlineData(13, 40)]
    [InlineData(30, 61)]
    public void APosteriorThatDefersItsWAndIsRescaledEqualsOneFactoredAfresh(int rows, int width)
    {
        using var memory = new FencedMemory(rows);
        int stride = Design.StrideFor(width);
        double[] Padded(double low) => [.. memory.Values(width, low), .. new double[stride - width]];
        var summary = new TaskSummary(stride) { Root = memory.Matrix(rows, width + 1, stride), Rows = rows };
        var spread = new Covariance(Padded(0), default, Padded(-1));
        double[] center = Padded(-1);
        Posterior plain = new(width, rows), deferred = new(width, rows);
        plain.Factor(summary, spread, 1.7, 0.3);
        deferred.Factor(summary, spread, 5, 2, mayDefer: true);
        deferred.Rescale(summary, 1.7, 0.3);

        // A judge loads other rows into a summary while it still holds a posterior of these.
        summary.Root.Span.Fill(double.NaN);
        plain.CenterAt(center);
        deferred.CenterAt(center);
        Plain.Close(plain.LogLikelihood, deferred.LogLikelihood, 1e-11);
        Plain.Close(plain.FittedCount, deferred.FittedCount, 1e-11);
        Plain.Close(plain.SquaredDistance, deferred.SquaredDistance, 1e-11);
        Plain.Close(j => plain.Mode[j], deferred.Mode, 1e-11);
        Plain.Close((i, j) => plain.Whitened[i][j], deferred.Whitened, 0);
        Plain.Close(plain.Surprise, deferred.SurpriseAt(center), 1e-11);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void OuterSumsOfAnyLengthCanBeAbsorbedAndUsedAgain(bool isSymmetric)
    {
        const int Order = 7, Stride = 8;
        using var memory = new FencedMemory(3);
        OuterSum total = new(Order, Stride, isSymmetric), part = new(Order, Stride, isSymmetric);
        List<(double[] Left, double[] Right)> added = [];
        foreach (int count in (int[])[5, 70, 0, 32, 40, 3])
        {
            for (int index = 0; index < count; index++)
            {
                double[] left = memory.Values(Stride);
                added.Add((left, isSymmetric ? left : memory.Values(Stride)));
                part.Add(left, added[^1].Right);
            }

            total.Absorb(part);
        }

        Plain.Close((_, _) => 0, part.Total, 0);
        for (int i = 0; i < Order; i++)
        {
            int first = isSymmetric ? i : 0;
            Plain.Close(past => added.Sum(pair => pair.Left[i] * pair.Right[first + past]), total.Total[i][first..]);
        }
    }

    [Theory]
    [InlineData(1, 1, 1)]
    [InlineData(1, 0.5, 1)]
    [InlineData(1, 1, 3)]
    [InlineData(2, 1, 1)]
    public void ScaledSumsAreRightWhicheverTaskFirstHasAScale(double first, double second, double third)
    {
        const int Width = 5;
        using var memory = new FencedMemory(4);
        var design = new Design(Likelihood.Of(Family.Gaussian), new(Width, InterceptMode.None));
        var spread = new Covariance([.. memory.Values(Width, 0), .. new double[design.Stride - Width]]);
        DenseSums total = new(design, learnsSpread: true), part = new(design, learnsSpread: true);
        double plain = 0, scaled = 0;
        foreach ((double scale, DenseSums sums) in new[] { (first, total), (second, part), (third, part) })
        {
            var posterior = new Posterior(Width, Width);
            posterior.Factor(new(design.Stride) { Root = memory.Matrix(3, Width + 1, design.Stride) }, spread, scale, 1);
            sums.Add(posterior, new([], [], 0), default);
            total.Absorb(part);
            double entry = Plain.Sum(3, row => posterior.Whitened[row][1] * posterior.Whitened[row][3]);
            plain += entry;
            scaled += scale * entry;
        }

        Plain.Close(plain, total.InformationMatrix[1][3]);
        Plain.Close(scaled, total.ScaledMatrix[1][3]);
    }

    [Theory]
    [InlineData(3)]
    [InlineData(40)]
    public void BalancingOnKeptFactorsGivesTheFitThatTheRowsDo(int rows)
    {
        TaskSet tasks = new Scenario(Tasks: 60, Rows: rows) { Clusters = 2 }.Draw(rows).Build();
        MultiTaskModel kept = MultiTaskTrainer.Fit(tasks, new() { KeepIntervals = true }).Model;
        MultiTaskModel reread = MultiTaskTrainer.Fit(tasks, new() { KeepIntervals = false }).Model;
        for (int task = 0; task < tasks.Count; task++)
        {
            ReadOnlySpan<double> row = tasks.Rows(task).Features(0);
            Plain.Close(reread.Predict(task, row), kept.Predict(task, row), 1e-11);
        }
    }
}
