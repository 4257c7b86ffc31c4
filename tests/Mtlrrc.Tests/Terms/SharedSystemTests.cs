using static Mtlrrc.Tests.TermWorld;

namespace Mtlrrc.Tests;

/// <summary>
/// A model that has every kind of shared term at once: a category, a curve, a logarithm and missing cells.
/// </summary>
[Trait("Category", "Numerical")]
public sealed class SharedSystemTests
{
    private const int Levels = 12;

    private static readonly Row[] Rows = Draw();
    private static readonly FitResult Fitted = Fit(threads: 1);

    [Fact]
    public void TheEffectsAreThoseOfDenseGeneralisedLeastSquares()
    {
        LearnedState learned = Fitted.Model.State.Learned!;
        Design design = learned.Population.Design;
        Cluster cluster = Assert.Single(learned.Population.Clusters);
        double[] effects = [.. design.Categories[0].Effects, .. design.BasisTerms.SelectMany(term => term.Effects)];
        double[] variances =
        [
            .. Enumerable.Repeat(design.Categories[0].Variance, Levels),
            .. design.BasisTerms.SelectMany(term => term.Effects.Select(_ => term.Variance)),
            .. learned.Population.Prior.Variances[..design.Width],
        ];
        double[][] precision =
            Textbook.Make(variances.Length, variances.Length, (i, j) => i == j ? 1 / variances[i] : 0);
        double[] score = new double[variances.Length];
        foreach (IGrouping<int, Row> task in Rows.GroupBy(row => row.Task)
            .Where(task => !Fitted.Model.IsOutlier(task.Key)))
        {
            Assignment assignment = learned.Assignments[task.Key];
            double center = Fitted.Model.State.CentroidOf(task.Key)[^1] / design.ResponseScale;
            double shift = center - cluster.Centroid[design.SlopeCount];
            double[][] all = [.. task.Select(row => ColumnsOf(design, row.X))];
            double[][] own = Array.ConvertAll(all, columns => columns[effects.Length..]);
            double[][] spread = Textbook.Written(cluster.Covariance, design.Width, assignment.Scale);
            double[][] between = Textbook.Times(Textbook.Times(own, spread), Textbook.Transpose(own));
            double[][] marginal =
                Textbook.Make(own.Length, own.Length, (i, j) => between[i][j] + (i == j ? assignment.Dispersion : 0));
            double[][] weighted = Textbook.Times(Textbook.Transpose(all), Textbook.Invert(marginal).Inverse);
            double[] targets = [.. task.Select(row => ((row.Y - design.Map.Baseline) / design.ResponseScale) - shift)];
            score = [.. score.Zip(Textbook.Times(weighted, targets), (sum, part) => sum + part)];
            double[][] information = Textbook.Times(weighted, all);
            precision = Textbook.Make(score.Length, score.Length, (i, j) => precision[i][j] + information[i][j]);
        }

        double[][] covariance = Textbook.Invert(precision).Inverse;
        double[] expected = Textbook.Times(covariance, score);
        Assert.All(effects.Index(), effect =>
            Assert.Equal(
                expected[effect.Index], effect.Item, 0.05 * Math.Sqrt(covariance[effect.Index][effect.Index])));

        // The stored covariances take the levels' effects as known.
        double[] stored = [.. design.BasisTerms
            .SelectMany(term => term.Effects.Select((_, j) => term.Covariance[j * (term.Effects.Length + 1)]))];
        Assert.All(stored.Index(), entry =>
            Assert.InRange(entry.Item / covariance[Levels + entry.Index][Levels + entry.Index], 0.9, 1.01));
    }

    [Fact]
    public void EveryKindOfTermIsThere()
    {
        Assert.Equal(
            [(0, false), (2, true)], Fitted.Model.Curves.Select(curve => (curve.Feature, curve.IsLogarithmic)));
        Assert.Contains(Fitted.Model.State.Learned!.Population.Design.BasisTerms, term => term.Basis is MissingBasis);
    }

    [Fact]
    public void FilesBatchesAndThreadsAllGiveTheSameBits()
    {
        MultiTaskModel model = Fitted.Model;
        foreach (MultiTaskModel other in (MultiTaskModel[])[Reloaded(model), Fit(threads: 3).Model])
        {
            Assert.All(Rows, row =>
                Assert.Equal(model.PredictInterval(row.Task, row.X, 0.9), other.PredictInterval(row.Task, row.X, 0.9)));
        }

        double[] batch = new double[Rows.Length];
        model.PredictBatch(0, [.. Rows.SelectMany(row => row.X)], batch);
        Assert.Equal(Rows.Select(row => model.Predict(0, row.X)), batch);
    }

    [Fact]
    public void TheDocumentedFormulasGiveThePredictions()
    {
        var file = new DocumentedFile(Fitted.Model.ToBytes());
        double[][] rows =
            [.. Rows.Take(50).Select(row => row.X), [7, 0, 1e5, 1], [-7, 0, -3, -1], [double.NaN, 0, double.NaN, 2]];
        Assert.All(rows, row => Assert.Equal(Fitted.Model.Predict(1, row), file.Predict(1, row), 1e-8));
        Assert.Equal((string)file.Root["checksum"]!, file.Checksum());
    }

    [Fact]
    public void PredictingAllocatesNothing()
    {
        MultiTaskModel model = Fitted.Model;
        double[] row = [5, double.NaN, 1e4, -1];
        model.PredictInterval(0, row, 0.9);
        long before = GC.GetAllocatedBytesForCurrentThread();
        model.Predict(0, row);
        model.PredictInterval(0, row, 0.9);
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }

    [Fact]
    public void NewTasksRefitsAndTheLiveModelUseTheTerms()
    {
        Row[] own = [.. Rows.Where(row => row.Task == 0)];
        double[] x = [.. own.SelectMany(row => row.X)];
        double[] y = [.. own.Select(row => row.Y)];
        NewTaskFit added = Fitted.Model.FitNewTask(x, y);
        using MultiTaskSolver solver = Fitted.CreateSolver(Tasks());
        solver.ReplaceTask(0, x, y);
        solver.Solve(Fitted.Model.Regularization);
        MultiTaskModel refitted = solver.ToModel();
        LiveModel live = Fitted.CreateLiveModel(Tasks());
        Assert.All(own, row => Assert.Equal(Fitted.Model.Predict(0, row.X), live.Predict(0, row.X), 0.01));
        int fresh = live.GetOrAddTask("fresh");
        Array.ForEach(own, row => live.Observe(fresh, row.X, row.Y));

        Assert.All(own, row =>
        {
            double expected = Fitted.Model.Predict(0, row.X);
            Assert.Equal(expected, added.Predict(row.X), 0.05);
            Assert.Equal(expected, refitted.Predict(0, row.X), 0.05);
            Assert.Equal(expected, live.Predict(fresh, row.X), 0.2);
        });
    }

    private static double[] ColumnsOf(Design design, double[] features)
    {
        List<double> columns = [.. Enumerable.Range(0, Levels).Select(level => features[3] == level ? 1.0 : 0)];
        foreach (BasisTerm term in design.BasisTerms)
        {
            double[] values = new double[term.Basis.Count];
            term.Basis.Write(features, values);
            columns.AddRange(values);
        }

        double[] own = new double[design.Stride];
        design.Map.Apply(features, 1, own);
        return [.. columns, .. own[..design.Width]];
    }

    private static Row[] Draw()
    {
        var world = new TermWorld(1, tasks: 30);
        world.RemoveSlope(2);
        world.Features = x => [x[0], x[1], Math.Exp(1.5 * x[2]), world.Random.Next(Levels)];
        world.Shared = x => Math.Cos(2 * x[0]) + Math.Log(x[2]) + Math.Sin(x[3]);
        world.Recorded = x =>
            [x[0], x[1] is > 0.5 and < 1.5 && world.Random.Next(2) == 0 ? double.NaN : x[1], x[2], x[3]];
        return world.Rows(25);
    }

    private static TaskSet Tasks()
    {
        var builder = new TaskSetBuilder(4) { AllowsMissing = true };
        builder.SetLevels(3, [.. Enumerable.Range(0, Levels).Select(level => $"level {level}")]);
        return Build(Rows, builder);
    }

    private static FitResult Fit(int threads) =>
        MultiTaskTrainer.Fit(Tasks(), new() { AutoCurves = true, Threads = threads });
}
