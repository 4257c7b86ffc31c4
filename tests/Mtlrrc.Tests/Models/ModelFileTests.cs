using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using FsCheck.Xunit;

namespace Mtlrrc.Tests;

[Properties(Replay = "2024,3", QuietOnSuccess = true)]
[Trait("Category", "Files")]
public sealed class ModelFileTests
{
    private static readonly byte[] Whole = MadeUpModel.Create(5).ToBytes();

    [Property(MaxTest = 60)]
    public void EveryFieldComesBackBitForBit(ushort seed, Family family, InterceptMode intercept)
    {
        var random = new Random(seed);
        ModelState state = MadeUpModel.State(seed, family, intercept);
        double[] awkward = [-0.0, double.Epsilon, double.MaxValue, 0.1 + 0.2, 1e23, 2.2250738585072011e-308];
        awkward.CopyTo(state.Centroids, 0);
        for (int i = 0; i < state.Coefficients.Length; i++)
        {
            state.Coefficients[i] = Math.ScaleB(state.Coefficients[i], random.Next(-900, 900));
        }

        byte[] file = new MultiTaskModel(state).ToBytes();
        MultiTaskModel loaded = MadeUpModel.Load(file);

        // Through reflection, so that a field added to the model but not to the file fails here.
        Assert.Equivalent(state, loaded.State, strict: true);
        Assert.Equal(state.Centroids.Select(BitConverter.DoubleToInt64Bits), loaded.State.Centroids.Select(BitConverter.DoubleToInt64Bits));
        Assert.Equal(file, loaded.ToBytes());
    }

    // Users keep such files, so the fixture is never rewritten. The predictions follow from the formula in docs/model-file.md.
    [Fact]
    public void AFileOfFormat1StillLoads()
    {
        MultiTaskModel model = MultiTaskModel.Load(Path.Join(AppContext.BaseDirectory, "Models", "format-1.json"));
        Plain.Close(task => model.Predict(task, [1, -2, 0.5, 3]), [2.6524351333253633, 0.902521755864991, 0.7939206267270743]);
        Assert.Equal(["007", "7", "東京 🏯"], model.TaskIds);
        Assert.Equal(new Regularization(0.4, 1.5, OutlierPenalty.HardRidge(2.5, 3.25)), model.Regularization);
        Assert.Equal((SolveStatus.IterationLimit, true, 1, "March"), (model.Status, model.IsOutlier(1), model.GetCluster(2), model.Metadata["trained"]));
    }

    [Fact]
    public void AFailedFitKeepsItsStatus()
    {
        var result = new SolveResult(SolveStatus.NumericalFailure, 3, double.NaN, double.PositiveInfinity, double.NaN);
        Assert.Equal(result, MadeUpModel.Load(new MultiTaskModel(MadeUpModel.State(0) with { Result = result }).ToBytes()).State.Result);
    }

    [Fact]
    public void ReformattingIsHarmless()
    {
        var reversed = new JsonObject(JsonNode.Parse(Whole)!.AsObject().Reverse().Select(member => KeyValuePair.Create(member.Key, member.Value?.DeepClone())));
        string windows = Encoding.UTF8.GetString(Whole).ReplaceLineEndings("\r\n").Replace("\"lambda2\": 1.5", "\"lambda2\": 15.0e-1", StringComparison.Ordinal);
        Assert.Equal(Whole, MadeUpModel.Load(Encoding.UTF8.GetBytes(reversed.ToJsonString())).ToBytes());
        Assert.Equal(Whole, MadeUpModel.Load([.. Encoding.UTF8.Preamble, .. Encoding.UTF8.GetBytes(windows)]).ToBytes());
    }

    [Fact]
    public void AnEditToAnyValueIsNamed()
    {
        int values = Leaves(JsonNode.Parse(Whole)!).Count();
        Assert.True(values > 70);
        for (int at = 2; at < values; at++)
        {
            JsonNode root = JsonNode.Parse(Whole)!, leaf = Leaves(root).ElementAt(at);
            leaf.ReplaceWith<JsonNode>(leaf.GetValueKind() switch
            {
                JsonValueKind.Number => leaf.GetValue<double>() + 1,
                JsonValueKind.String => leaf.GetValue<string>() + "x",
                _ => !leaf.GetValue<bool>(),
            });
            Assert.Contains("edited or damaged", Refusal(root.ToJsonString()));
        }
    }

    [Fact]
    public void EveryTruncationIsNamed()
    {
        // The last byte is a line break.
        for (int length = 0; length < Whole.Length - 1; length++)
        {
            Assert.Contains("truncated", Assert.Throws<InvalidDataException>(() => MadeUpModel.Load(Whole[..length])).Message);
        }
    }

    [Property(MaxTest = 1500)]
    public void DamageGivesAClearErrorOrTheSameModel(FsCheck.DoNotSize<int> seed)
    {
        byte[] damaged = Damage(new Random(seed.Item));
        long before = GC.GetAllocatedBytesForCurrentThread();
        try
        {
            Assert.Equal(Whole, MadeUpModel.Load(damaged).ToBytes());
        }
        catch (InvalidDataException error)
        {
            Assert.Matches("^The model cannot be loaded: (it|its|a) [^\n]+[.]$", error.Message);
        }

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 1 << 20);
    }

    [Theory]
    [InlineData("""{ "format": "mtlrrc-model", "version": 4, "tasks": "laid out in a new way" }""", "format version 4, which is newer")]
    [InlineData("""{ "version": 4, "format": "mtlrrc-model" }""", "format version 4, which is newer")]
    [InlineData("""{ "format": "mtlrrc-model" }""", "version is missing")]
    [InlineData("""{ "format": "mtlrrc-model", "version": 1, "tasks": [null] }""", "is null")]
    [InlineData("""{ "format": "mtlrrc-model", "version": 1, "scaling": null }""", "wrong kind")]
    [InlineData("""{ "format": "mtlrrc-model", "version": 1, "version": 1 }""", "repeated")]
    [InlineData("""{ "name": "another program's file", "version": 7 }""", "not an Mtlrrc model")]
    [InlineData("null", "not an Mtlrrc model")]
    [InlineData("task,y,x1\na,1,2\n", "not JSON")]
    public void OtherFilesAreRefusedWithTheCause(string text, string cause) => Assert.Contains(cause, Refusal(text));

    [Fact]
    public void NonsenseUnderAValidChecksumIsRefused()
    {
        (Action<ModelDocument> Edit, string Cause)[] cases =
        [
            (file => file.Family = "beta", "family 'beta'"),
            (file => (file.Family, file.Likelihood) = ("tweedie", new() { Parameter = 2 }), "power is out of range"),
            (file => file.Likelihood = new() { LowerScale = 1, UpperScale = 1, UpperHeaviness = 0.6 }, "a tail is out of range"),
            (file => file.Features = [], "features"),
            (file => file.Scaling.Kept = [0, 1, 4], "kept features"),
            (file => file.Scaling.Kept = [1, 1, 3], "kept features"),
            (file => file.Scaling.Centers = [0], "scaling"),
            (file => file.Strengths.Lambda1 = -1, "lambda1"),
            (file => file.Strengths.Ridge = -1, "strength"),
            (file => file.Tasks = [], "tasks"),
            (file => file.Tasks[1].Id = "007", "'007' appears twice"),
            (file => file.Tasks[1].Centroid = [1], "'7' needs 4 numbers"),
            (file => file.Tasks[1].Cluster = int.MaxValue, "cluster out of range"),
            (file => (file.Features, file.Tasks) = ([.. Enumerable.Repeat("", 100_000)], [.. Enumerable.Repeat(file.Tasks[0], 20_001)]), "the limit is"),
        ];
        foreach ((Action<ModelDocument> edit, string cause) in cases)
        {
            ModelDocument document = ModelWriter.Describe(MadeUpModel.State(5));
            edit(document);
            document.Checksum = ModelChecksum.Of(document);
            Assert.Contains(cause, Refusal(JsonSerializer.Serialize(document, ModelJson.Instance.ModelDocument)));
        }
    }

    private static string Refusal(string text) => Assert.Throws<InvalidDataException>(() => MadeUpModel.Load(Encoding.UTF8.GetBytes(text))).Message;

    private static IEnumerable<JsonNode> Leaves(JsonNode node) => node switch
    {
        JsonObject members => members.SelectMany(member => Leaves(member.Value!)),
        JsonArray items => items.SelectMany(item => Leaves(item!)),
        _ => [node],
    };

    private static byte[] Damage(Random random)
    {
        string[] insertions = ["null", "-", "e999", "9999999999", "\\ud800", "\"", "{}", new('[', 500), ",", "\"NaN\""];
        byte[] file = [.. Whole];
        for (int blows = random.Next(1, 4); blows > 0; blows--)
        {
            int at = random.Next(file.Length), end = Math.Min(file.Length, at + random.Next(1, 60));
            file = random.Next(5) switch
            {
                0 => [.. file[..at], (byte)(file[at] ^ (1 << random.Next(8))), .. file[(at + 1)..]],
                1 => [.. file[..at], .. file[end..]],
                2 => [.. file[..end], .. file[at..]],
                3 => [.. file[..at], .. new byte[end - at], .. file[end..]],
                _ => [.. file[..at], .. Encoding.UTF8.GetBytes(insertions[random.Next(insertions.Length)]), .. file[at..]],
            };
        }

        return file;
    }
}
