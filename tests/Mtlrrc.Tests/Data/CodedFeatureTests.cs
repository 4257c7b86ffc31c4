namespace Mtlrrc.Tests;

[Trait("Category", "Numerical")]
public sealed class CodedFeatureTests
{
    private static readonly Draw Coded = new Scenario(Tasks: 20) { Categories = [new(30)] }.Draw(1);

    [Fact]
    public void ALevelAddsItsEffectToEveryTaskAndAnUnseenOneAddsNothing()
    {
        MultiTaskModel model = Coded.Fit().Model;
        Assert.Equal("level 29", model.GetLevels(3)[^1]);
        Assert.Empty(model.GetLevels(0));
        foreach (int task in Coded.SoundTasks)
        {
            double numbers = model.GetIntercept(task) + Plain.Dot([1, 2, 3], [.. model.GetCoefficients(task)]);
            double[] batch = new double[2];
            model.PredictBatch(task, [1, 2, 3, -1, 1, 2, 3, task], batch);
            Plain.Close(row => numbers + (row * model.GetLevelEffect(3, task)), batch);
            Assert.Equal(batch[1], model.Predict(task, [1, 2, 3, task]));
            Plain.Close(model.GetLevelEffect(3, task),
                model.Pooled.Predict([1, 2, 3, task]) - model.Pooled.Predict([1, 2, 3, -1]));
        }
    }

    [Theory]
    [InlineData(30)]
    [InlineData(-2)]
    [InlineData(1.5)]
    [InlineData(double.NaN)]
    public void ACodeOfNoLevelIsRefusedEverywhere(double code)
    {
        FitResult result = Coded.Fit();
        using MultiTaskSolver solver = result.CreateSolver(Coded.Build());
        var builder = new TaskSetBuilder(4);
        builder.SetLevels(3, result.Model.GetLevels(3));
        double[] row = [0, 0, 0, code];
        Action[] uses =
        [
            () => builder.Add("a", row, [1]),
            () => result.Model.Predict(0, row),
            () => result.Model.PredictBatch(0, row, new double[1]),
            () => result.Model.Pooled.Predict(row),
            () => result.Model.FitNewTask(row, [1]),
            () => solver.ReplaceTask(0, row, [1]),
        ];
        Assert.All(uses, use => Assert.Matches("[Rr]ow 0", Assert.Throws<ArgumentException>(use).Message));
    }

    [Fact]
    public void CodesAreNeverTakenForNumbersOrForOtherLevels()
    {
        TaskSet tasks = Coded.Build();
        FitResult result = Coded.Fit();
        TaskSet other = (Coded.Scenario with { Categories = [new(29)] }).Draw(1).Build();
        Assert.Contains(
            "holds codes", Refusal(() => MultiTaskTrainer.Fit(tasks, new() { Lambda1 = 1, Lambda2 = 1, Lambda3 = 1 })));
        Assert.Contains("holds codes", Refusal(() => new MultiTaskSolver(tasks, result.Graph).Dispose()));
        Assert.Contains("other levels", Refusal(() => result.Model.Evaluate(other)));
        Assert.Contains("other levels", Refusal(() => result.CreateSolver(other)));
        Assert.Contains("other levels", Refusal(() => MultiTaskTrainer.Fit(tasks, new() { Validation = other })));
    }

    private static string Refusal(Action action) => Assert.Throws<ArgumentException>(action).Message;
}
