using System.Text.Json;

namespace Mtlrrc.Cli.Tests;

public sealed class ColumnFlagTests : CommandTest
{
    private const string Weeks = """
        task,week,price,promo,y
        a,2024-01-01,$3.00,tv,10
        a,2024-01-08,$4.50,none,14
        a,2024-01-15,$3.50,tv,25
        b,2024-01-01,$5.00,none,8
        b,2024-01-08,$4.00,tv,17
        b,2024-01-15,$3.25,none,22
        """;

    [Fact]
    public void ALaterWeekIsPredictedAndInputColumnsAreCarried()
    {
        MultiTaskModel model = FitWeeks();
        Write("task,week,price,promo,note\nb,22 Jan 2024,$4.00,tv,=x\n", "new.csv");
        string[][] rows = Cells(Succeed("predict model.json new.csv --keep week,note,task"));

        Assert.Equal(["task", "prediction", "week", "note", "input_task"], rows[0]);
        Assert.Equal(["22 Jan 2024", "'=x", "b"], rows[1][2..]);
        Assert.Equal(model.Predict(1, [19_744, 4, 0, 1]), Number(rows[1][1]));
        AssertFails(Application.Failure, "predict model.json new.csv --keep nothing", "'nothing'", "--keep");
    }

    [Fact]
    public void AnUnknownLevelIsAnErrorOrHasNoEffect()
    {
        MultiTaskModel model = FitWeeks();
        Write("task,week,price,promo,y\na,2024-01-22,$4.00,radio,20\n", "new.csv");
        double expected = model.Predict(0, [19_744, 4, 0, 0]);

        AssertFails(Application.Failure, "predict model.json new.csv", "'radio'", "--unknown-level ignore");
        Assert.Equal(expected, Number(Cells(Succeed("predict model.json new.csv --unknown-level ignore"))[1][1]));
        Assert.Equal(
            Math.Abs(expected - 20),
            Json("evaluate model.json new.csv --unknown-level ignore").GetProperty("rmse").GetDouble(),
            1e-9);
    }

    [Fact]
    public void ATotalDoesNotStopAPrediction()
    {
        FitWeeks();
        Write(Weeks + "\nKokku,,$23.25,,96\n", "new.csv");

        Assert.Equal(Succeed("predict model.json data.csv"), Succeed("predict model.json new.csv"));
    }

    [Fact]
    public void SeveralResponsesFitAndPredictAsTheirLongFormDoes()
    {
        Write("x,A,B\n1,2,5\n2,3,\n3,7,1\n5,8,0\n", "wide.csv");
        Write("task,x,y\nA,1,2\nB,1,5\nA,2,3\nA,3,7\nB,3,1\nA,5,8\nB,5,0\n", "long.csv");
        Write("x\n4\n", "new-wide.csv");
        Write("task,x\nA,4\nB,4\n", "new-long.csv");
        JsonElement wide = Json($"fit wide.csv --response A,B {Strengths} --model wide.json");

        Assert.Equal(
            Json($"fit long.csv {Strengths} --model long.json").ToString(),
            wide.ToString().Replace("\"response\":[\"A\",\"B\"]", "\"response\":[\"y\"]", StringComparison.Ordinal));
        Assert.Equal(Succeed("predict long.json new-long.csv"), Succeed("predict wide.json new-wide.csv"));
        Assert.Equal(Succeed("predict long.json new-long.csv"), Succeed("predict wide.json new-long.csv"));
        Assert.Equal(Succeed("evaluate long.json long.csv"), Succeed("evaluate wide.json wide.csv"));
        Assert.Equal(
            Succeed("evaluate long.json long.csv"), Succeed("evaluate wide.json long.csv --task task --response y"));
    }

    [Fact]
    public void PredictionsGrowInStepWithTheExposure()
    {
        Write("task,y,x,days\na,10,1,100\na,14,2,130\na,12,3,120\nb,30,1,300\nb,41,2,365\n");
        Write("task,x,days,logged\na,2,10,0\na,2,30,0\na,2,0,0\n", "new.csv");
        Succeed($"fit data.csv --family poisson --exposure days {Strengths} --model model.json");
        double[] means = [.. Cells(Succeed("predict model.json new.csv"))[1..].Select(row => Number(row[1]))];
        double daily = Number(Cells(Succeed("predict model.json new.csv --offset logged"))[1][1]);

        Assert.InRange(daily, 0.09, 0.12);
        Assert.Equal([10 * daily, 30 * daily, 0], means, (expected, actual) => Math.Abs(expected - actual) < 1e-9);
    }

    [Fact]
    public void TrialsFitAsTheirSingleRowsDo()
    {
        (string Task, int X, int Successes, int Trials)[] rows = [("a", 1, 1, 4), ("a", 2, 4, 8), ("a", 3, 4, 5), ("b", 1, 1, 10), ("b", 2, 3, 4)];
        Write("task,x,y,n\n" + string.Concat(rows.Select(row => $"{row.Task},{row.X},{row.Successes},{row.Trials}\n")));
        Write(
            "task,x,y\n" + string.Concat(
                rows.SelectMany(
                    row =>
                        Enumerable.Range(0, row.Trials)
                            .Select(trial => $"{row.Task},{row.X},{(trial < row.Successes ? 1 : 0)}\n"))),
            "single.csv");
        Write("task,x\na,2\nb,3\n", "new.csv");
        Succeed($"fit data.csv --family binomial --trials n {Strengths} --tolerance 1e-9 --model trials.json");
        Succeed($"fit single.csv --family binomial {Strengths} --tolerance 1e-9 --model single.json");

        Assert.Equal(Means("single.json"), Means("trials.json"), (expected, actual) => Math.Abs(expected - actual) < 1e-6);
        Assert.Equal(5, Json("evaluate trials.json data.csv").GetProperty("rows").GetInt32());

        double[] Means(string model) => [.. Cells(Succeed($"predict {model} new.csv"))[1..].Select(row => Number(row[1]))];
    }

    [Theory]
    [InlineData("--trials price", "--family binomial")]
    [InlineData("--exposure price", "--family poisson")]
    [InlineData("--weight-kind relative", "needs --weight")]
    public void ARoleNeedsWhatItGoesWith(string options, string advice)
    {
        Write(Weeks);
        AssertFails(Application.Failure, $"fit data.csv {options}", advice);
    }

    [Theory]
    [InlineData("--model --json")]
    [InlineData("--report --modle m.json")]
    [InlineData("--ignore --drop-missing")]
    public void AnOptionIsNotTakenForAValue(string options)
    {
        Write(Weeks);
        AssertFails(Application.BadUsage, $"fit data.csv {options}", "needs a value");
        Assert.Equal(["data.csv"], FileNames);
    }

    private MultiTaskModel FitWeeks()
    {
        Write(Weeks);
        Succeed($"fit data.csv {Strengths} --ridge 0.1 --model model.json");
        return MultiTaskModel.Load(PathOf("model.json"));
    }
}
