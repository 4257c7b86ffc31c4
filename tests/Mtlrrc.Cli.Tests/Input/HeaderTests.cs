namespace Mtlrrc.Cli.Tests;

public sealed class HeaderTests : ReaderTest
{
    private const string Expected = "a | s: 1 5 <- 2 6 | t: 3 <- 4";

    [Theory]
    [InlineData("task,y,a\ns,1,2\ntask,y,a\nt,3,4\ntask,y,a\ns,5,6\n")]
    [InlineData("task,y,a\ns,1,2\nt,3,4\n\uFEFFTask,Y,A\r\ns,5,6\r\n")]
    [InlineData("\"task\";\"y\";\"a\"\ns;1;2\nt;3;4\n\uFEFF\"task\";\"y\";\"a\"\ns;5;6\n")]
    [InlineData(",task,y,a\n0,s,1,2\n1,t,3,4\n,task,y,a\n0,s,5,6\n")]
    [InlineData("task y a\n1 s 1 2\n2 t 3 4\ntask y a\n1 s 5 6\n")]
    public void TheHeaderOfAJoinedFileIsSkipped(string text)
    {
        Assert.Equal(Expected, Dump(Read(text).Tasks));
        AssertNoticed("the header is repeated on line");
    }

    [Fact]
    public void AJoinedFileInAnotherOrderIsRefused() =>
        AssertRefused("task,y,a\ns,1,2\ntask,a,y\nt,4,3\n", "line 3", "another order");

    [Theory]
    [InlineData(",y,a\n,sum,mean\ntask,,\ns,1,2\nt,3,4\ns,5,6\n")]
    [InlineData("figure;y;a\nyear;2024;2024\ntask;;\ns;1;2\nt;3;4\ns;5;6\n")]
    [InlineData("Sales\n\ntask,y,a\n,sum,mean\ns,1,2\nt,3,4\ns,5,6\n")]
    [InlineData(",task,y,a\n,,USD,kg\n0,s,1,2\n1,t,3,4\n2,s,5,6\n")]
    public void AHeaderMayTakeSeveralLines(string text)
    {
        Assert.Equal(Expected, Dump(Read(text).Tasks));
        AssertNoticed("the header takes");
    }

    [Fact]
    public void ASharedTopNameIsJoinedToThoseBelowIt()
    {
        const string Text = ",,a,a,y\n,,min,max,sum\ntask,week,,,\ns,0,1,2,3\ns,7,4,5,oops\n";
        AssertRefused(Text, "line 5", "column 'y'");

        (TaskSet tasks, DataSchema schema) = Read(Text.Replace("oops", "6", StringComparison.Ordinal));
        Assert.Equal("week a_min a_max | s: 3 6 <- 0 1 2 7 4 5", Dump(tasks));
        string later = Text[..Text.LastIndexOf("s,7", StringComparison.Ordinal)];
        Assert.Equal("week a_min a_max | s: 3 <- 0 1 2", Dump(ReadLater(later, schema)));
    }

    [Theory]
    [InlineData("task,y,a\ns,,\nt,3,4\n", "line 2")]
    [InlineData("task,y,a\ns,1,2\nt,,\ns,5,6\n", "line 3")]
    [InlineData("task,y,a\n,1,2\ns,5,6\ns,5,6\n", "line 2")]
    public void RowsWithBlanksAreNoHeader(string text, string line) => AssertRefused(text, line, "missing");
}
