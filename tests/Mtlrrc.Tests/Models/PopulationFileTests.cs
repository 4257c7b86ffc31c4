using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Mtlrrc.Tests;

/// <summary>Model files of formats 2 and 3, which hold a population.</summary>
[Trait("Category", "Files")]
public sealed class PopulationFileTests
{
    private static readonly string FixturePath = Path.Join(AppContext.BaseDirectory, "Models", "format-2.json");
    private static readonly Scenario Plainest = Scenario.Of(Family.Gaussian) with { Tasks = 24, TestRows = 3 };

    private static readonly Dictionary<string, Func<(Draw Draw, MultiTaskModel Model)>> Makers = new()
    {
        ["level"] = () => Fit(Plainest with { SlopeSpread = 0, Rows = 100 }),
        ["diagonal"] = () => Fit(Plainest with { Tasks = 60, SlopeSpread = 0.5, Outliers = 2, NoiseSpread = 0.5 }),
        ["full"] = () => Fit(Kinds.Single["growth curves"] with { Rows = 10 }),
        ["own"] = FitUnlikeClusters,
        ["codes"] = () =>
            Fit(Scenario.Of(Family.Poisson) with { Tasks = 12, Categories = [new(30, 0.3), new(4, 0.3)] }),
        ["one-hot"] = () =>
            Fit(Scenario.Of(Family.Binomial) with { Tasks = 12, Categories = [new(30) { IsOneHot = true }] }),
        ["curves"] = () => Fit(Plainest, new() { Curves = ["x1", "x2"], KeepMissing = true, ScreensRows = false }),
        ["weights"] = () => Fit(Kinds.Single["survey weights"]),
        ["wide"] = () => Fit(Kinds.Wide with { Tasks = 6 }),
        ["no intervals"] = () => Fit(Plainest, new() { KeepIntervals = false }),
        ["no outliers"] = () => Fit(Plainest, new() { Penalty = PenaltyKind.None }),
        ["free intercepts"] = () => Fit(Plainest, new() { Intercept = InterceptMode.Free }),
        ["no intercept"] = () => Fit(Plainest, new() { Intercept = InterceptMode.None }),
        ["graph"] = () =>
            Fit(Plainest with { Clusters = 2, Outliers = 1, Categories = [new(30)] }, new() { Lambda1 = 1 }),
    };

    public static TheoryData<string> Models => [.. Makers.Keys];

    [Theory]
    [MemberData(nameof(Models))]
    public void AModelComesBackBitForBit(string name)
    {
        (Draw draw, MultiTaskModel model) = Makers[name]();
        byte[] file = model.ToBytes();
        MultiTaskModel loaded = MadeUpModel.Load(file);
        Assert.Equal(3, (int)JsonNode.Parse(file)!["version"]!);
        Assert.Equal(file, loaded.ToBytes());
        Assert.Equal(draw.Predictions(model), draw.Predictions(loaded));
        Assert.Equal(name != "no intervals", loaded.State.Learned!.Whitened is not null);
        if (Enum.TryParse(name, ignoreCase: true, out CovarianceForm form))
        {
            Assert.Equal(form, loaded.State.Learned.Population.Form);
        }

        // New rows of every task, with a code in some of them, reach each part of the population.
        foreach ((int task, DrawnRow[] rows) in draw.Test.Index())
        {
            rows[0] = task % 3 == 0 ? rows[0] with { Numbers = [Scenario.Code, .. rows[0].Numbers[1..]] } : rows[0];
            Assert.Equal(Describe(model), Describe(loaded));

            double[] Describe(MultiTaskModel source)
            {
                NewTaskFit fit = source.FitNewTask(draw.X(rows), Draw.Y(rows), draw.Weights(rows));
                double[] row = draw.Features(rows[^1]);
                return [.. fit.Coefficients, fit.Predict(row), source.Pooled.Predict(row), fit.Cluster,
                    fit.IsOutlier ? 1 : 0, (int)fit.Status];
            }
        }
    }

    [Theory]
    [MemberData(nameof(Models))]
    public void TheDocumentedFormulasGiveThePredictionsAndTheChecksum(string name)
    {
        (Draw draw, MultiTaskModel model) = Makers[name]();
        var file = new DocumentedFile(model.WithMetadata("trained", "März").ToBytes());
        double[] expected = [.. draw.SoundTasks.SelectMany(task =>
            draw.Test[task].Select(row => file.Predict(task, draw.Features(row))))];
        Plain.Close(row => expected[row], draw.Predictions(model), 1e-12);
        Assert.Equal((string)file.Root["checksum"]!, file.Checksum());
    }

    [Fact]
    public void AFitWithGivenStrengthsIsStillSavedAsFormat1()
    {
        MultiTaskModel model = Fit(Plainest, new() { Lambda1 = 1, Lambda2 = 1, Lambda3 = 1 }).Model;
        var file = new DocumentedFile(model.ToBytes());
        Assert.Equal(1, (int)file.Root["version"]!);
        Assert.Equal((string)file.Root["checksum"]!, file.Checksum());
    }

    // Users keep such files, so the fixture is never rewritten. The predictions follow from the formula in docs/model-
    // file.md.
    [Fact]
    public void AFileOfFormat2StillLoads()
    {
        MultiTaskModel model = MultiTaskModel.Load(FixturePath);
        Plain.Close(
            task => model.Predict(task, [1, -2, 1]), [23.28633756055286, 2.3689990670939896, 1.9397438178101227]);
        Assert.Equal(["level 0", "level 1", "level 2"], model.GetLevels(2));
        Assert.Equal([0], Enumerable.Range(0, model.TaskCount).Where(model.IsOutlier));
        Assert.True(model.FitNewTask([1, 0, 0, -1, 0, 1, 0, 1, 2, 2, 1, 0], [20, -20, 0, 40]).IsOutlier);
    }

    [Fact]
    public void AnEditToAnyValueIsNoticed()
    {
        JsonNode root = JsonNode.Parse(File.ReadAllBytes(FixturePath))!;
        foreach (JsonNode leaf in DocumentedFile.Leaves(root).Skip(2).ToArray())
        {
            JsonNode edited = leaf.GetValueKind() switch
            {
                JsonValueKind.Number => (double)leaf == 0 ? 1 : 0,
                JsonValueKind.String => "AAAA" + (string)leaf!,
                _ => !(bool)leaf,
            };
            leaf.ReplaceWith(edited);
            Assert.Contains("edited or damaged", Assert.Throws<InvalidDataException>(() => Load(root)).Message);
            edited.ReplaceWith(leaf);
        }

        Assert.Equal(12, Load(root).TaskCount);
    }

    [Theory]
    [InlineData("full")]
    [InlineData("own")]
    [InlineData("codes")]
    [InlineData("curves")]
    public void NonsenseUnderAValidChecksumIsRefusedOrHarmless(string name)
    {
        (Draw draw, MultiTaskModel original) = Makers[name]();
        JsonNode?[] replacements = [null, -1, 0, 3, int.MaxValue, "", "AAAAAAAA+H8=", "full", "own", new JsonArray(),
            new JsonArray(0)];
        var file = new DocumentedFile(original.ToBytes());
        file.Root["tasks"]!.AsArray().RemoveRange(2, original.TaskCount - 2);
        JsonNode[] parts = [file.Root["population"]!, file.Root["tasks"]![1]!["posterior"]!, file.Root["scaling"]!];
        List<string> faults = [];
        file.Root["checksum"] = file.Checksum();
        Use(Load(file.Root));
        foreach (JsonNode node in parts.SelectMany(DocumentedFile.Nodes)
            .Where(node => node.Parent is JsonObject || node.GetElementIndex() < 2).ToArray())
        {
            foreach (JsonNode? replacement in replacements)
            {
                string path = node.GetPath();
                Action restore = DocumentedFile.Swap(node, replacement?.DeepClone());
                file.Root["checksum"] = file.Checksum();
                if (Record.Exception(() => Use(Load(file.Root))) is { } error
                    and not (InvalidDataException or ArgumentException { ParamName: "offset" or "features" or "x" }))
                {
                    faults.Add(
                        $"{path} = {replacement?.ToJsonString() ?? "null"}: {error.GetType().Name} {error.Message}");
                }

                restore();
            }
        }

        Assert.True(faults.Count == 0, string.Join('\n', faults));

        // Numbers that are merely absurd may overflow, which is then reported.
        void Use(MultiTaskModel model)
        {
            model.Predict(1, draw.Features(draw.Test[1][0]));
            model.FitNewTask(draw.X(draw.Test[1]), Draw.Y(draw.Test[1]));
            model.ToBytes();
        }
    }

    [Fact]
    public void DamageGivesAClearErrorOrTheSameModel()
    {
        byte[] whole = MultiTaskModel.Load(FixturePath).ToBytes();
        var random = new SeededRandom(1);
        for (int blow = 0; blow < 600; blow++)
        {
            int at = random.Next(whole.Length - 1);
            byte[] damaged = (blow % 3) switch
            {
                0 => whole[..at],
                1 => [.. whole[..at], (byte)(whole[at] ^ (1 << random.Next(8))), .. whole[(at + 1)..]],
                _ => [.. whole[..at], .. whole[Math.Min(whole.Length, at + 1 + random.Next(200))..]],
            };
            try
            {
                Assert.Equal(whole, MadeUpModel.Load(damaged).ToBytes());
            }
            catch (InvalidDataException error)
            {
                Assert.Matches("^The model cannot be loaded: [^\n]+[.]$", error.Message);
            }
        }
    }

    private static MultiTaskModel Load(JsonNode root) => MadeUpModel.Load(Encoding.UTF8.GetBytes(root.ToJsonString()));

    private static (Draw Draw, MultiTaskModel Model) Fit(Scenario scenario, FitOptions? options = null)
    {
        Draw draw = scenario.Draw(1);
        return (draw, MultiTaskTrainer.Fit(draw.Build(), options ?? scenario.Options).Model);
    }

    /// <summary>One cluster varies in its second slope, and the other in its third.</summary>
    private static (Draw Draw, MultiTaskModel Model) FitUnlikeClusters()
    {
        Draw draw = (Plainest with { Tasks = 80, Clusters = 2, Separation = 8, SlopeSpread = 0 }).Draw(1);
        var random = new SeededRandom(1);
        foreach (int task in draw.SoundTasks)
        {
            draw.Coefficients[task][1 + (task % 2)] += random.NextNormal();
            draw.Training[task] = draw.MoreRows(task, 60);
        }

        return (draw, draw.Fit().Model);
    }
}
