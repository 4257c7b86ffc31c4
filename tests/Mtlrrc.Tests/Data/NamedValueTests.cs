namespace Mtlrrc.Tests;

public class NamedValueTests
{
    private static readonly DateOnly Opening = new(2024, 1, 1);

    private static readonly DataSchema Schema = new(
        new RoleNames { Task = ["store"], Response = ["sales"] },
        [
            FeatureColumn.Number("price"), FeatureColumn.Category("region"),
            FeatureColumn.Category("item"), FeatureColumn.Date("day"),
        ]);

    private static readonly TaskSet Tasks = Collect(Schema, new Random(1), rows: 400);
    private static readonly FitResult Fit = MultiTaskTrainer.Fit(Tasks);

    [Fact]
    public void ASavedModelEncodesAsItsTrainingRowsWere()
    {
        using var file = new MemoryStream();
        Fit.Model.Save(file);
        file.Position = 0;
        var model = MultiTaskModel.Load(file);
        NamedValue[] first = Row(new Random(1));
        double[] features = new double[model.FeatureCount];

        Assert.Null(model.Encoder.Encode([.. first.Reverse()], features).UnknownLevelColumn);
        Assert.Equal(Tasks.GetFeatures(0)[..features.Length], features);
        Assert.Equal(Fit.Model.Predict(0, features), model.PredictRow(first));
        Assert.Equal(["north", "south"], model.Schema.Columns[1].Levels);
        Assert.Equal(Tasks.GetFeatures(0), Collect(model.Schema, new Random(1), rows: 400).GetFeatures(0));
    }

    [Fact]
    public void EveryFormOfAValueEncodesAlike()
    {
        const string Iso = "2024-03-04T14:30:00.25+02:00";
        var instant = new DateTimeOffset(2024, 3, 4, 14, 30, 0, 250, TimeSpan.FromHours(2));
        NamedValue[][] rows =
        [
            [new("price", 2.49), new("region", "north"), new("item", 7), new("day", instant)],
            [new("PRICE", 2.49m), new("region", " north "), new("item", 7.0), new("day", instant.UtcDateTime)],
            [new("price", "2.49"), new("region", "north"), new("item", "7.0"), new("day", Iso), new("other", 1)],
            [
                NamedValue.From("price", 2.49f), new("region", "north"),
                NamedValue.From("item", (byte)7), new("day", "2024-03-04 12:30:00.250"),
            ],
        ];
        int item = Fit.Model.Schema.Columns[2].Levels!.ToList().IndexOf("7");
        double[] expected = [2.49, 1, 0, 0, item, 19786 + (45000.25 / 86400)];
        double[] features = new double[expected.Length];
        var copies = rows.Select(row => Array.ConvertAll(row, cell => NamedValue.From(cell.Name, cell.Value)));
        foreach (NamedValue[] row in rows.Concat(copies))
        {
            Fit.Model.Encoder.Encode(row, features);
            Assert.Equal(expected, features);
        }
    }

    [Fact]
    public void EncodingAndPredictingAllocateNothing()
    {
        using LiveModel live = Fit.CreateLiveModel(Tasks);
        live.ObserveRow([.. With(Row(new Random(2)), "region", "east")]);
        double[] features = new double[live.FeatureCount];
        double Run()
        {
            ReadOnlySpan<NamedValue> row =
                [new("store", "s1"), new("price", 2.49m), new("region", "north"), new("item", 7), new("day", Opening)];
            ReadOnlySpan<NamedValue> text =
            [
                new("sales", "3"), new("price", "2.49"), new("region", "east"),
                new("item", "7"), new("day", "2024-03-04T14:30:00Z"),
            ];
            return Fit.Model.PredictRow(row) + live.PredictRow(row)
                + live.Encoder.EncodeObservation(text, features).Response;
        }

        double first = Run();
        long before = GC.GetAllocatedBytesForCurrentThread();
        double second = Run();
        Assert.Equal((0, first), (GC.GetAllocatedBytesForCurrentThread() - before, second));
    }

    [Theory]
    [InlineData("region")]
    [InlineData("item")]
    public void ALiveModelLearnsANewLevelAndKeepsIt(string column)
    {
        const double Effect = 3;
        var random = new Random(3);
        NamedValue[] plain = Row(random);
        NamedValue[] probe = With(plain, column, "new");
        using LiveModel live = Fit.CreateLiveModel(Tasks);
        Exception refusal = Assert.Throws<ArgumentException>(() => Fit.Model.PredictRow(probe));
        Assert.Contains("'new', a level", refusal.Message, StringComparison.Ordinal);
        double unseen = live.PredictRow(probe);
        Assert.Equal(column, live.Encoder.Encode(probe, new double[live.FeatureCount]).UnknownLevelColumn);

        for (int i = 0; i < 300; i++)
        {
            live.ObserveRow(i % 3 == 0 ? With(Row(random, (column, Effect)), column, "new") : Row(random));
        }

        live.Refresh();
        double truth = MeanOf(plain, (column, Effect));
        Assert.True(Math.Abs(unseen - truth) > 2);
        Assert.Equal(truth, live.PredictRow(probe), 0.3);

        using var checkpoint = new MemoryStream();
        live.Save(checkpoint);
        checkpoint.Position = 0;
        using var restored = LiveModel.Load(checkpoint);
        Assert.Equal(live.PredictRow(probe), restored.PredictRow(probe));
        Assert.Equal(live.PredictRow(probe), live.ToModel().PredictRow(probe), 1e-9);
    }

    [Fact]
    public void AModelWithNoRowsLearnsEveryLevelAsItComes()
    {
        var random = new Random(4);
        using LiveModel live = MultiTaskTrainer.CreateLiveModel(Schema.CreateBuilder());
        for (int i = 1; i <= 900; i++)
        {
            live.ObserveRow(Row(random));
            if (i % 300 == 0)
            {
                live.Refresh();
            }
        }

        NamedValue[][] later = [.. Enumerable.Range(0, 100).Select(_ => Row(random))];
        Assert.InRange(Math.Sqrt(later.Average(row => Math.Pow(live.PredictRow(row) - MeanOf(row), 2))), 0, 0.2);
    }

    [Fact]
    public void ACategoryThatCannotGrowRefusesToLearnANewLevel()
    {
        DataSchema regions = Schema with { Columns = [Schema.Columns[1]] };
        TaskSet tasks = Collect(regions, new Random(5), rows: 60, oneHotOnly: true);
        using LiveModel live = MultiTaskTrainer.Fit(tasks).CreateLiveModel(tasks);
        NamedValue[] row = With(With(Row(new Random(6)), "region", "east"), "store", "other");

        Exception refusal = Assert.Throws<ArgumentException>(() => live.ObserveRow(row));
        Assert.Contains("cannot grow", refusal.Message, StringComparison.Ordinal);
        Assert.Equal(tasks.Count, live.TaskCount);
    }

    [Fact]
    public void ASchemaOfOtherFeaturesIsRefused()
    {
        string other = Fit.Model.Metadata[DataSchema.MetadataKey].Replace("south", "west", StringComparison.Ordinal);
        Assert.Throws<InvalidDataException>(() => Fit.Model.WithMetadata(DataSchema.MetadataKey, other).Encoder);
    }

    private static TaskSet Collect(DataSchema schema, Random random, int rows, bool oneHotOnly = false)
    {
        var builder = new TableBuilder(schema) { OneHotOnly = oneHotOnly };
        for (int i = 0; i < rows; i++)
        {
            builder.Add(Row(random));
        }

        return builder.Build();
    }

    private static NamedValue[] Row(Random random, (string Column, double Effect) replaced = default)
    {
        NamedValue[] row =
        [
            new("store", $"s{random.Next(6)}"), new("price", 2 * random.NextDouble()),
            new("region", random.Next(2) == 0 ? "north" : "south"), new("item", random.Next(30)),
            new("day", Opening.AddDays(random.Next(100))),
        ];
        return [.. row, new("sales", MeanOf(row, replaced) + random.NextDouble() - 0.5)];
    }

    private static double MeanOf(NamedValue[] row, (string Column, double Effect) replaced = default)
    {
        double region = replaced.Column == "region" ? replaced.Effect : row[2].Value is "north" ? 0.5 : -0.5;
        double item = replaced.Column == "item" ? replaced.Effect : Math.Sin((long)row[3].Value!);
        return (((string)row[0].Value!)[1] - '0') - (2 * (double)row[1].Value!) + region + item;
    }

    private static NamedValue[] With(NamedValue[] row, string column, string value) =>
        Array.ConvertAll(row, cell => cell.Name == column ? new(column, value) : cell);
}
