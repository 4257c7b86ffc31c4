using Parquet;
using Parquet.Schema;

namespace Mtlrrc.Cli.Tests;

/// <summary>Files/make.py wrote the files of other writers.</summary>
public sealed class ParquetTests : ReaderTest
{
    private const string TypedAsText = """
        task,y,wait,slot,seen,day,cost,small,single
        s,1.5,1 days 10:00:00,08:30:00,2024-03-04 14:30:01.25,2024-03-04,2.49,-3,2.535
        s,2.5,0 days 03:00:00,16:30:00,2024-03-05 14:30:01.25,2024-03-05,-0.10,4,0.1
        t,4,2 days 00:00:00.5,08:30:00,2024-03-06 14:30:01.25,2024-03-06,3.00,100,7
        """;

    [Theory]
    [InlineData("arrow")]
    [InlineData("duckdb")]
    [InlineData("pandas")]
    public void EveryTypeReadsAsItsTextDoes(string writer)
    {
        (TaskSet text, DataSchema schema) = Read(TypedAsText);
        (TaskSet typed, DataSchema typedSchema) = Read(Sample(writer));

        Assert.Equal([34 / 24.0, 1, 0], text.GetFeatures(0)[..3].ToArray());
        Assert.Equal(Dump(text), Dump(typed));
        Assert.Equal(schema.ToJson(), typedSchema.ToJson());
        Assert.Equal(Dump(text), Dump(DataFile.ReadWithSchema(Write(Sample(writer)), schema, [], Options)));
    }

    [Fact]
    public void AnIndexIsLeftOutUnlessItIsAskedFor()
    {
        Assert.DoesNotContain("id", Read(Sample("pandas")).Tasks.FeatureNames);
        AssertNoticed("marks 'id' as its index");

        Training = new() { Roles = new() { Task = ["id"] }, Features = ["small"] };
        Assert.Equal("small | 7: 1.5 <- -3 | 3: 2.5 <- 4 | 9: 4 <- 100", Dump(Read(Sample("pandas")).Tasks));
    }

    [Fact]
    public void AModelOfStoredIntegersStillGetsThem()
    {
        DataSchema schema = Read("task,y,wait,slot\ns,1,5,6\n").Schema;
        TaskSet tasks = DataFile.ReadWithSchema(Write(Sample("arrow")), schema, [], Options);

        Assert.Equal([34 * 3600e3, 8.5 * 3600e6], tasks.GetFeatures(0)[..2].ToArray());
        AssertNoticed("stored integers");
    }

    [Theory]
    [InlineData("flag", "run-length")]
    [InlineData("accents", "delta-encoded")]
    [InlineData("huge", "cannot be read")]
    public void AColumnThatWouldBeMisreadIsRefusedByName(string column, string cause)
    {
        Training = new() { Features = [column] };
        AssertRefused(() => Read(Sample("encodings")), $"column '{column}'", cause);
    }

    [Fact]
    public void UnusedColumnsAreNotDecoded()
    {
        Training = new() { Ignore = ["flag,accents,huge"] };
        Assert.Equal(
            "half ascii=north ascii=northeast | s: 1.5 2.5 <- 0.1 1 0 2 0 1 | t: 4 <- -3.5 1 0",
            Dump(Read(Sample("encodings")).Tasks));
    }

    [Fact]
    public void APageThatFailsItsChecksumIsRefused()
    {
        byte[] file = Sample("checksums");
        Assert.Equal("a | s: 1.5 2.5 <- 1 2 | t: 4 <- 3", Dump(Read(file).Tasks));

        file[file.AsSpan().IndexOf(BitConverter.GetBytes(2.5)) + 6] ^= 1;
        AssertRefused(() => Read(file), "column 'y'", "checksum");
    }

    [Fact]
    public void RandomDamageGivesDataOrAClearError()
    {
        var random = new Random(3);
        byte[] clean = Sample("checksums");
        int endOfPages = clean.Length - 8 - BitConverter.ToInt32(clean, clean.Length - 8);
        int refused = 0;
        for (int trial = 0; trial < 100; trial++)
        {
            byte[] file = [.. clean];
            file[random.Next(5, endOfPages)] ^= (byte)(1 << random.Next(8));
            Exception? error = Record.Exception(() => Read(file));
            Assert.True(error is null or InputException, error?.ToString());
            refused += error is null ? 0 : 1;
        }

        Assert.InRange(refused, 50, 100);
        AssertRefused(() => Read(clean[..^20]), "Parquet file is damaged");
    }

    [Fact]
    public async Task ATypedNumberIsNeverParsed()
    {
        byte[] file = await Parquet(["s", "s"], [2.535, 1.25], ["0,5", "1.234,5"]);
        Assert.Equal("a | s: 2.535 1.25 <- 0.5 1234.5", Dump(Read(file).Tasks));
    }

    [Fact]
    public async Task NullsAreMissingInEveryRowGroup()
    {
        byte[] file = await Parquet(["a, b", "c", null, "c"], [0.1, null, null, -2e-7], ["3", "4", null, "5"]);
        AssertRefused(() => Read(file), "line 3", "column 'y'", "missing");

        Options = Options with { DropMissing = true };
        Assert.Equal("a | a, b: 0.1 <- 3 | c: -2E-07 <- 5", Dump(Read(file).Tasks));
        AssertNoticed("dropped 1 row");
    }

    [Fact]
    public void OnlyTheColumnsInUseCountAgainstMemory()
    {
        const int Rows = 3, BytesPerCell = 32;
        Options = Options with { Limits = new() { MemoryBytes = 3 * Rows * BytesPerCell } };
        Training = new() { Features = ["small,single"] };
        AssertRefused(() => Read(Sample("arrow")), "does not fit in memory", "column '");

        Training = new() { Features = ["small"] };
        Assert.Equal(Rows, Read(Sample("arrow")).Tasks.RowCount);
    }

    [Fact]
    public async Task AFolderIsOneTableWithItsPartitionsAsColumns()
    {
        WritePart("half=a%2Fb/year=2020/part-10.parquet", await Parquet(["t"], [3], ["6"]));
        WritePart("half=a%2Fb/year=2020/part-2.parquet", await Parquet(["s", "s"], [1, 2], ["4", "5"]));
        WritePart("half=c/year=2021/part-0.csv", "a,task,y\n8,s,7\n"u8.ToArray());
        WritePart("_SUCCESS", [1]);
        WritePart("half=c/.part-0.csv.crc", [1]);
        TaskSet tasks = DataFile.ReadTraining(PathOf("table"), Training, Options).Tasks;

        const string Text = "task,y,a,half,year\ns,1,4,a/b,2020\ns,2,5,a/b,2020\nt,3,6,a/b,2020\ns,7,8,c,2021\n";
        Assert.Equal(Dump(Read(Text).Tasks), Dump(tasks));

        WritePart("half=d/year=__HIVE_DEFAULT_PARTITION__/part-0.csv", "a,task,y\n8,s,7\n"u8.ToArray());
        AssertFolderRefused("line 6", "column 'year'", "missing");
        WritePart("half=c/year=2021/part-1.csv", "b,task,y\n8,s,7\n"u8.ToArray());
        AssertFolderRefused("part-1.csv", "must have the same");
        WritePart("_delta_log/0.json", [1]);
        AssertFolderRefused("Delta");
    }

    private static byte[] Sample(string name) =>
        File.ReadAllBytes(Path.Combine(AppContext.BaseDirectory, "Input", "Files", $"{name}.parquet"));

    /// <summary>A file with a row group for every two rows.</summary>
    private static async Task<byte[]> Parquet(string?[] tasks, double?[] responses, string?[] cells)
    {
        DataField task = new DataField<string>("task"), y = new DataField<double?>("y"), a = new DataField<string>("a");
        using var bytes = new MemoryStream();
        await using (ParquetWriter writer = await ParquetWriter.CreateAsync(new ParquetSchema(task, y, a), bytes))
        {
            for (int first = 0; first < tasks.Length; first += 2)
            {
                Range group = first..Math.Min(first + 2, tasks.Length);
                using ParquetRowGroupWriter rows = writer.CreateRowGroup();
                await rows.WriteAsync(task, tasks[group]);
                await rows.WriteAsync<double>(y, responses[group]);
                await rows.WriteAsync(a, cells[group]);
            }
        }

        return bytes.ToArray();
    }

    private void AssertFolderRefused(params string[] parts) =>
        AssertRefused(() => DataFile.ReadTraining(PathOf("table"), Training, Options), parts);

    private void WritePart(string name, byte[] bytes)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(PathOf($"table/{name}"))!);
        Write(bytes, $"table/{name}");
    }
}
