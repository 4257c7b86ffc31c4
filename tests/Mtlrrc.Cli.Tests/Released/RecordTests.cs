using System.Text.Json;
using System.Text.RegularExpressions;

namespace Mtlrrc.Cli.Tests;

/// <summary>What the releases wrote and offered must keep working. Later releases may add to it.</summary>
public sealed class RecordTests : CommandTest
{
    private const string First = "Record", Second = "SecondRecord";

    [Theory]
    [InlineData("gaussian", "tuned")]
    [InlineData("gaussian", "given")]
    [InlineData("binomial", "tuned")]
    [InlineData("binomial", "given")]
    [InlineData("poisson", "tuned")]
    [InlineData("poisson", "given")]
    public void AFormat1ModelPredictsWhatItDid(string family, string strengths)
    {
        Open(First);
        AssertPredictsAsRecorded($"{family}-{strengths}", $"{family}-new.csv");
    }

    [Theory]
    [InlineData("amounts")]
    [InlineData("wide")]
    [InlineData("trials")]
    [InlineData("counts")]
    [InlineData("labels")]
    [InlineData("given")]
    public void AFormat2ModelPredictsWhatItDid(string name)
    {
        Open(Second);
        AssertPredictsAsRecorded(name, "new.csv --keep day");
    }

    [Theory]
    [InlineData(First)]
    [InlineData(Second)]
    public void EveryFlagAndChoiceStillExists(string record)
    {
        Open(record);
        foreach (IGrouping<string, string[]> command in File.ReadLines(PathOf("flags.txt")).Select(line => line.Split(' '))
            .GroupBy(words => words[0]))
        {
            string help = Succeed($"{command.Key} --help");
            foreach (string[] words in command)
            {
                Match flag =
                    Regex.Match(
                        help, $@"^  (\S+, )*{words[1]}(, \S+)*( <(?<choices>[^>]*)>)?\s", RegexOptions.Multiline);
                Assert.True(flag.Success, $"{command.Key} has lost {words[1]}.");
                Assert.Empty(words[2..].Except(flag.Groups["choices"].Value.Split('|')));
            }
        }
    }

    [Theory]
    [InlineData(First, "fit", "gaussian.csv --weight w --offset off")]
    [InlineData(First, "evaluate", "binomial-tuned.json binomial-known.csv")]
    [InlineData(First, "cluster", "points.csv")]
    [InlineData(Second, "fit", "rows.csv --task store --response sales --features day,price,promo,item")]
    [InlineData(Second, "evaluate", "labels.json known.csv")]
    [InlineData(Second, "cluster", "points.csv")]
    public void EveryJsonMemberStillExists(string record, string command, string arguments)
    {
        Open(First);
        Open(record);
        IEnumerable<string> members = MembersOf(Json($"{command} {arguments}"), "").Select(path => path.TrimStart('.'));
        Assert.Empty(File.ReadLines(PathOf($"{command}-members.txt")).Except(members));
    }

    private static IEnumerable<string> MembersOf(JsonElement value, string path) => value.ValueKind switch
    {
        JsonValueKind.Object => value.EnumerateObject().SelectMany(member =>
            MembersOf(member.Value, $"{path}.{member.Name}").Prepend($"{path}.{member.Name}")),
        JsonValueKind.Array => value.EnumerateArray().SelectMany(item => MembersOf(item, $"{path}[]")),
        _ => [],
    };

    private void Open(string record)
    {
        foreach (string file in Directory.GetFiles(Path.Combine(AppContext.BaseDirectory, "Released", record)))
        {
            File.Copy(file, PathOf(Path.GetFileName(file)), overwrite: true);
        }
    }

    private void AssertPredictsAsRecorded(string name, string rows)
    {
        string[][] recorded = Cells(File.ReadAllText(PathOf($"{name}-predictions.csv")));
        MultiTaskModel.Load(PathOf($"{name}.json")).Save(PathOf("saved-again.json"));
        foreach (string model in (string[])[$"{name}.json", "saved-again.json"])
        {
            string[][] predicted = Cells(Succeed($"predict {model} {rows} --unknown-task pooled"));

            Assert.Equal(recorded[0], predicted[0]);
            Assert.Equal(recorded.Select(row => row[0]), predicted.Select(row => row[0]));

            // Another vector width sums in another order.
            Assert.All(recorded.Zip(predicted).Skip(1), pair =>
                Assert.Equal(Number(pair.First[1]), Number(pair.Second[1]), 1e-11));
        }
    }
}
