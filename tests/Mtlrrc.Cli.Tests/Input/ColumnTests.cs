namespace Mtlrrc.Cli.Tests;

public sealed class ColumnTests : ReaderTest
{
    private const string Regions = "task,y,region,a\ns,1,south,2\nt,3,north,4\ns,5,south,6\n";

    [Fact]
    public void InterleavedRowsAreGroupedByIdAsText() =>
        Assert.Equal("a | 007: 1 7 <- 2 8 | 7: 3 <- 4 | 東京: 5 <- 6", Dump(Read("task,y,a\n007,1,2\n7,3,4\n東京,5,6\n007,7,8\n").Tasks));

    [Theory]
    [InlineData("Bern", "bern", true)]
    [InlineData("Z\u00FCrich", "Zu\u0308rich", true)]
    [InlineData("Bern", "Bern\u200B", true)]
    [InlineData("Bern", "\uFF22ern", true)]
    [InlineData("B\u00E4r", "B\u00F6r", false)]
    [InlineData("007", "7", true)]
    [InlineData("1", "1.0", true)]
    [InlineData("a/01", "a/1.00", true)]
    [InlineData("1.1", "1.10", false)]
    [InlineData("10", "1", false)]
    public void IdsThatLookAlikeStayApartWithANotice(string first, string second, bool noticed)
    {
        Assert.Equal([first, second], Read($"task,y,a\n{first},2,3\n{second},4,5\n").Tasks.TaskIds, StringComparer.Ordinal);
        Assert.Equal(noticed ? 1 : 0, Notices.Count);
    }

    [Fact]
    public void WeightsAndOffsetsAreNotFeatures()
    {
        Training = new() { Roles = new() { Task = ["store"], Response = ["n"], Weight = "w", Offset = "o" }, Ignore = ["note"] };
        TaskSet tasks = Read("o,store,note,w,a,n\n0.5,s,,2,7,3\n-1,s,hello,0,8,4\n").Tasks;

        Assert.Equal(("a | s: 3 4 <- 7 8", "2 0", "0.5 -1"), (Dump(tasks), Join(tasks.GetWeights(0)), Join(tasks.GetOffsets(0))));
        AssertRefused("o,store,note,w,a,n\n0,s,,-2,7,3\n", "line 2", "task 's'", "'-2'", "negative weight");
    }

    [Fact]
    public void TextIsOneHotEncodedAndRemembered()
    {
        (TaskSet tasks, DataSchema schema) = Read(Regions);

        Assert.Equal("region=north region=south a | s: 1 5 <- 0 1 2 0 1 6 | t: 3 <- 1 0 4", Dump(tasks));
        Assert.Equal("region=north region=south a | t: 9 <- 0 1 8", Dump(ReadLater("a,region,y,task\n8,south,9,t\n", schema)));
        AssertRefused(() => ReadLater("task,y,region,a\ns,1,east,2\n", schema), "line 2", "'east'", "has not seen", "--unknown-level ignore");
    }

    [Fact]
    public void NumbersCanBeCategories()
    {
        Training = new() { Categorical = ["a"] };
        Assert.Equal("a=10 a=2 | s: 4 5 <- 0 1 1 0", Dump(Read("task,y,a\ns,4,2\ns,5,10\n").Tasks));
    }

    [Theory]
    [InlineData("1O", "2", "3", "line 2")]
    [InlineData("1", "2", "1O", "line 4")]
    public void ATypoAmongNumbersIsNoCategory(string first, string second, string third, string line) =>
        AssertRefused($"task,y,a\ns,1,{first}\ns,2,{second}\ns,3,{third}\n", line, "column 'a'", "'1O' is not a number");

    [Fact]
    public void ColumnsThatLookLikeRowIdsAreCaught()
    {
        AssertRefused("task,y,id\n" + string.Concat(Enumerable.Range(0, 20).Select(i => $"s,2,r{i}\n")), "like a row id", "--ignore id");
        Read("task,y,id\n" + string.Concat(Enumerable.Range(0, 20).Select(i => $"s,2,{i}\n")));
        AssertNoticed("--ignore id");
    }

    [Theory]
    [InlineData("no", "Yes", "yes")]
    [InlineData("N", "Y", "y")]
    [InlineData("FALSE", "TRUE", "true")]
    [InlineData("-1", "+1", "1")]
    [InlineData("-1.0", "1.0", "1")]
    public void LabelsAreMapped(string negative, string positive, string shown)
    {
        Training = new() { Family = Family.Binomial };

        Assert.Equal("a | s: 1 0 <- 2 3", Dump(Read($"task,y,a\ns,{positive},2\ns,{negative},3\n").Tasks));
        AssertNoticed($"'{shown}' is the positive class");
    }

    [Fact]
    public void ChosenLabelsAreRemembered()
    {
        Training = new() { Family = Family.Binomial, PositiveLabel = "2" };
        (TaskSet tasks, DataSchema schema) = Read("task,y,a\ns,1,2\ns,2,3\n");

        Assert.Equal("a | s: 0 1 <- 2 3", Dump(tasks));
        Assert.Equal("a | s: 0 <- 2", Dump(ReadLater("task,y,a\ns,1,2\n", schema)));
        AssertRefused("task,y,a\ns,1,2\ns,3,3\n", "line 3", "third label");
        AssertRefused("task,y,a\ns,1,2\n", "--positive");
    }

    [Theory]
    [InlineData(Family.Binomial, "0", "2")]
    [InlineData(Family.Binomial, "0", "-1")]
    [InlineData(Family.Binomial, "yes", "0")]
    [InlineData(Family.Poisson, "3", "-1")]
    [InlineData(Family.Gaussian, "3", "yes")]
    public void AResponseOutsideItsFamilyIsNamed(Family family, string good, string bad)
    {
        Training = new() { Family = family };
        AssertRefused($"task,y,a\ns,{good},2\ns,{bad},3\n", "line 3", "column 'y'", $"'{bad}'");
    }

    [Theory]
    [InlineData("")]
    [InlineData("NA")]
    [InlineData("NaN")]
    public void MissingCellsAreRefusedOrDropped(string missing)
    {
        string text = $"task,y,a\ns,1,2\ns,3,{missing}\nt,{missing},6\n";
        AssertRefused(text, "line 3", "column 'a'", "--drop-missing");

        Options = Options with { DropMissing = true };
        Assert.Equal("a | s: 1 <- 2", Dump(Read(text).Tasks));
        AssertNoticed("dropped 2 rows");
        AssertNoticed("lost 1 task with no complete row: 't'");
    }

    [Fact]
    public void PredictionColumnsAreMatchedByName()
    {
        DataSchema schema = Read(Regions).Schema;
        using (var rows = new RowStream(Write("A,extra,task,region\n7,,t,north\n"), schema, Options))
        {
            Assert.True(rows.MoveNext());
            Assert.Equal(("t", "1 0 7"), (rows.TaskIds.Single(), Join(rows.Features)));
            Assert.False(rows.MoveNext());
        }

        AssertRefused(
            () => new RowStream(Write("task,region\ns,north\n"), schema, Options).Dispose(), "no column is named 'a'");
    }

    [Theory]
    [InlineData("""{"version":4}""", "version 4")]
    [InlineData("""{"version":1}""", "damaged")]
    [InlineData("null", "damaged")]
    [InlineData("""{"version":1,"task":"t","response":"y","weight":null,"offset":null,"positive":null,"columns":[{"name":"a","levels":["x","x"]}]}""", "damaged")]
    public void ABadSchemaIsRefused(string json, string cause) =>
        Assert.Contains(
            cause, Assert.Throws<InvalidDataException>(() => SchemaJson.Parse(json)).Message, StringComparison.Ordinal);

    [Fact]
    public void SchemaVersionOneStaysReadable()
    {
        const string Json = """{"version":1,"task":"t","response":"r","weight":"w","offset":"o","negative":"no","positive":"yes","columns":[{"name":"a"},{"name":"c","levels":["p","q"]}]}""";
        DataSchema schema = SchemaJson.Parse(Json);

        Assert.Equal(["a", "c=p", "c=q"], schema.GetFeatureNames());
        Assert.Equal(Json, schema.ToJson());
    }
}
