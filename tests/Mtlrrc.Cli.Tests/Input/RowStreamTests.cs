namespace Mtlrrc.Cli.Tests;

public sealed class RowStreamTests : ReaderTest
{
    [Theory]
    [InlineData("1", "1.0")]
    [InlineData("1.0", "1")]
    [InlineData("-20.00", "-20.0")]
    [InlineData("TRUE", "True")]
    public void ANumberNamesTheSameTaskAndLevelWithOrWithoutItsZeroFraction(string fitted, string later)
    {
        Training = new() { Roles = new() { Task = ["task,shop"] }, Categorical = ["a"] };
        (TaskSet tasks, DataSchema schema) = Read($"task,shop,y,a\n{fitted},2,5,{fitted}\n007,2,6,x\n");
        string file = Write($"task,shop,y,a\n{later},2.0,5,{later}\n{fitted},2,8,x\n7,2,6,x\n");

        Assert.Equal(
            $"a={fitted} a=x | {fitted}/2: 5 8 <- 1 0 0 1 | 7/2: 6 <- 0 1",
            Dump(DataFile.ReadWithSchema(file, schema, tasks.TaskIds, Options)));
        using var rows = new RowStream(file, schema, Options, new RowRequest { HasTask = tasks.TaskIds.Contains });
        Assert.True(rows.MoveNext());
        Assert.Equal(tasks.TaskIds[0], rows.TaskIds.Single());
    }

    [Theory]
    [InlineData(Family.Binomial, "trials", "1,4", "0,0", "3,5")]
    [InlineData(Family.Binomial, "weight", "0,2", "0.33,3", "1,5")]
    [InlineData(Family.Poisson, "exposure", "1,4", "0,0", "3,0.5")]
    [InlineData(Family.Gaussian, "weight", "1.5,4", "2,1", "3,0.5")]
    public void RowsToLearnAreThoseOfTraining(Family family, string role, params string[] responsesAndSizes)
    {
        var roles = new RoleNames
        {
            Time = "at",
            Trials = role == "trials" ? "n" : null,
            Weight = role == "weight" ? "n" : null,
            Exposure = role == "exposure" ? "n" : null,
        };
        Training = new() { Family = family, Roles = roles };
        string text = "task,at,x,y,n\n"
            + string.Concat(responsesAndSizes.Select((row, i) => $"s,{i * i},{-i},{row}\n"));
        (TaskSet tasks, DataSchema schema) = Read(text);

        using var rows = new RowStream(Write(text), schema, Options, new RowRequest { Learns = true });
        int row = 0;
        while (rows.MoveNext())
        {
            if (!double.IsNaN(rows.Response(0)))
            {
                Assert.Equal(tasks.GetResponses(0)[row], rows.Response(0));
                Assert.Equal(tasks.Rows(0).Weight(row), rows.Weight);
                Assert.Equal(tasks.Rows(0).Offset(row), rows.Offset);
                Assert.Equal(tasks.GetTimes(0)[row], rows.Time);
                Assert.Equal(tasks.Rows(0).Features(row++), rows.Features);
            }
        }

        Assert.Equal(tasks.RowCount, row);
    }

    [Fact]
    public void ALabelledTotalIsNotLearned()
    {
        const string Rows = "task,y,x\ns,1,2\nt,3,5\ns,7,1\n";
        string file = Write(Rows + "Total,11,8\n", "new.csv");
        using var rows = new RowStream(file, Read(Rows).Schema, Options, new() { Learns = true });
        List<string> tasks = [];
        while (rows.MoveNext())
        {
            tasks.Add(rows.TaskIds[0]);
        }

        Assert.Equal(["s", "t", "s"], tasks);
        AssertNoticed("summing up others");
    }

    [Fact]
    public void FurtherRowsAllocateNothing()
    {
        // Dates are left out because the runtime's own searches box until the JIT has optimised them.
        const string Header = "task,y,x,zone,at\n", Pair = "s,1,2,north,4\nt,3,5,south,5\n";
        const int Pairs = 20_000;
        Training = new() { Roles = new() { Time = "at" } };
        DataSchema schema = Read(Header + Pair).Schema;
        string file = Write(Header + string.Concat(Enumerable.Repeat(Pair, Pairs)));
        using var rows = new RowStream(file, schema, Options, new() { Learns = true });
        Assert.All(Enumerable.Range(0, Pairs), _ => Assert.True(rows.MoveNext()));

        long before = GC.GetAllocatedBytesForCurrentThread();
        int count = 0;
        while (count < Pairs && rows.MoveNext())
        {
            count++;
        }

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, Pairs);
        Assert.Equal(Pairs, count);
    }
}
