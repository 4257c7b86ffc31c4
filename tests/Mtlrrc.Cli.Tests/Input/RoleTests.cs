namespace Mtlrrc.Cli.Tests;

public sealed class RoleTests : ReaderTest
{
    [Fact]
    public void SeveralColumnsNameATask()
    {
        Training = new() { Roles = new() { Task = ["shop,aisle"] } };
        const string Text = "shop,aisle,y,x\na,b,1,2\na/b,c,3,4\na,b/c,5,6\na,b,7,8\n";
        (TaskSet tasks, DataSchema schema) = Read(Text);

        Assert.Equal(@"x | a/b: 1 7 <- 2 8 | a\/b/c: 3 <- 4 | a/b\/c: 5 <- 6", Dump(tasks));
        Assert.Equal(Dump(tasks), Dump(ReadLater(Text, schema)));
    }

    [Fact]
    public void OnlyTheNamedFeaturesAreReadEvenWithACommaInAName()
    {
        Training = new() { Features = ["b,price, net"] };

        Assert.Equal("b price, net | s: 1 <- 4 2", Dump(Read("task,y,\"price, net\",price,b,note\ns,1,2,3,4,\n").Tasks));
        AssertRefused("task,y,b\ns,1,2\n", "no column is named 'price'", "--features");
    }

    [Fact]
    public void EachOfSeveralResponsesIsATask()
    {
        Training = new() { Roles = new() { Response = ["2019,2020"] } };
        const string Text = "x,2019,2020\n1,10,20\n2,,21\n4,12,NA\n";
        (TaskSet tasks, DataSchema schema) = Read(Text);

        Assert.Equal("x | 2019: 10 12 <- 1 4 | 2020: 20 21 <- 1 2", Dump(tasks));
        AssertNoticed("2 missing responses");
        Assert.Equal(Dump(tasks), Dump(ReadLater(Text, schema)));
        Assert.Equal(["s/2019", "s/2020", "t/2019"], Read("task,x,2019,2020\ns,1,10,20\nt,2,11,\n").Tasks.TaskIds);
        AssertNoticed("No rows remain for 't/2020'");
    }

    [Theory]
    [InlineData("")]
    [InlineData("Unnamed: 0")]
    public void AnUnnamedColumnOfNamesCanBeTheTask(string name)
    {
        const string Expected = "x | north: 1 3 <- 2 4 | south: 5 <- 6", Rows = ",y,x\nnorth,1,2\nnorth,3,4\nsouth,5,6\n";
        (TaskSet tasks, DataSchema schema) = Read(name + Rows);

        Assert.Equal(Expected, Dump(tasks));
        Assert.Equal(Expected, Dump(ReadLater(Rows, schema)));
        Assert.Equal(Expected, Dump(ReadLater("task" + Rows, schema)));
    }

    [Fact]
    public void AnUnnamedColumnOfNumbersIsTheTaskOnlyOnRequest()
    {
        const string Text = ",y,x\n7,1,2\n7,3,4\n";
        AssertRefused(Text, "--task \"\"");

        Training = new() { Roles = new() { Task = [""] } };
        Assert.Equal("x | 7: 1 3 <- 2 4", Dump(Read(Text).Tasks));
    }

    [Fact]
    public void NaCanBeAName()
    {
        const string Text = "task,y,zone\nNA,1,EU\nNA,2,NA\nUS,5,NA\nUS,4,EU\n";
        AssertRefused(Text, "line 2", "--keep-na");
        Options = Options with { DropMissing = true };
        Read(Text);
        AssertNoticed("--keep-na");

        Options = Options with { DropMissing = false, KeepsNa = true };
        (TaskSet tasks, DataSchema schema) = Read(Text);
        Assert.Equal("zone=EU zone=NA | NA: 1 2 <- 1 0 0 1 | US: 5 4 <- 0 1 1 0", Dump(tasks));
        AssertRefused("task,y,x\nNA,1,2\nNA,3,NA\n", "line 3", "missing");

        Options = Options with { KeepsNa = false };
        Assert.Equal(Dump(tasks), Dump(ReadLater(Text, schema)));
    }

    [Fact]
    public void TrueAndFalseMatchTheModelsInAnyCase()
    {
        (TaskSet tasks, DataSchema schema) = Read(Column("True", "False"));
        Assert.Equal(Dump(tasks), Dump(ReadLater(Column("TRUE", "false"), schema)));
    }

    [Fact]
    public void AnExposureIsALoggedOffset()
    {
        Training = new() { Family = Family.Poisson, Roles = new() { Exposure = "days" } };
        (TaskSet tasks, DataSchema schema) = Read("task,y,x,days\ns,3,1,100\ns,0,5,0\ns,9,2,365\n");

        Assert.Equal("x | s: 3 9 <- 1 2", Dump(tasks));
        Assert.Equal([Math.Log(100), Math.Log(365)], tasks.GetOffsets(0).ToArray());
        Assert.Equal(Math.Log(7), ReadLater("task,y,x,days\ns,3,1,7\n", schema).GetOffsets(0)[0]);
        AssertRefused("task,y,x,days\ns,3,1,-0.5\n", "line 2", "negative exposure");
        AssertRefused("task,y,x,days\ns,3,1,0\n", "line 2", "exposure of 0");
    }

    [Theory]
    [InlineData("Unit Price", "--ignore \"Unit Price\"")]
    [InlineData("cost ($)", "--ignore 'cost ($)'")]
    [InlineData("it's $", @"--ignore 'it'\''s $'")]
    [InlineData("-x", "--ignore=-x")]
    [InlineData("größe_2", "--ignore größe_2")]
    public void HintsAreQuotedForTheShell(string name, string hint) =>
        AssertRefused($"task,y,{name}\ns,1,2\ns,1,3\ns,1,oops\n", hint);
}
