using System.IO.Compression;
using System.Text;
using Parquet;
using Parquet.Schema;

namespace Mtlrrc.Cli.Tests;

public sealed class PackedFileTests : ReaderTest
{
    private static readonly string Long = "task;y;a\n" + string.Concat(
        Enumerable.Range(0, 20_000).Select(i => $"t{i % 7};{i % 11},5;{i % 13}\n"));

    [Fact]
    public void GzipChangesNothing()
    {
        string clean = Dump(Read(Long).Tasks);

        Assert.Equal(clean, Dump(Read(Gzip(Encoding.Unicode.GetBytes(Long))).Tasks));
        Assert.Equal(
            clean,
            Dump(Read([.. Gzip(Encoding.UTF8.GetBytes(Long[..999])), .. Gzip(Encoding.UTF8.GetBytes(Long[999..]))]).Tasks));
    }

    [Theory]
    [InlineData(3)]
    [InlineData(500)]
    public void AGzipFileCutShortIsRefused(int lost) =>
        AssertRefused(() => Read(Gzip(Encoding.UTF8.GetBytes(Long))[..^lost]), "cut short");

    [Fact]
    public async Task ParquetReadsAsItsCsvDoes()
    {
        const string Rows = "\"a, b\",0.1,3,1970-01-03 12:00\nc,-2e-7,,1970-01-05\n";
        byte[] parquet = await WriteParquet();
        AssertRefused(() => Read(parquet), "line 3", "column 'n'", "missing");

        Options = Options with { DropMissing = true };
        Assert.Equal("n day | a, b: 0.1 0.1 <- 3 2.5 3 2.5", Dump(Read(parquet).Tasks));
        Assert.Equal(Dump(Read("task,y,n,day\n" + Rows + Rows).Tasks), Dump(Read(parquet).Tasks));
    }

    [Fact]
    public async Task DamagedParquetIsRefused()
    {
        byte[] parquet = await WriteParquet();
        AssertRefused(() => Read(parquet[..^20]), "Parquet file is damaged");
    }

    private static byte[] Gzip(byte[] bytes)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Fastest))
        {
            gzip.Write(bytes);
        }

        return packed.ToArray();
    }

    private static async Task<byte[]> WriteParquet()
    {
        DataField task = new DataField<string>(
            "task"), y = new DataField<double>("y"), n = new DataField<int?>("n"), day = new DataField<DateTime>("day");
        string[] tasks = ["a, b", "c"];
        double[] responses = [0.1, -2e-7];
        int?[] counts = [3, null];
        DateTime[] days = [DateTime.UnixEpoch.AddDays(2.5), DateTime.UnixEpoch.AddDays(4)];
        using var bytes = new MemoryStream();
        await using (ParquetWriter writer = await ParquetWriter.CreateAsync(new ParquetSchema(task, y, n, day), bytes))
        {
            for (int group = 0; group < 2; group++)
            {
                using ParquetRowGroupWriter rows = writer.CreateRowGroup();
                await rows.WriteAsync(task, tasks);
                await rows.WriteAsync<double>(y, responses);
                await rows.WriteAsync<int>(n, counts);
                await rows.WriteAsync<DateTime>(day, days);
            }
        }

        return bytes.ToArray();
    }
}
