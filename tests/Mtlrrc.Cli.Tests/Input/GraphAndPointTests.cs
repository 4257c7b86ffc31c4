namespace Mtlrrc.Cli.Tests;

public sealed class GraphAndPointTests : ReaderTest
{
    private static readonly string[] Ids = ["007", "7", "c"];

    [Fact]
    public void EdgesNameTasksByIdAndPointsByRow()
    {
        Assert.Equal([new(0, 2, 0.5), new(1, 2, 2)], EdgeFile.ReadForTasks(Write("From;To;Weight\nc;007;0,5\n7;c;2\n007;c;0,5\n"), Ids, Options).Edges.ToArray());
        Assert.Equal([new(0, 2, 1)], EdgeFile.ReadForPoints(Write("from,to\n3,1\n"), 3, Options).Edges.ToArray());
        AssertRefused(() => EdgeFile.ReadForPoints(Write("from,to\n0,1\n"), 3, Options), "line 2", "from 1 to 3");
    }

    [Theory]
    [InlineData("7,d,1", "'d' is not a task")]
    [InlineData("c,c,1", "joined to itself")]
    [InlineData("007,c,-1", "negative")]
    [InlineData("c,7,3", "already joined")]
    public void ABadEdgeIsNamed(string edge, string cause) =>
        AssertRefused(() => EdgeFile.ReadForTasks(Write($"from,to,weight\n7,c,1\n{edge}\n"), Ids, Options), "line 3", cause);

    [Theory]
    [InlineData("a,b\n1.5,2\n3,4\n")]
    [InlineData("1.5,2\n3,4\n")]
    [InlineData("1.5 2\n3 4\n")]
    [InlineData("My points\na;b\n1,5;2\n3;4\n")]
    [InlineData(",0,1\n0,1.5,2\n1,3,4\n")]
    public void PointsNeedNoHeader(string text)
    {
        PointFile points = PointFile.Read(Write(text), [], Options);
        Assert.Equal((2, "1.5 2 3 4"), (points.Dimension, Join(points.Values)));
    }

    [Fact]
    public void AFlagSettlesWhetherNumbersAreAHeader()
    {
        Assert.Equal([1.5, 2, 3, 4], PointFile.Read(Write("0,1\n1.5,2\n3,4\n"), [], Options).Values);
        AssertNoticed("--header no");
        Assert.Equal([0, 1, 3, 4], PointFile.Read(Write("0,1\n3,4\n"), [], Options with { HasHeader = false }).Values);

        string years = Write("2019,2020\n1.5,2\n3,4\n");
        Assert.Equal(3, PointFile.Read(years, [], Options).Count);
        AssertNoticed("--header yes");
        PointFile points = PointFile.Read(years, [], Options with { HasHeader = true });
        Assert.Equal(["2019", "2020"], points.ColumnNames);
        Assert.Equal([1.5, 2, 3, 4], points.Values);
    }

    [Theory]
    [InlineData(",a,b\nOslo,1.5,2\nRome,3,4\n")]
    [InlineData(",2019,2020\nOslo,1.5,2\nRome,3,4\n")]
    [InlineData("\"a\" \"b\"\n\"Oslo\" 1.5 2\n\"Rome\" 3 4\n")]
    public void AnUnnamedFirstColumnNamesThePoints(string text)
    {
        PointFile points = PointFile.Read(Write(text), [], Options);
        Assert.Equal(["Oslo", "Rome"], points.Names);
        Assert.Equal([1.5, 2, 3, 4], points.Values);
    }

    [Fact]
    public void PointsAreNumbers()
    {
        Assert.Equal([1, 2], PointFile.Read(Write("name,a\np,1\nq,2\n"), ["name"], Options).Values);
        AssertRefused(() => PointFile.Read(Write("name,a\np,1\nq,2\n"), [], Options), "line 2", "--ignore name");
        AssertRefused(() => PointFile.Read(Write("1O,2\n3,4\n"), [], Options), "line 1", "'1O'");
        AssertRefused(() => PointFile.Read(Write("a,b\n1,2\n3,NaN\n"), [], Options), "line 3", "missing");
    }
}
