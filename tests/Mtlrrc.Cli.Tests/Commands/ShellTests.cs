namespace Mtlrrc.Cli.Tests;

public sealed class ShellTests : CommandTest
{
    [Theory]
    [InlineData("")]
    [InlineData("fit")]
    [InlineData("predict")]
    [InlineData("evaluate")]
    [InlineData("update")]
    [InlineData("replay")]
    [InlineData("cluster")]
    [InlineData("simulate")]
    [InlineData("demo")]
    [InlineData("info")]
    public void HelpHasExamplesThatParse(string command)
    {
        string[] examples =
            Succeed($"{command} --help").Split("Examples:\n")[1].Split('\n', StringSplitOptions.RemoveEmptyEntries);

        Assert.NotEmpty(examples);
        Assert.All(examples, example => Assert.NotEqual(Application.BadUsage, Run(example.Split("mtlrrc ")[1].Split(" > ")[0], new CancellationToken(canceled: true)).Code));
    }

    [Theory]
    [InlineData("fot", "no command 'fot'")]
    [InlineData("fit", "DATA.csv is missing")]
    [InlineData("fit --lamda1 2 data.csv", "no option '--lamda1'")]
    [InlineData("fit data.csv --lambda1 0,5", "--lambda1 must be a number")]
    [InlineData("fit data.csv --lambda2 -1", "--lambda2 must be a number")]
    [InlineData("fit data.csv --lambda3 NaN", "--lambda3 must be a number")]
    [InlineData("fit data.csv --folds 1", "2 or more")]
    [InlineData("fit data.csv --penalty huber", "scad, mcp")]
    [InlineData("demo --outliers 2", "from 0 to 1")]
    public void BadUsageIsOneMessage(string line, string cause) => AssertFails(Application.BadUsage, line, cause);

    [Theory]
    [InlineData("fit absent.csv", "no such file")]
    [InlineData("fit data.csv --gamma 1", "above 2")]
    [InlineData("fit data.csv --model nowhere/model.json", "folder does not exist")]
    [InlineData("fit data.csv --model out.json --report out.json", "two outputs")]
    [InlineData("predict data.csv model.json", "model comes first")]
    [InlineData("fit data.csv --coefficients - --json", "standard output")]
    [InlineData("fit data.csv --curve x9", "not a feature")]
    [InlineData("replay data.csv --time x1", "--from")]
    [InlineData("replay data.csv --from 3", "--time")]
    [InlineData("replay - --time x1 --from 3", "pipe")]
    [InlineData("replay data.csv --time x1 --from 1000", "nothing to replay")]
    [InlineData("cluster data.csv --clusters 2 --lambda1 1", "only one")]
    [InlineData("simulate --tasks 10000000 --features 100000", "limit")]
    public void AFailureIsOneMessage(string line, string cause)
    {
        Simulate();
        AssertFails(Application.Failure, line, cause);
    }

    [Fact]
    public void AnInputIsNeverOverwritten()
    {
        Simulate();
        string before = File.ReadAllText(PathOf("data.csv"));
        AssertFails(Application.Failure, "fit data.csv --coefficients ./data.csv", "is an input");
        AssertFails(Application.Failure, "fit other.csv --validation data.csv --model data.csv", "is an input");
        if (!OperatingSystem.IsWindows())
        {
            Directory.CreateSymbolicLink(PathOf("alias"), PathOf(""));
            AssertFails(Application.Failure, "cluster data.csv --output alias/data.csv", "is an input");
        }

        Assert.Equal(before, File.ReadAllText(PathOf("data.csv")));
    }

    [Fact]
    public void AnInterruptedWriteLeavesTheOldFileAndNoDraft()
    {
        string file = Write("old", "out.csv");
        (int code, _, string errors) =
            Run("simulate --tasks 3 --output out.csv", new CancellationToken(canceled: true));
        Assert.Throws<InputException>(
            () => OutputFile.Write(file, _ => throw new IOException("The disk is full."), default));

        Assert.Equal((Application.Interrupted, "error: interrupted.\n"), (code, errors));
        Assert.Equal(["out.csv"], FileNames);
        Assert.Equal("old", File.ReadAllText(file));
    }

    [Fact]
    public void InfoNamesTheBackEnd()
    {
        var backend = Backend.Load();
        AssertContains(
            Succeed("info"), Succeed("--version").Trim(), $"{backend.VectorBits} bits", backend.Name, backend.Reason);
    }

    [Theory]
    [InlineData("=1+1", "'=1+1")]
    [InlineData("@SUM(A1)", "'@SUM(A1)")]
    [InlineData("-A1", "'-A1")]
    [InlineData("-7", "-7")]
    [InlineData("a,\"b\"", "\"a,\"\"b\"\"\"")]
    public void CsvTextStaysText(string text, string cell) => Assert.Equal(cell, CsvCell.Text(text));
}
