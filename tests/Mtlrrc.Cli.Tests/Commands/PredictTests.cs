using System.Text.Json;

namespace Mtlrrc.Cli.Tests;

public sealed class PredictTests : CommandTest
{
    private const string Claims = """
        branch,claims,exposure,age,region
        north,2,0.1,31,town
        south,0,0.2,45,country
        north,5,0.7,52,country
        south,1,0.3,28,town
        north,3,0.4,60,town
        south,4,0.9,39,country
        """;

    [Fact]
    public void PredictionsFollowTheFittedCoefficientsInInputOrder()
    {
        JsonElement tasks = FitClaims().GetProperty("tasks");
        Write("Region;note;age;exposure;branch\ntown;;40;0,5;south\ncountry;x;50;0;north\n", "new.csv");
        string[][] rows = Cells(Succeed("predict model.json new.csv"));

        Assert.Equal(["task", "prediction"], rows[0]);
        Assert.Equal(["south", "north"], rows[1..].Select(row => row[0]));
        Assert.Equal(Mean(tasks[1], 0.5, [40, 0, 1]), Number(rows[1][1]), 1e-9);
        Assert.Equal(Mean(tasks[0], 0, [50, 1, 0]), Number(rows[2][1]), 1e-9);

        static double Mean(JsonElement task, double offset, double[] x) =>
            Math.Exp(offset + task.GetProperty("intercept").GetDouble() + Numbers(task.GetProperty("coefficients")).Zip(x, (w, value) => w * value).Sum());
    }

    [Fact]
    public void AnIntervalIsTheModelsAndAllowsForTrials()
    {
        Write("task,y,n,x\na,3,20,1\na,9,20,2\na,14,20,3\nb,2,10,1\nb,4,10,2\nb,8,10,3\n", "data.csv");
        Succeed("fit data.csv --family binomial --trials n --model model.json");
        Write("task,n,x\nb,40,2\nc,5,1\n", "new.csv");
        string[][] rows = Cells(Succeed("predict model.json new.csv --interval 0.8 --unknown-task pooled --keep x"));
        var model = MultiTaskModel.Load(PathOf("model.json"));
        PredictionInterval known = model.PredictInterval(1, [2], 0.8, weight: 40);

        Assert.Equal(["task", "prediction", "lower", "upper", "x"], rows[0]);
        Assert.Equal([known.Mean, known.Lower, known.Upper], rows[1][1..4].Select(Number));
        Assert.Equal(model.Pooled.PredictInterval([1], 0.8, weight: 5).Upper, Number(rows[2][3]));
    }

    [Fact]
    public void AnIntervalNeedsALevelAndAnAutomaticFit()
    {
        Simulate();
        Succeed($"fit data.csv {Strengths} --model model.json");

        AssertFails(Application.Failure, "predict model.json data.csv --interval 0.9", "no intervals", "--keep-intervals");
        Assert.Contains("below 1", Run("predict model.json data.csv --interval 90").Errors, StringComparison.Ordinal);
    }

    [Fact]
    public void AnUnknownTaskIsAnErrorOrPooled()
    {
        FitClaims();
        Write("branch,exposure,age,region\nnorth,0,40,town\neast,0,40,town\n", "new.csv");

        AssertFails(Application.Failure, "predict model.json new.csv", "line 3", "'east'", "--unknown-task pooled");
        Assert.Equal(MultiTaskModel.Load(PathOf("model.json")).Pooled.Predict([40, 0, 1]), Number(Cells(Succeed("predict model.json new.csv --unknown-task pooled"))[2][1]));
    }

    [Fact]
    public void DroppedRowsLeaveTheOthersNumbered()
    {
        FitClaims();
        Write("branch,exposure,age,region\nnorth,0,NA,town\nsouth,0,40,town\n", "new.csv");

        Assert.Equal([["line", "task"], ["3", "south"]], Cells(Succeed("predict model.json new.csv --drop-missing")).Select(row => row[..2]));
    }

    [Fact]
    public void AModelSavedByTheLibraryPredicts()
    {
        var builder = new TaskSetBuilder(featureCount: 1);
        builder.Add("a", [1, 2, 3], [2, 4, 7]);
        MultiTaskModel model = MultiTaskTrainer.Fit(builder.Build(), new FitOptions { Lambda1 = 1, Lambda2 = 1, Lambda3 = 1 }).Model;
        model.Save(PathOf("model.json"));
        Write("task,x1\na,5\n");

        Assert.Equal(model.Predict(0, [5]), Number(Cells(Succeed("predict model.json data.csv"))[1][1]));
    }

    [Fact]
    public void ATruncatedModelIsNamed()
    {
        FitClaims();
        Write(File.ReadAllBytes(PathOf("model.json"))[..200], "model.json");
        AssertFails(Application.Failure, "predict model.json data.csv", "model.json");
    }

    [Fact]
    public void EvaluationAgreesWithThePredictions()
    {
        Simulate("--test test.csv");
        Succeed($"fit data.csv {Strengths} --model model.json");
        double squaredError = Cells(Succeed("predict model.json test.csv"))[1..]
            .Zip(Cells(File.ReadAllText(PathOf("test.csv")))[1..], (predicted, row) => Math.Pow(Number(predicted[1]) - Number(row[1]), 2)).Average();

        Assert.Equal(Math.Sqrt(squaredError), Json("evaluate model.json test.csv").GetProperty("rmse").GetDouble(), 1e-9);
        AssertContains(Succeed("evaluate model.json test.csv"), "NMSE", Wording.Rounded(Math.Sqrt(squaredError)));
    }

    [Fact]
    public void AOneClassTaskHasNoAuc()
    {
        Write("task,y,x\na,no,1\na,yes,2\na,no,3\na,yes,4\nb,no,1\nb,yes,2\nb,no,3\nb,yes,5\n");
        Write("task,y,x\na,no,1\na,yes,4\nb,yes,2\n", "test.csv");
        Succeed($"fit data.csv --family binomial {Strengths} --model model.json");
        JsonElement figures = Json("evaluate model.json test.csv");

        Assert.Equal(1, figures.GetProperty("auc").GetDouble());
        Assert.Equal(JsonValueKind.Null, figures.GetProperty("tasks")[1].GetProperty("auc").ValueKind);
    }

    private JsonElement FitClaims()
    {
        Write(Claims);
        return Json($"fit data.csv --task branch --response claims --offset exposure --family poisson {Strengths} --model model.json");
    }
}
