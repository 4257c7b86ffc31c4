namespace Mtlrrc.Tests;

[Trait("Category", "Numerical")]
public sealed class NewTaskTests
{
    private const int Tasks = 16;

    [Theory]
    [InlineData(Family.Gaussian, InterceptMode.Shared, 6)]
    [InlineData(Family.Gaussian, InterceptMode.Free, 60)]
    [InlineData(Family.Binomial, InterceptMode.Free, 6)]
    [InlineData(Family.Binomial, InterceptMode.None, 60)]
    [InlineData(Family.Poisson, InterceptMode.Shared, 6)]
    public void ATaskOfTheModelGetsItsOwnFitBack(Family family, InterceptMode intercept, int features)
    {
        TaskSet tasks = new ClusteredTasks(family, features).Build(Tasks, 40);
        var options = new SolverOptions { Family = family, Intercept = intercept, Ridge = 1e-3, Tolerance = 1e-7 };
        FeatureMap map = FeatureMap.Standardizing(tasks, intercept).WithBaseline(tasks, Likelihood.Of(family));
        using var solver = new MultiTaskSolver(tasks, ClusteredTasks.Graph(Tasks), options, map);
        solver.Solve(new(0.5, 5, OutlierPenalty.Lasso(1)));
        MultiTaskModel model = MadeUpModel.Load(solver.ToModel().ToBytes());
        Assert.Equal(2, model.ClusterCount);
        for (int task = 0; task < Tasks; task++)
        {
            NewTaskFit fit = model.FitNewTask(tasks.GetFeatures(task), tasks.GetResponses(task));
            Assert.Equal((SolveStatus.Converged, model.GetCluster(task), model.IsOutlier(task)), (fit.Status, fit.Cluster, fit.IsOutlier));
            Plain.Close(model.GetIntercept(task), fit.Intercept, 1e-4);
            Plain.Close(j => model.GetCoefficients(task)[j], fit.Coefficients, 1e-4);
        }
    }

    [Theory]
    [InlineData(Family.Gaussian, 5)]
    [InlineData(Family.Binomial, 30)]
    [InlineData(Family.Poisson, 8)]
    public void AFewRowsFindTheClusterAndBeatThePooledFallback(Family family, int rows)
    {
        const int Trials = 40, Features = 10;
        var data = new ClusteredTasks(family, Features);
        MultiTaskModel model = Fit(data);
        (int right, int flagged, double error, double pooledError) = (0, 0, 0, 0);
        for (int trial = 0; trial < Trials; trial++)
        {
            double[] truth = data.Coefficients(trial);
            (double[] x, double[] y) = data.Rows(truth, rows);
            NewTaskFit fit = model.FitNewTask(x, y);
            right += fit.Cluster == model.GetCluster(trial % 2) ? 1 : 0;
            flagged += fit.IsOutlier ? 1 : 0;
            error += Plain.Distance(truth, [.. fit.Coefficients]);
            pooledError += Plain.Distance(truth, [.. model.Pooled.Coefficients]);
        }

        Assert.InRange(right, Trials - 2, Trials);
        Assert.Equal(0, flagged);
        Assert.InRange(error, 0, pooledError / 2);
    }

    [Theory]
    [InlineData(Family.Gaussian, InterceptMode.Shared)]
    [InlineData(Family.Binomial, InterceptMode.Shared)]
    [InlineData(Family.Binomial, InterceptMode.Free)]
    [InlineData(Family.Poisson, InterceptMode.Free)]
    public void TheRightOneOfManyClustersIsChosen(Family family, InterceptMode intercept)
    {
        // Each task is a cluster along an axis of its own. Only a free intercept can absorb the new rows' false offset.
        const int Axes = 12, Rows = 150;
        var data = new ClusteredTasks(family, Axes);
        (double[] X, double[] Y) Draw(int axis) => data.Rows([.. Enumerable.Range(0, Axes).Select(j => j == axis ? 1.5 : 0)], Rows);
        TaskSet tasks = data.Build([.. Enumerable.Range(0, Axes).Select(Draw)]);
        using var solver = new MultiTaskSolver(tasks, TaskGraph.FromEdges(Axes, []), new() { Family = family, Intercept = intercept });
        solver.Solve(new(1, 0, OutlierPenalty.None));
        MultiTaskModel model = solver.ToModel();
        double[] offsets = intercept == InterceptMode.Free ? [.. Enumerable.Repeat(8.0, Rows)] : [];
        for (int axis = 0; axis < Axes; axis++)
        {
            (double[] x, double[] y) = Draw(axis);
            Assert.Equal(model.GetCluster(axis), model.FitNewTask(x, y, offsets: offsets).Cluster);
        }
    }

    [Fact]
    public void NewTasksOfAnySizeAreJudgedRightAfterTrainingRefittingAndSaving()
    {
        Simulation data = Simulation.Generate(new() { TaskCount = 90, FeatureCount = 30, TrainingRows = 15, ValidationRows = 200 });
        FitResult fit = MultiTaskTrainer.Fit(data.Training);
        using MultiTaskSolver solver = fit.CreateSolver(data.Training);
        solver.Solve(fit.Model.Regularization);
        MultiTaskModel model = MadeUpModel.Load(solver.ToModel().ToBytes());
        foreach (int rows in (int[])[10, 200])
        {
            bool Flagged(int task) => model.FitNewTask(data.Validation.GetFeatures(task)[..(rows * 30)], data.Validation.GetResponses(task)[..rows]).IsOutlier;
            Assert.InRange(Enumerable.Range(0, model.TaskCount).Count(task => Flagged(task) != data.IsOutlier(task)), 0, 2);
        }
    }

    [Theory]
    [InlineData(Family.Gaussian)]
    [InlineData(Family.Poisson)]
    public void AStrangerIsAnOutlierAndKeepsItsOwnCoefficients(Family family)
    {
        var data = new ClusteredTasks(family, 10);
        double[] truth = data.Coefficients(0, isOutlier: true);
        (double[] x, double[] y) = data.Rows(truth, 200);
        NewTaskFit fit = Fit(data).FitNewTask(x, y);
        Assert.True(fit.IsOutlier);
        Assert.InRange(Plain.Distance(truth, [.. fit.Coefficients]), 0, 0.3);
    }

    [Theory]
    [InlineData(4)]
    [InlineData(30)]
    [InlineData(300)]
    public void TheScreensScoreIsStandardNormalForInliersOfAnySize(int rows)
    {
        // Noise of variance 0.25 and coefficients of variance 0.01 about zero make the precision 25.
        const int Features = 12, Trials = 200;
        var (data, screen) = (new ClusteredTasks(Family.Gaussian, Features), new OutlierScreen(25, 0.25, 0, 3.5));
        var map = new FeatureMap(Features, InterceptMode.None) { Baseline = 0.3 };
        var term = new SpectralTerm(new(Likelihood.Of(Family.Gaussian), map, 0, 50, 1e-4, default), rows, new Arena());
        var (loadScratch, scores) = (new LoadScratch(), new double[Trials]);
        for (int trial = 0; trial < Trials; trial++)
        {
            (double[] x, double[] y) = data.Rows([.. data.Coefficients(0).Select(value => (value * Math.Sqrt(Features)) - 1.2)], rows);
            term.TryLoad(new TaskRows(Features, x, y, default, default), loadScratch);
            scores[trial] = screen.Score(term, 50, new double[map.Stride], new double[map.Stride]);
        }

        Assert.InRange(scores.Average(), -0.25, 0.25);
        Assert.InRange(scores.Average(score => score * score), 0.7, 1.4);
    }

    [Fact]
    public void WeightsRepeatRowsAndOffsetsShiftResponses()
    {
        var data = new ClusteredTasks(Family.Gaussian, 3);
        MultiTaskModel model = Fit(data);
        (double[] x, double[] y) = data.Rows(1, 3);
        NewTaskFit repeated = model.FitNewTask([.. x[..6], .. x[..3]], [y[0] - 1, y[1] + 2, y[0] - 1]);
        NewTaskFit weighted = model.FitNewTask(x, y, [2, 1, 0], [1, -2, 5]);
        Plain.Close(repeated.Predict(x.AsSpan(6)), weighted.Predict(x.AsSpan(6)), 1e-10);
    }

    [Theory]
    [InlineData(Family.Gaussian, 0.0)]
    [InlineData(Family.Binomial, 0.0)]
    [InlineData(Family.Binomial, 0.5)]
    [InlineData(Family.Poisson, 0.5)]
    public void DegenerateRowsGiveFiniteAnswers(Family family, double lambda1)
    {
        var data = new ClusteredTasks(family, 2);
        foreach (InterceptMode intercept in Enum.GetValues<InterceptMode>())
        {
            using MultiTaskSolver solver = data.Solver(Tasks, 40, new() { Intercept = intercept });
            solver.Solve(new(lambda1, 1, OutlierPenalty.Mcp(0.1)));
            MultiTaskModel model = solver.ToModel();
            foreach (double[] x in (double[][])[[1, 2], [0, 0, 0, 0], [1, 1, 1, 1, 1, 1], [3000, -2000, 1e-6, 5000]])
            {
                NewTaskFit fit = model.FitNewTask(x, new double[x.Length / 2]);
                Assert.NotEqual(SolveStatus.NumericalFailure, fit.Status);
                Assert.True(double.IsFinite(fit.Predict([1, 1])));
            }
        }
    }

    [Fact]
    public void ThreadsThatShareAModelGetTheSameBits()
    {
        var data = new ClusteredTasks(Family.Gaussian, 20);
        MultiTaskModel model = Fit(data);
        (double[] X, double[] Y)[] tasks = [.. Enumerable.Range(1, 40).Select(rows => data.Rows(rows, rows))];
        double Answer(int index) => model.FitNewTask(tasks[index].X, tasks[index].Y).Predict(tasks[0].X);
        double[] alone = [.. tasks.Select((_, index) => Answer(index))];
        Parallel.For(0, 400, round => Assert.Equal(alone[7 * round % tasks.Length], Answer(7 * round % tasks.Length)));
    }

    [Fact]
    public void BadRowsAreRefusedWithThePlace()
    {
        MultiTaskModel model = Fit(new ClusteredTasks(Family.Binomial, 2));
        Assert.Contains("Pooled", Assert.Throws<ArgumentException>(() => model.FitNewTask([], [])).Message);
        Assert.Contains("row 1: the response is 2", Assert.Throws<ArgumentException>(() => model.FitNewTask([1, 2, 3, 4], [0, 2])).Message);
        Assert.Contains("row 0: feature 1 is NaN", Assert.Throws<ArgumentException>(() => model.FitNewTask([1, double.NaN], [0])).Message);
        Assert.Contains("x has 3 values", Assert.Throws<ArgumentException>(() => model.FitNewTask([1, 2, 3], [0])).Message);
    }

    private static MultiTaskModel Fit(ClusteredTasks data)
    {
        using MultiTaskSolver solver = data.Solver(Tasks, 80);
        Assert.Equal(SolveStatus.Converged, solver.Solve(ClusteredTasks.Strengths).Status);
        return solver.ToModel();
    }
}
