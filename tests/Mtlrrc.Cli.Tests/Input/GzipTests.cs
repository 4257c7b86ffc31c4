using System.IO.Compression;
using System.Text;

namespace Mtlrrc.Cli.Tests;

public sealed class GzipTests : ReaderTest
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

    [Theory]
    [InlineData("\n", true)]
    [InlineData("\0\0\0\0", true)]
    [InlineData("\u001f", true)]
    [InlineData("t1;2;3\n", false)]
    [InlineData("\u001f", false)]
    public void BytesBetweenOrAfterGzipMembersAreRefused(string gap, bool hasMore)
    {
        foreach (int split in new[] { 9, 99_999 })
        {
            byte[] first = Gzip(Encoding.UTF8.GetBytes(Long[..split] + (hasMore ? "" : Long[split..])));
            byte[] second = hasMore ? Gzip(Encoding.UTF8.GetBytes(Long[split..])) : [];
            AssertRefused(() => Read([.. first, .. Encoding.UTF8.GetBytes(gap), .. second]), "gzip file");
        }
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
}
