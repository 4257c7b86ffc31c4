using System.Globalization;
using System.Text;

namespace Mtlrrc.Cli.Tests;

public sealed class LayoutTests : ReaderTest
{
    private const string Clean = "task,y,a,b\nZürich,1.5,2,-0.25\nBern,1234.5,4,1e-3\n";
    private const string Expected = "a b | Zürich: 1.5 <- 2 -0.25 | Bern: 1234.5 <- 4 0.001";

    [Theory]
    [InlineData(65001, false)]
    [InlineData(65001, true)]
    [InlineData(1200, true)]
    [InlineData(1200, false)]
    [InlineData(1201, true)]
    [InlineData(1201, false)]
    [InlineData(12000, true)]
    [InlineData(1252, false)]
    public void EncodingChangesNothing(int codePage, bool mark)
    {
        Encoding encoding = CodePagesEncodingProvider.Instance.GetEncoding(codePage) ?? Encoding.GetEncoding(codePage);

        Assert.Equal(Expected, Dump(Read([.. mark ? encoding.GetPreamble() : [], .. encoding.GetBytes(Clean)]).Tasks));
        Assert.Equal(codePage == 1252 ? 1 : 0, Notices.Count);
    }

    [Theory]
    [InlineData("task,y,a,b\r\nZürich,1.5,2,-0.25\r\nBern,1234.5,4,1e-3\r\n")]
    [InlineData("task,y,a,b\rZürich,1.5,2,-0.25\rBern,1234.5,4,1e-3")]
    [InlineData("\n\ntask,y,a,b\n\nZürich,1.5,2,-0.25\n,,,\n  \nBern,1234.5,4,1e-3\n\n")]
    [InlineData("Sales, 2024; by store\n\ntask,y,a,b\nZürich,1.5,2,-0.25\nBern,1234.5,4,1e-3\n")]
    [InlineData("sep=;\ntask;y;a;b\nZürich;1.5;2;-0.25\nBern;1234.5;4;1e-3\n")]
    [InlineData("task;y;a;b\nZürich;1,5;2;-0,25\nBern;1.234,5;4;1E-03\n")]
    [InlineData("task\ty\ta\tb\nZürich\t1.5\t2\t-0.25\nBern\t1,234.5\t4\t1e-3\n")]
    [InlineData("task|y|a|b\nZürich|1.5|2|\u22120.25\nBern|1 234.5|+4|.001\n")]
    [InlineData("\"task\",\"y\",\"a\",\"b\"\n\"Zürich\",\"1,5\",\"2\",\"-0,25\"\n\"Bern\",\"1234,5\",\"4\",\"0,001\"\n")]
    [InlineData(" Task , Y , a , b \n Zürich , 1.5 , 2 , (0.25) \n \"Bern\" , 1234.5 , 4 , 1e-3 \n")]
    [InlineData("a,y,b,task,,\n2,1.5,-0.25,Zürich,,\n4,1234.5,1e-3,Bern,,\n")]
    [InlineData("\"task\" \"y\" \"a\" \"b\"\n\"Zürich\" 1.5 2 -0.25\n\"Bern\" 1234.5 4 1e-3\n")]
    [InlineData("\"y\" \"a\" \"b\" \"task\"\n\"1\" 1.5 2 -0.25 \"Zürich\"\n\"2\" 1234.5 4 1e-3 \"Bern\"\n")]
    [InlineData("\"task\" \"y\" \"a\" \"b\"\n\"Doe, J\" \"Zürich\" 1.5 2 -0.25\n\"Roe, R\" \"Bern\" 1234.5 4 1e-3\n")]
    [InlineData("task\ty\ta\tb\nr1\tZürich\t1.5\t2\t-0.25\nr2\tBern\t1234.5\t4\t1e-3\n")]
    [InlineData("task,y,a,b\nZürich,1.5,2,-0.25\nBern,1234.5,4,1e-3\nTotal,1236,6,-0.249\n")]
    public void LayoutChangesNothing(string text) => Assert.Equal(Expected, Dump(Read(text).Tasks));

    [Fact]
    public void ATaskNamedTotalThatSumsNothingStays()
    {
        Assert.Equal(["Zürich", "Bern", "Total"], Read(Clean + "Total,5,6,7\n").Tasks.TaskIds);
        AssertNoticed("'Total' is read as a task");
    }

    [Fact]
    public void MachineLocaleChangesNothing()
    {
        CultureInfo before = CultureInfo.CurrentCulture, commas = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (commas.NumberFormat.NumberDecimalSeparator, commas.NumberFormat.NumberGroupSeparator) = (",", ".");
        CultureInfo.CurrentCulture = commas;
        try
        {
            Assert.Equal(Expected, Dump(Read(Clean).Tasks));
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }
    }

    [Fact]
    public void AnAmbiguousNumberNeedsTheDecimalOption()
    {
        const string Text = "task;y;a\ns;1,234;2\n";
        AssertRefused(Text, "line 2", "'1,234' is ambiguous", "--decimal");

        Options = Options with { Decimal = DecimalMark.Comma };
        Assert.Equal("a | s: 1.234 <- 2", Dump(Read(Text).Tasks));
        Options = Options with { Decimal = DecimalMark.Point };
        Assert.Equal("a | s: 1234 <- 2", Dump(Read(Text).Tasks));
    }

    [Theory]
    [InlineData("\"\",task,y,a\n\"1\",s,5,2\n")]
    [InlineData(",task,y,a\n0,s,5,2\n")]
    [InlineData("Unnamed: 0,task,y,a\n0,s,5,2\n")]
    public void RowNumbersAreLeftOut(string text)
    {
        Assert.Equal("a | s: 5 <- 2", Dump(Read(text).Tasks));
        AssertNoticed("row numbers");
    }

    [Fact]
    public void CharactersSplitAcrossBlocksSurvive()
    {
        string text = "task,y,a\n" + string.Concat(Enumerable.Repeat("東京😀,2,3\r\n", 30_000));

        foreach (TaskSet tasks in new[] { Read(text).Tasks, Read([0xFF, 0xFE, .. Encoding.Unicode.GetBytes(text)]).Tasks })
        {
            Assert.Equal(["東京😀"], tasks.TaskIds);
            Assert.Equal(30_000, tasks.RowCount);
        }
    }

    [Theory]
    [InlineData("", "empty")]
    [InlineData("task,y,a\n", "no rows")]
    [InlineData("task,y\ns,1\n", "no column is left")]
    [InlineData("store,sales,a\ns,1,2\n", "no column is named 'task'", "'store', 'sales', 'a'", "--task")]
    [InlineData("task,y,a,a\ns,1,2,3\n", "both named 'a'")]
    [InlineData("task,y,a\ns,1,2\n\ns,1\n", "line 4", "2 cells")]
    [InlineData("task,y,a\ns,1,2\ns,1,5,2\n", "line 3", "4 cells")]
    [InlineData("task,y,a\n\"two\nlines\",1,2\n5\" disk,1,2\n3\" disk,1,2\n", "line 4", "quote")]
    [InlineData("task;y;a\ns;1.5;2.5\ns;1,5;2.5\n", "line 3", "decimal point")]
    [InlineData("task,y,a\ns,1,Inf\n", "line 2", "finite")]
    [InlineData("task,y,a\ns,1,1e999\n", "line 2", "limit")]
    [InlineData("task,y,a\ns,1,2,3\ns,4,5,6\n", "line 2", "4 cells")]
    [InlineData("PK\u0003\u0004", "workbook")]
    [InlineData("{\n  \"format\": 1\n}", "JSON")]
    public void FaultsAreNamed(string text, params string[] parts) => AssertRefused(text, parts);
}
