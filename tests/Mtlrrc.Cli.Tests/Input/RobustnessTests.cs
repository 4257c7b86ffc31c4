using System.Text;

namespace Mtlrrc.Cli.Tests;

public sealed class RobustnessTests : ReaderTest
{
    [Fact]
    public void EachLimitIsStatedAndStopsTheReading()
    {
        // The fault on the last line is never reached.
        const string Text = "task,y,a,c\ns,1,2,p\nt,1,2,q\ns,1,2,r\nu,1,2,r\nbroken\n";
        (InputLimits, string)[] cases =
        [
            (new() { Tasks = 2 }, "limit of 2 tasks"),
            (new() { Rows = 3 }, "limit of 3 rows"),
            (new() { Features = 1 }, "limit of 1 features"),
            (new() { Features = 3 }, "limit of 3 features"),
            (new() { LevelsPerColumn = 2 }, "limit of 2 levels"),
            (new() { NumbersPerTask = 5 }, "limit of 5 numbers"),
        ];
        foreach ((InputLimits limits, string message) in cases)
        {
            Options = Options with { Limits = limits };
            AssertRefused(Text, message);
        }

        Options = Options with { Limits = new() { MemoryBytes = 1 << 20 } };
        AssertRefused("task,y,a\n" + string.Concat(Enumerable.Range(0, 10_000).Select(i => $"{i},2,3\n")), "limit of 1 MiB");
    }

    [Fact]
    public void ReadingAllocatesLittleMoreThanTwoCopiesOfTheNumbers()
    {
        const int Rows = 40_000, Columns = 20;
        string cells = string.Concat(Enumerable.Repeat(",0.125", Columns));
        string file = Write($"task,y{string.Concat(Enumerable.Range(1, Columns - 1).Select(i => $",x{i}"))}\n{string.Concat(Enumerable.Range(0, Rows).Select(i => $"{i % 50}{cells}\n"))}");

        long before = GC.GetAllocatedBytesForCurrentThread();
        Assert.Equal(Rows, DataFile.ReadTraining(file, Training, Options).Tasks.RowCount);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 3 * Rows * Columns * sizeof(double));
    }

    [Fact]
    public void RandomDamageGivesDataOrAClearError()
    {
        string[] samples =
        [
            "task,y,a,region\ns,1.5,2,north\n\"t, u\",0,-4e2,south\ns,1,6,north\n",
            "sep=;\r\nTitle\r\n;task;y;a\r\n1;é;1,5;1.234,5\r\n2;t;0;NA\r\n",
            "from\tto\tweight\n1\t2\t0.5\n2\t3\t1\n",
        ];
        var random = new Random(7);
        int read = 0, refused = 0;
        for (int trial = 0; trial < 1500; trial++)
        {
            string file = Write(Damage((trial % 7 == 0 ? Encoding.Unicode : Encoding.UTF8).GetBytes(samples[trial % 3]), random));
            ReadOptions options = Options with { DropMissing = trial % 2 == 0, Decimal = (DecimalMark)random.Next(3) };
            Action table = trial % 3 == 2 ? () => EdgeFile.ReadForPoints(file, 3, options) : () => DataFile.ReadTraining(file, Training, options);
            foreach (Action reader in new[] { table, () => PointFile.Read(file, [], options) })
            {
                if (Record.Exception(reader) is not { } error)
                {
                    read++;
                    continue;
                }

                refused++;
                Assert.True(error is InputException, $"{Convert.ToHexString(File.ReadAllBytes(file))}: {error}");
                Assert.StartsWith(file, error.Message, StringComparison.Ordinal);
                Assert.DoesNotContain(error.Message, char.IsControl);
            }
        }

        Assert.True(read > 100 && refused > 100, $"{read} read, {refused} refused");
    }

    private static byte[] Damage(byte[] clean, Random random)
    {
        byte[] troublemakers = [.. ",;\t\"\r\n .-e(0"u8, 0, 0xFF, 0xC3];
        List<byte> bytes = [.. clean];
        for (int edits = random.Next(1, 5); edits > 0 && bytes.Count > 0; edits--)
        {
            int at = random.Next(bytes.Count), length = random.Next(bytes.Count - at + 1);
            switch (random.Next(8))
            {
                case 0: bytes.RemoveRange(at, length); break;
                case 1: bytes.InsertRange(at, bytes[at..(at + length)]); break;
                case 2: bytes[at] = (byte)random.Next(256); break;
                case 3: bytes.RemoveAt(at); break;
                default: bytes.Insert(at, troublemakers[random.Next(troublemakers.Length)]); break;
            }
        }

        return [.. bytes];
    }
}
