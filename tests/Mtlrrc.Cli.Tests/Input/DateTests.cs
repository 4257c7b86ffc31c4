using System.Globalization;

namespace Mtlrrc.Cli.Tests;

public sealed class DateTests : ReaderTest
{
    // 2024-03-04 and 2024-10-25, in days since 1970.
    private const string Expected = "19786 20021";

    [Theory]
    [InlineData("2024-03-04", "2024-10-25")]
    [InlineData("2024/3/4", "2024/10/25")]
    [InlineData("20240304", "20241025")]
    [InlineData("04/03/2024", "25/10/2024")]
    [InlineData("3/4/2024", "10/25/2024")]
    [InlineData("3/4/24", "10/25/24")]
    [InlineData("04-03-24", "25-10-24")]
    [InlineData("4. 3. 2024", "25. 10. 2024")]
    [InlineData("04-Mar-24", "25-Oct-24")]
    [InlineData("Monday, March 4th, 2024", "Oct. 25, 2024")]
    [InlineData("04MAR2024:00:00:00", "25OCT2024:00:00:00")]
    [InlineData("4. März 2024", "25. Okt. 2024")]
    [InlineData("4 de marzo de 2024", "25 octobre 2024")]
    [InlineData("4 марта 2024 г.", "25 października 2024")]
    [InlineData("2024年3月4日", "2024년 10월 25일")]
    [InlineData("2024-03-04T00:00:00.000Z", "2024-10-25 02:00:00+02:00")]
    [InlineData("4 Mar 2024 12:00 AM", "Thu, 24 Oct 2024 19:00:00 -0500")]
    public void DatesAreDaysHoweverSpelled(string first, string second)
    {
        Assert.Equal(Expected, Days(Read(Column(first, second)).Tasks));
        AssertNoticed("days since 1970");
    }

    [Theory]
    [InlineData("1970-01-02 6:00 PM", 1.75)]
    [InlineData("1970-02", 31)]
    [InlineData("02/1970", 31)]
    [InlineData("Feb 1970", 31)]
    [InlineData("Feb-70", 31)]
    [InlineData("1970Q2", 90)]
    [InlineData("1970-W02", 4)]
    [InlineData("1969-12-31", -1)]
    public void TimesAreFractionsAndPeriodsStartOnTheirFirstDay(string cell, double days) =>
        Assert.Equal(days, Read(Column(cell)).Tasks.GetFeatures(0)[0]);

    [Fact]
    public void RandomTimestampsAgreeWithTheRuntime()
    {
        var random = new Random(3);
        string[] formats = ["o", "r", "yyyy-MM-dd HH:mm:ssK", "MMMM d, yyyy h:mm:ss tt zzz", "dd.MM.yyyy HH:mm:ss zz"];
        for (int trial = 0; trial < 500; trial++)
        {
            long seconds = random.NextInt64(-2_000_000_000, 4_000_000_000);
            DateTimeOffset time = DateTimeOffset.FromUnixTimeSeconds(seconds)
                .ToOffset(TimeSpan.FromHours(random.Next(-11, 12)));
            string cell = time.ToString(formats[trial % formats.Length], CultureInfo.InvariantCulture);

            Assert.True(DateText.TryParse(cell, DateOrder.DayFirst, out double days), cell);
            Assert.Equal(seconds / 86_400.0, days, 1e-9);
        }
    }

    [Fact]
    public void AnAmbiguousOrderIsAskedForAndRemembered()
    {
        string text = Column("04/03/2024", "05/03/2024");
        AssertRefused(text, "line 2", "2024-03-04 with --date-order dmy", "2024-04-03 with --date-order mdy");
        AssertRefused(Column("24/03/04", "24/03/25"), "2024-03-04 with --date-order ymd");

        Options = Options with { DateOrder = DateOrder.DayFirst };
        (TaskSet tasks, DataSchema schema) = Read(text);
        Options = Options with { DateOrder = null };
        Assert.Equal("19786 19787", Days(tasks));
        Assert.Equal("19786 19787", Days(ReadLater(text, schema)));
        Assert.Equal(Expected, Days(ReadLater(Column("3/4/2024", "10/25/2024"), schema)));
    }

    [Fact]
    public void DottedDatesStartWithTheDay() =>
        Assert.Equal("19786 19787", Days(Read(Column("04.03.2024", "05.03.2024")).Tasks));

    [Theory]
    [InlineData("2024-02-28", "2024-02-27", "2024-02-30")]
    [InlineData("2024-02-28", "2024-02-27", "soon")]
    [InlineData("13/01/2024", "14/01/2024", "01/15/2024")]
    public void ACellThatIsNoDateIsNamed(string first, string second, string bad) =>
        AssertRefused(Column(first, second, bad), "line 4", $"'{bad}' is not a date");

    [Theory]
    [InlineData("1.2.10", "1.3.11")]
    [InlineData("2009/10", "2010/11")]
    [InlineData("January", "May")]
    [InlineData("Q1", "Q2")]
    [InlineData("1234-5", "4321-7")]
    public void LookAlikesStayLevels(string first, string second) =>
        Assert.Equal([first, second], Read(Column(first, second)).Schema.Columns[0].Levels);

    [Fact]
    public void DatesCanStillBeLevels()
    {
        const string Encoded = "a=2024-01-01 a=2024-01-08 | s: 2 3 <- 0 1 1 0";
        const string SavedAsLevels = """
            {"version":1,"task":"task","response":"y","weight":null,"offset":null,"negative":null,"positive":null,
             "columns":[{"name":"a","levels":["2024-01-01","2024-01-08"]}]}
            """;
        string text = Column("2024-01-08", "2024-01-01");
        Training = new() { Categorical = ["a"] };

        Assert.Equal(Encoded, Dump(Read(text).Tasks));
        Assert.Equal(Encoded, Dump(ReadLater(text, SchemaJson.Parse(SavedAsLevels))));
    }

    private static string Days(TaskSet tasks) => Join(tasks.GetFeatures(0));
}
