using System.Buffers.Binary;
using System.IO.Compression;
using System.Xml.Linq;

namespace Mtlrrc.Cli.Tests;

public sealed class ReportTests : CommandTest
{
    [Fact]
    public void HostileNamesStayText()
    {
        Write("task,y,<b>&\n<script>,1,1\n<script>,2,3\n=1+1,2,1\n=1+1,5,4\n");
        Succeed($"fit data.csv {Strengths} --report report.html --model model.json");
        string page = ReadReport();

        AssertContains(page, "&lt;script&gt;", "&lt;b&gt;&amp;");
        Assert.DoesNotContain("<script", page, StringComparison.Ordinal);
        Assert.Equal(
            ["task", "<script>", "<script>", "'=1+1", "'=1+1"],
            Cells(Succeed("predict model.json data.csv")).Select(row => row[0]));
    }

    [Theory]
    [InlineData("--tasks 1 --features 1 --rows 1")]
    [InlineData("--tasks 29 --features 9 --rows 12")]
    [InlineData("--tasks 3 --features 400 --rows 3")]
    [InlineData("--tasks 2000 --features 3 --rows 4")]
    public void AnySizeGivesASmallSoundPage(string size)
    {
        Succeed($"simulate {size} --output data.csv");
        Run($"fit data.csv {Strengths} --max-iterations 50 --report report.html");
        string page = ReadReport();

        // One row leaves no feature that varies, and so no columns to draw.
        bool hasColumns = !size.EndsWith("--rows 1", StringComparison.Ordinal);
        AssertContains(page, "Outlier score");
        Assert.All(["Coefficients W", "Centroids U", "Outlier vectors O"], panel =>
            Assert.Equal(hasColumns, page.Contains(panel, StringComparison.Ordinal)));
        Assert.InRange(page.Length, 1, 500_000);
    }

    [Fact]
    public void AHeatImageRunsFromBlueThroughWhiteToRed()
    {
        byte[] png = HeatImage.Encode(1, 3, (_, column) => 10 * (column - 1), limit: 2);
        byte[] palette = Chunk("PLTE"u8), line = new byte[4];
        using var pixels = new ZLibStream(new MemoryStream(Chunk("IDAT"u8)), CompressionMode.Decompress);
        pixels.ReadExactly(line);

        Assert.Equal(
            ["174287", "FFFFFF", "9B1428"], line[1..].Select(index => Convert.ToHexString(palette, 3 * index, 3)));
        Assert.Equal("49454E44AE426082", Convert.ToHexString(png[^8..]));

        byte[] Chunk(ReadOnlySpan<byte> type)
        {
            int at = png.AsSpan().IndexOf(type);
            return png.AsSpan(at + 4, BinaryPrimitives.ReadInt32BigEndian(png.AsSpan(at - 4))).ToArray();
        }
    }

    /// <summary>Checks that each picture is well formed, has finite positions and fetches nothing.</summary>
    private string ReadReport()
    {
        string page = File.ReadAllText(PathOf("report.html"));
        XAttribute[] attributes = [.. page.Split("<svg")[1..].SelectMany(rest => XElement.Parse($"<svg{rest.Split("</svg>")[0]}</svg>").Descendants().Attributes())];

        Assert.NotEmpty(attributes);
        Assert.All(attributes, attribute => Assert.Matches(attribute.Name == "href" ? "^data:image/png;base64," : "^(?!.*(NaN|Infinity|∞))", attribute.Value));
        Assert.DoesNotContain("://", page, StringComparison.Ordinal);
        return page;
    }
}
