using System.Globalization;
using System.IO.Compression;
using System.Xml.Linq;

namespace Mtlrrc.Cli.Tests;

public sealed class WorkbookTests : ReaderTest
{
    private static readonly XNamespace Main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
    private static readonly XNamespace Links = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    private static readonly XNamespace Package = "http://schemas.openxmlformats.org/package/2006/relationships";

    // Excel's own numbers for the formats General, m/d/yy h:mm, h:mm:ss and [h]:mm:ss.
    private static readonly int[] Formats = [0, 22, 21, 46];

    private static readonly object?[][] Plain = [["task", "y", "a"], ["s", 1.5, 2], ["t", 3, 4]];

    [Fact]
    public void TypedCellsBelowATitleReadAsTheirTextDoes()
    {
        var day = new DateTime(2024, 3, 4, 14, 30, 0);
        byte[] workbook = Workbook(new Sheet("Sales",
        [
            [null, "Sales in 2024"],
            [],
            [null, "task", "y", "seen", "slot", "wait", "size"],
            [null, 1, 2.535, day, new TimeOnly(8, 30), TimeSpan.FromHours(36), "0,5"],
            [null, null, 1.25, day.AddDays(1), new TimeOnly(16, 30), TimeSpan.FromHours(3), "1,5"],
            [],
            [null, 2, 4, day.AddDays(2), new TimeOnly(8, 30), TimeSpan.FromHours(6), "2"],
        ], "B1:G1", "B4:B5"));
        const string Text = """
            task,y,seen,slot,wait,size
            1,2.535,2024-03-04 14:30,08:30:00,36:00:00,0.5
            1,1.25,2024-03-05 14:30,16:30:00,3:00:00,1.5
            2,4,2024-03-06 14:30,08:30:00,6:00:00,2
            """;

        Assert.Equal(Dump(Read(Text).Tasks), Dump(Read(workbook).Tasks));
        AssertNoticed("the table starts on line 3");
    }

    [Fact]
    public void TheSheetWithTheColumnsIsReadUnlessAnotherIsNamed()
    {
        byte[] workbook = Workbook(
            new Sheet("Notes", [["About these figures"]]),
            new Sheet("First", Plain),
            new Sheet("Second", [Plain[0], ["u", 5, 6]]));
        Assert.Equal("a | s: 1.5 <- 2 | t: 3 <- 4", Dump(Read(workbook).Tasks));
        AssertNoticed("the sheet 'First' is read");

        foreach (string sheet in new[] { "second", "3" })
        {
            Options = Options with { Sheet = sheet };
            Assert.Equal("a | u: 5 <- 6", Dump(Read(workbook).Tasks));
        }

        Options = Options with { Sheet = "Third" };
        AssertRefused(() => Read(workbook), "no sheet is named 'Third'", "'Notes', 'First', 'Second'");
    }

    [Fact]
    public void AFaultNamesTheSheetsRowFarPastThePreview()
    {
        object?[][] rows = [Plain[0], .. Enumerable.Repeat(Plain[1], 1500), [], ["s", 1, "oops"]];
        AssertRefused(() => Read(Workbook(new Sheet("Data", rows))), "line 1503", "column 'a'", "'oops'");
    }

    [Fact]
    public void MergedNamesOfAStackedHeaderAreSpread()
    {
        object?[][] rows = [[null, "y", "a", null], [null, "sum", "min", "max"], ["task"], ["s", 1, 2, 3]];
        Assert.Equal("a_min a_max | s: 1 <- 2 3", Dump(Read(Workbook(new Sheet("Data", rows, "C1:D1"))).Tasks));
    }

    [Fact]
    public void PointsNeedNoHeader()
    {
        var points = PointFile.Read(Write(Workbook(new Sheet("Data", [[1.5, 2], [3, 4]]))), [], Options);
        Assert.Equal([1.5, 2, 3, 4], points.Values);
    }

    [Fact]
    public void AWorkbookCutShortIsRefused() =>
        AssertRefused(() => Read(Workbook(new Sheet("Data", Plain))[..^40]), "damaged workbook");

    private static byte[] Workbook(params Sheet[] sheets)
    {
        using var bytes = new MemoryStream();
        using (var zip = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            IEnumerable<int> numbers = Enumerable.Range(1, sheets.Length);
            Add("xl/workbook.xml", Element("workbook", Element("sheets", numbers.Select(number => Element(
                "sheet",
                new XAttribute("name", sheets[number - 1].Name),
                new XAttribute("sheetId", number),
                new XAttribute(Links + "id", $"r{number}"))))));
            IEnumerable<XElement> links = numbers.Select(number => new XElement(
                Package + "Relationship",
                new XAttribute("Id", $"r{number}"),
                new XAttribute("Type", $"{Links}/worksheet"),
                new XAttribute("Target", $"worksheets/sheet{number}.xml")));
            Add("xl/_rels/workbook.xml.rels", new XElement(Package + "Relationships", links));
            Add("xl/styles.xml", Element("styleSheet", Element("cellXfs", Formats.Select(
                format => Element("xf", new XAttribute("numFmtId", format), new XAttribute("applyNumberFormat", 1))))));
            foreach (int number in numbers)
            {
                Add($"xl/worksheets/sheet{number}.xml", sheets[number - 1].ToXml());
            }

            void Add(string name, XElement root)
            {
                using Stream entry = zip.CreateEntry(name).Open();
                root.Save(entry);
            }
        }

        return bytes.ToArray();
    }

    private static XElement Element(string name, params object?[] content) => new(Main + name, content);

    private sealed record Sheet(string Name, object?[][] Rows, params string[] Merged)
    {
        public XElement ToXml() => Element(
            "worksheet",
            Element("sheetData", Rows.Select((cells, row) => Element(
                "row",
                new XAttribute("r", row + 1),
                cells.Select((cell, column) => Cell(new XAttribute("r", $"{(char)('A' + column)}{row + 1}"), cell))))),
            Element("mergeCells", Merged.Select(range => Element("mergeCell", new XAttribute("ref", range)))));

        private static XElement? Cell(XAttribute place, object? value) => value switch
        {
            null => null,
            string text => Element("c", place, new XAttribute("t", "inlineStr"), Element("is", Element("t", text))),
            DateTime date => Number(place, date.ToOADate(), style: 1),
            TimeOnly time => Number(place, time.ToTimeSpan().TotalDays, style: 2),
            TimeSpan span => Number(place, span.TotalDays, style: 3),
            _ => Number(place, Convert.ToDouble(value, CultureInfo.InvariantCulture), style: 0),
        };

        private static XElement Number(XAttribute place, double value, int style) =>
            Element("c", place, new XAttribute("s", style), Element("v", value));
    }
}
