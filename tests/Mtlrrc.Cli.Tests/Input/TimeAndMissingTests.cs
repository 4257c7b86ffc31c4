namespace Mtlrrc.Cli.Tests;

public sealed class TimeAndMissingTests : ReaderTest
{
    private const string Weeks =
        "task,week,y,zone\ns,13/01/1970,1,a\nt,03/01/1970,2,b\ns,02/01/1970,3,a\nu,20/01/1970,4,c\n";
    private const string Gaps = "task,y,x,zone,day\ns,1,,a,1970-01-03\ns,2,5,NA,\ns,3,6,b,1970-01-04\n";

    private static readonly TrainingOptions Timed = new() { Roles = new() { Time = "week" }, AllowsCodes = true };

    [Fact]
    public void TheTimeIsNoFeatureAndKeepsItsOrderOfDayAndMonth()
    {
        Training = Timed;
        (TaskSet tasks, DataSchema schema) = Read(Weeks);

        Assert.Equal(["zone=a", "zone=b", "zone=c"], tasks.FeatureNames);
        Assert.Equal("12 1", Join(tasks.GetTimes(0)));
        Assert.Equal("31", Join(ReadLater("task,week,y,zone\ns,01/02/1970,1,a\n", schema).GetTimes(0)));
        AssertRefused(() => ReadLater("task,week,y,zone\ns,31,1,a\n", schema), "'31' is not a date");
        Assert.False(ReadLater("task,y,zone\ns,1,a\n", schema).HasTimes);
        AssertNoticed("no time column 'week'");
    }

    [Fact]
    public void ForSeasonsADateIsRepeatedAsTheLastFeature()
    {
        Training = Timed with { WantsSeasons = true };
        (TaskSet tasks, DataSchema schema) = Read(Weeks);
        using var rows = new RowStream(Write(Weeks), schema, Options);
        double[] named = new double[4];
        new RowEncoder(schema, _ => true).Encode([new("week", new DateOnly(1970, 1, 13)), new("zone", "a")], named);

        Assert.Equal(("week", 3), (tasks.FeatureNames[3], tasks.Marks!.Clock));
        Assert.Equal("1 0 0 12 1 0 0 1", Join(tasks.GetFeatures(0)));
        Assert.True(rows.MoveNext());
        Assert.Equal(("1 0 0 12", "1 0 0 12"), (Join(rows.Features), Join(named)));
        Assert.Equal(Dump(tasks), Dump(ReadLater(Weeks, schema)));
        AssertRefused(() => ReadLater("task,y,zone\ns,1,a\n", schema), "no column is named 'week'");
        Assert.Equal(0, Read("task,week,y\ns,1,2\n").Tasks.FeatureCount);
    }

    [Fact]
    public void ATimeMayBeANumberWithNoFeatureBesideIt()
    {
        Training = Timed;
        TaskSet tasks = Read("task;week;y\ns;2,5;1\ns;-1;2\n").Tasks;

        Assert.Equal((0, "2.5 -1"), (tasks.FeatureCount, Join(tasks.GetTimes(0))));
        AssertRefused("task,week,y\ns,spring,1\ns,autumn,2\n", "line 2", "'spring'", "--time");
    }

    [Theory]
    [InlineData("1970-01-13")]
    [InlineData("04/01/1970")]
    public void LaterRowsTeachNoTaskOrLevel(string before)
    {
        Training = Timed with { Before = before };
        Assert.Equal("zone=a zone=b | t: 2 <- 0 1 | s: 3 <- 1 0", Dump(Read(Weeks).Tasks));
    }

    [Theory]
    [InlineData("7", "must be a date")]
    [InlineData("1970-01-02", "nothing to train on")]
    public void AStartThatLeavesNoRowsOrIsNoTimeIsRefused(string before, string cause)
    {
        Training = Timed with { Before = before };
        AssertRefused(Weeks, cause);
    }

    [Fact]
    public void ADateAmongTheFeaturesSuggestsTheTime()
    {
        Read(Weeks);
        AssertNoticed("--time week");
    }

    [Fact]
    public void MissingFeaturesAreKeptOnRequestAndRemembered()
    {
        Training = new() { AllowsCodes = true };
        AssertRefused(Gaps, "line 2", "--keep-missing");
        DataSchema strict = Read("task,y,x\ns,1,2\n").Schema;

        Options = Options with { KeepsMissing = true };
        (TaskSet tasks, DataSchema schema) = Read(Gaps);
        Assert.Equal(["x", "zone=(missing)", "zone=a", "zone=b", "day"], tasks.FeatureNames);
        Assert.Equal([double.NaN, 0, 1, 0, 2, 5, 1, 0, 0, double.NaN, 6, 0, 0, 1, 3], tasks.GetFeatures(0).ToArray());
        AssertRefused("task,y,x\ns,1,2\ns,,3\n", "line 3", "column 'y'");
        AssertRefused(() => ReadLater("task,y,x\ns,1,\n", strict), "fitted without --keep-missing");

        Options = Options with { KeepsMissing = false };
        Assert.Equal(tasks.GetFeatures(0), ReadLater(Gaps, schema).GetFeatures(0));
    }

    [Fact]
    public void AColumnThatStartsWithThousandsOfGapsMayStillHoldLevels()
    {
        Training = new() { AllowsCodes = true };
        Options = Options with { KeepsMissing = true };
        TaskSet tasks = Read(Column([.. Enumerable.Repeat("", 1200), "north"])).Tasks;

        Assert.Equal(["a=(missing)", "a=north"], tasks.FeatureNames);
        Assert.Equal([1, 0, 0, 1], tasks.GetFeatures(0)[^4..].ToArray());
    }

    [Theory]
    [InlineData(Family.NegativeBinomial, "-1", "negative")]
    [InlineData(Family.Tweedie, "-0.5", "negative")]
    [InlineData(Family.Gamma, "0", "--family tweedie")]
    public void AResponseOutsideALogFamilyIsNamed(Family family, string bad, string cause)
    {
        Training = new() { Family = family };
        AssertRefused($"task,y,a\ns,3,2\ns,{bad},3\n", "line 3", "column 'y'", cause);
    }
}
