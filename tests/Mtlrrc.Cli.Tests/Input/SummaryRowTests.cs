using System.Globalization;

namespace Mtlrrc.Cli.Tests;

public sealed class SummaryRowTests : ReaderTest
{
    private const string Header = "task,y,x,kind\n";
    private const string North = "north,12.5,3,p\nnorth,14.1,5,q\nnorth,9.7,4,p\n";
    private const string South = "south,21.3,8,q\nsouth,18.2,6,p\n";

    [Theory]
    [InlineData(North + South + "Yhteensä,75.8,26,\n")]
    [InlineData(North + South + "Σύνολο,75.8,26,p\n")]
    [InlineData(North + South + "Keskiarvo,15.16,5.2,-\n")]
    [InlineData(North + South + "Átlag,15.2,5,\n")]
    [InlineData(North + South + ",75.8,26,\n")]
    [InlineData(North + South + "Összesen,75.8,,\n")]
    [InlineData(North + South + "Összesen,75.8,5.2,\n")]
    [InlineData(North + South + "Összesen,75.8,0.343,\n")]
    [InlineData(North + South + "Összesen,75.8,26,\nÁtlag,15.16,5.2,\nLegkisebb,9.7,3,\nLegnagyobb,21.3,8,\n")]
    [InlineData(North + "north Yhteensä,36.3,12,\n" + South + "south Yhteensä,39.5,14,\nKaikki,75.8,26,\n")]
    [InlineData(North + "Välisumma,36.3,12,p\n" + South + "Välisumma,39.5,14,p\n")]
    [InlineData(North + "north,36.3,12,kaikki\n" + South + "south,39.5,14,kaikki\n")]
    [InlineData(North + "north,36.3,12,\n" + South + "south,39.5,14,\n")]
    [InlineData("Yhteensä,75.8,26,\n" + North + South)]
    [InlineData("Yhteensä,75.8,26,kaikki\n" + North + South)]
    [InlineData(North + South + "north kokku,36.3,12,kõik\nsouth kokku,39.5,14,kõik\nKõik,75.8,26,kõik\n")]
    [InlineData("Kõik,75.8,26,p\nKokku north,36.3,12,p\n" + North + "Kokku south,39.5,14,p\n" + South)]
    public void SummariesAreKnownByTheirValues(string rows)
    {
        string clean = Dump(Read(Header + North + South).Tasks);

        Assert.Equal(clean, Dump(Read(Header + rows).Tasks));
        AssertNoticed("--keep-summary-rows");
    }

    [Fact]
    public void ALabelMayStandInAColumnOfDatesOrNumbers() => Assert.Equal(
        "day x | s: 10.5 20.25 7 <- 0 3 1 5 2 9",
        Dump(Read("day,x,task,y\n1970-01-01,3,s,10.5\n1970-01-02,5,s,20.25\n1970-01-03,9,s,7\nKokku,17,,37.75\n").Tasks));

    [Fact]
    public void ASumOfLabelsIsLeftOutToo()
    {
        Training = new() { Family = Family.Binomial };
        Assert.Equal("x | s: 1 0 1 <- 2.5 3 7", Dump(Read("task,y,x\ns,1,2.5\ns,0,3\ns,1,7\nKokku,2,12.5\n").Tasks));
    }

    [Fact]
    public void ATotalIncludesDroppedRows()
    {
        Options = Options with { DropMissing = true };
        Assert.Equal(
            ["north", "south"], Read(Header + North + "south,5,NA,p\n" + South + "Kokku,80.8,26,p\n").Tasks.TaskIds);
    }

    [Fact]
    public void AFlagKeepsThem()
    {
        Options = Options with { KeepsSummaryRows = true };
        Assert.Equal(["north", "south", "Total"], Read(Header + North + South + "Total,75.8,26,p\n").Tasks.TaskIds);
    }

    [Theory]
    [InlineData("a,1,1\na,2,2\na,3,3\n", 3)]
    [InlineData("a,10,10\na,20,20\nb,30,30\n", 3)]
    [InlineData("a,1,1\na,2,2\na,3,3\nb,2,2\n", 4)]
    [InlineData("a,1.25,7.5\nb,1.25,7.5\nc,1.25,7.5\n", 3)]
    [InlineData("a,1.5,10\na,2.5,20\na,4.25,40\nb,8.25,70\nb,3,5\n", 5)]
    [InlineData("a,1.5,10\na,2.5,20\na,4.25,40\nb,8.25,70\nc,1,2\nb,3,5\n", 6)]
    [InlineData("York,0,1\nYork,0,1\nYork,0,1\nNew York,0,1\nLeeds,1,0\n", 5)]
    public void DataThatHappensToAddUpStays(string rows, int count) =>
        Assert.Equal(count, Read("task,y,x\n" + rows).Tasks.RowCount);

    [Fact]
    public void RowsThatRepeatTheirNeighboursInManyColumnsStay()
    {
        // Most cases score 1 on every scale, and some are seen more than once.
        var random = new Random(5);
        string[] rows = [.. Enumerable.Range(0, 600).Select(row =>
        {
            bool isMild = random.NextDouble() < 0.6;
            IEnumerable<int> scores = Enumerable.Range(0, 9).Select(_ => isMild ? 1 : random.Next(1, 11));
            return $"case{(row % 10 < 3 ? row - (row % 10) : row)},{string.Join(',', scores)}\n";
        })];

        Assert.Equal(rows.Length, Read("task,y,a,b,c,d,e,f,g,h\n" + string.Concat(rows)).Tasks.RowCount);
    }

    [Fact]
    public void RowsOnALatticeThatMatchAMeanByAccidentStay()
    {
        // Centred ages show four decimals, but differ by whole years.
        var random = new Random(1);
        string text = "task,y,x\n" + string.Concat(Enumerable.Range(0, 2000).Select(row =>
            string.Create(
                CultureInfo.InvariantCulture,
                $"t{(row % 10 < 3 ? row - (row % 10) : row)},{random.Next(20) - 9.5599:0.0000},{row / 100}\n")));

        Assert.Equal(2000, Read(text).Tasks.RowCount);
    }

    [Fact]
    public void ATaskThatTotalsTheOthersWeekByWeekIsPointedOut()
    {
        Read("task,y,week\na,1.5,1\na,2.5,2\nb,7,1\nb,9.25,2\nKokku,8.5,1\nKokku,11.75,2\n");
        AssertNoticed("'Kokku' adds up to all the others");
    }

    [Fact]
    public void AFaultyRowThatSumsNothingIsStillAnError()
    {
        AssertRefused(Header + North + South + "Total,70,20,\n", "line 7", "missing");
        AssertRefused(Header + "Total,70,20,\n" + North + South, "line 2", "missing");
    }

    [Theory]
    [InlineData(0, 1)]
    [InlineData(0, 20)]
    [InlineData(1, 3)]
    [InlineData(2, 1)]
    public void ThousandsOfOneRowTasksStayWhileTheirTotalGoes(int decimals, double spread)
    {
        const int Tasks = 3000;
        var random = new Random(decimals);
        (double Y, double X)[] rows = [.. Enumerable.Range(0, Tasks).Select(_ => (Draw(), Draw()))];
        string text = "task,y,x\n" + string.Concat(rows.Select((row, i) => Line($"t{i}", row.Y, row.X))) + Line(
            "Kokku", rows.Sum(row => row.Y), rows.Sum(row => row.X));

        Assert.Equal(Enumerable.Range(0, Tasks).Select(i => $"t{i}"), Read(text).Tasks.TaskIds);

        double Draw() => Math.Round(spread * random.NextDouble(), decimals);

        static string Line(string task, double y, double x) =>
            string.Create(CultureInfo.InvariantCulture, $"{task},{y:0.##},{x:0.##}\n");
    }
}
