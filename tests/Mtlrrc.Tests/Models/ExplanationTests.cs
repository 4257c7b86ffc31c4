namespace Mtlrrc.Tests;

public class ExplanationTests
{
    private static readonly FitOptions Given = new() { Lambda1 = 1, Lambda2 = 0.3, Lambda3 = 1 };

    // With the same x in every task, the mixed model's answers are those of the tasks' own least-squares slopes.
    [Fact]
    public void ABalancedDesignGivesTheTextbookMeanErrorAndSpread()
    {
        const int Tasks = 200, Rows = 10;
        var random = new SeededRandom(5);
        double[] x = [.. Enumerable.Range(0, Rows).Select(row => 100.0 * (row - 4.5))];
        double squares = x.Sum(value => value * value);
        RowsOfTask[] rows = [.. Enumerable.Range(0, Tasks).Select(task =>
        {
            double slope = 3 + (0.05 * random.NextNormal());
            double[] y = [.. x.Select(value => 50 + (slope * value) + (30 * random.NextNormal()))];
            return new RowsOfTask($"t{task}", [.. x.Select(value => new[] { value })], y);
        })];
        double[] slopes = [.. rows.Select(task => task.Y.Zip(x, (y, value) => y * value).Sum() / squares)];
        double mean = slopes.Average();
        double variance = slopes.Sum(slope => (slope - mean) * (slope - mean)) / (Tasks - 1);

        IReadOnlyList<FeatureEffect> effects = Explain(rows, new() { Penalty = PenaltyKind.None }).Explanation.Effects;

        Assert.Equal(rows.Average(task => task.Y.Average()), effects[0].Value, 0.2);
        Assert.Equal(Math.Sqrt(squares / Rows), effects[1].Term.Scale, 1e-9);
        Assert.Equal(mean, effects[1].Value, 0.001);
        Assert.Equal(1, effects[1].StandardError!.Value / Math.Sqrt(variance / Tasks), 0.05);
        Assert.Equal(1, effects[1].Spread / Math.Sqrt(variance - (30 * 30 / squares)), 0.1);
    }

    [Theory]
    [InlineData(Family.Gaussian, 3, 40)]
    [InlineData(Family.Binomial, 3, 60)]
    [InlineData(Family.Gaussian, 150, 3)]
    public void AClustersEffectsAreItsCentroidWithItsStandardErrors(Family family, int features, int rows)
    {
        var data = new GroupedRows(family, Features: features) { RowCount = _ => rows };
        (MultiTaskModel model, ModelExplanation explanation) = Explain(data.Rows(), new() { Family = family });
        int task = Enumerable.Range(0, model.TaskCount).First(task => !model.IsOutlier(task));
        IReadOnlyList<FeatureEffect> effects = explanation.GetClusterEffects(model.GetCluster(task));
        double[] errors = model.GetCentroidStandardErrors(task);

        Assert.Equal(explanation.Effects.Select(effect => effect.Term), effects.Select(effect => effect.Term));
        Assert.Equal(features + 1, effects.Count);
        Assert.All(effects.Skip(1), effect =>
        {
            Assert.Equal(model.GetCentroid(task)[effect.Term.Feature!.Value], effect.Value, 1e-9);
            Assert.Equal(errors[effect.Term.Feature.Value], effect.StandardError!.Value, 1e-9);
        });
    }

    [Theory]
    [InlineData(3)]
    [InlineData(30)]
    public void OneHotLevelsAreMeasuredAgainstTheCommonest(int levels)
    {
        var random = new SeededRandom(2);
        RowsOfTask[] rows = [.. Enumerable.Range(0, 10).Select(task =>
        {
            int[] picked = [.. Enumerable.Range(0, 4 * levels).Select(row => row < levels ? 1 : row % levels)];
            double[][] x =
                [.. picked.Select(hot => Enumerable.Range(0, levels).Select(level => level == hot ? 1.0 : 0).ToArray())];
            return new RowsOfTask($"t{task}", x, [.. picked.Select(hot => (10.0 * hot) + random.NextNormal())]);
        })];
        FeatureEffect[] effects = [.. Explain(rows, new()).Explanation.Effects.Skip(1)];

        // Each level has 30 rows, and the reference has 10 more for each level.
        double error = Math.Sqrt((1 / 30.0) + (1 / (30.0 + (10 * levels))));
        Assert.Equal(levels - 1, effects.Length);
        Assert.All(effects, effect =>
        {
            Assert.Equal(1, effect.Term.Reference);
            Assert.Equal(10.0 * (effect.Term.Feature!.Value - 1), effect.Value, 4 * error);
            Assert.InRange(effect.StandardError!.Value, 0.7 * error, 1.5 * error);
        });
    }

    [Fact]
    public void IndicatorsWhoseMeansMerelyAddToOneAreNoCategory()
    {
        double[][] x = [[0, 0], [0, 1], [1, 0], [1, 1]];
        RowsOfTask[] rows = [new("a", x, [0, 1, 2, 3]), new("b", x, [0, 1, 2, 4])];

        Assert.Equal(
            [null, null, null], Explain(rows, Given).Explanation.Effects.Select(effect => effect.Term.Reference));
    }

    [Theory]
    [InlineData(EffectKind.Coefficient, 4)]
    [InlineData(EffectKind.Baseline, 9)]
    [InlineData(EffectKind.Noise, 5)]
    public void AnOddTasksFirstReasonIsWhatWasDoneToIt(EffectKind kind, double gap)
    {
        RowsOfTask[] rows = new GroupedRows(Clusters: 1) { RowCount = _ => 60 }.Rows();
        var random = new SeededRandom(9);
        double Change(double[] x) =>
            kind switch { EffectKind.Coefficient => 4 * x[1], EffectKind.Baseline => 9, _ => 6 * random.NextNormal() };
        rows[7] = rows[7] with { Y = [.. rows[7].Y.Zip(rows[7].X, (y, x) => y + Change(x))] };
        EffectDifference reason = Explain(rows, new()).Explanation.GetTaskDifferences(7)[0];

        Assert.Equal((kind, kind == EffectKind.Coefficient ? 1 : null), (reason.Term.Kind, reason.Term.Feature));
        Assert.Equal(gap, reason.Value - reason.Usual, 0.25 * gap);
    }

    [Fact]
    public void ClustersAreToldApartByTheOneSlopeThatDiffers()
    {
        RowsOfTask[] rows = [.. new GroupedRows(Clusters: 1).Rows().Select((task, index) =>
            task with { Y = [.. task.Y.Zip(task.X, (y, x) => y + (index % 3 == 0 ? 5 * x[2] : 0))] })];
        (MultiTaskModel model, ModelExplanation explanation) = Explain(rows, new());
        EffectDifference difference = Assert.Single(explanation.GetClusterDifferences(model.GetCluster(0)));

        Assert.Equal(2, difference.Term.Feature);
        Assert.Equal(model.GetCentroid(0)[2], difference.Value, 1e-9);
        Assert.Equal(model.GetCentroid(1)[2], difference.Usual, 1e-9);
        Assert.Equal(5 * Math.Sqrt(2) / 3, explanation.Effects.Single(effect => effect.Term.Feature == 2).Spread, 0.2);
    }

    [Fact]
    public void GivenStrengthsGiveTheFittedMeansAndNoErrors()
    {
        (MultiTaskModel model, ModelExplanation explanation) = Explain(new GroupedRows().Rows(), Given);
        int[] inliers = [.. Enumerable.Range(0, model.TaskCount).Where(task => !model.IsOutlier(task))];

        Assert.All(explanation.Effects.Skip(1), effect =>
        {
            double[] fitted = [.. inliers.Select(task => model.GetCoefficients(task)[effect.Term.Feature!.Value])];
            Assert.Equal(fitted.Average(), effect.Value, 1e-12);
            Assert.Equal(Math.Sqrt(fitted.Average(value => Math.Pow(value - effect.Value, 2))), effect.Spread, 1e-12);
            Assert.Null(effect.StandardError);
        });
    }

    [Fact]
    public void AnExtremeCellDoesNotMakeItsFeatureImportant()
    {
        RowsOfTask[] rows = new GroupedRows(Clusters: 1).Rows();
        rows[3].X[4][0] = 99999;

        Assert.Equal(
            1, Explain(rows, new()).Explanation.Effects.Single(effect => effect.Term.Feature == 0).Term.Scale, 0.1);
    }

    [Fact]
    public void ALoadedModelExplainsItselfAlike()
    {
        RowsOfTask[] rows = new GroupedRows().Rows();
        (MultiTaskModel model, ModelExplanation explanation) = Explain(rows, new());
        using var file = new MemoryStream();
        model.Save(file);
        file.Position = 0;

        Assert.Equal(Figures(explanation), Figures(MultiTaskModel.Load(file).Explain(GroupedRows.Build(rows))));
        Assert.Throws<ArgumentException>(() => model.Explain(new GroupedRows(Features: 2).Build()));
        Assert.Throws<ArgumentOutOfRangeException>(() => explanation.GetClusterEffects(model.ClusterCount));

        static IEnumerable<(double, double?, double)> Figures(ModelExplanation of) =>
            of.Effects.Concat(of.GetClusterEffects(0)).Select(
                effect => (effect.Value, effect.StandardError, effect.Spread));
    }

    private static (MultiTaskModel Model, ModelExplanation Explanation) Explain(RowsOfTask[] rows, FitOptions options)
    {
        TaskSet tasks = GroupedRows.Build(rows);
        MultiTaskModel model = MultiTaskTrainer.Fit(tasks, options).Model;
        return (model, model.Explain(tasks));
    }
}
