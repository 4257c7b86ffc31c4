namespace Mtlrrc.Clusters.Tests;

/// <summary>
/// What the shards have in common: the population, a shock that moves all stores at once, and the effects of couriers,
/// some of whom are new after training.
/// </summary>
public sealed class SharingTests
{
    private const int Stores = 60, Days = 100, TrainedDays = 60, TrainedCouriers = 30, Couriers = 40;

    [Fact]
    public async Task MergedAndRefreshedShardsForecastAsWellAsOneProcess()
    {
        NamedValue[][][] days = Draw();
        byte[] checkpoint = Train(days[..TrainedDays]);
        LiveModel Load() => LiveModel.Load(new MemoryStream(checkpoint));
        await using var silos = new Silos(2, new(), silo => silo
            .AddLiveModel("apart", _ => Load(), Silos.Quiet)
            .AddLiveModel("merged", _ => Load(), options =>
            {
                Silos.Quiet(options);
                options.MergePeriod = TimeSpan.FromHours(1);
            }));
        await silos.Cluster.DeployAsync();
        using LiveModel twin = Load();
        (LiveModelCluster apart, LiveModelCluster merged) = (silos.On(0, "apart"), silos.On(1, "merged"));

        double twinLoss = 0, apartLoss = 0, mergedLoss = 0;
        foreach ((int day, NamedValue[][] rows) in days[TrainedDays..^1].Index())
        {
            foreach (NamedValue[] row in rows)
            {
                twinLoss += Loss(row, twin.PredictRow(row));
                apartLoss += Loss(row, (await apart.PredictValuesAsync(row)).Mean);
                mergedLoss += Loss(row, (await merged.PredictValuesAsync(row)).Mean);
            }

            Array.ForEach(rows, row => twin.ObserveRow(row));
            await Task.WhenAll(apart.ObserveValuesAsync(rows), merged.ObserveValuesAsync(rows));
            if (day % 15 == 14)
            {
                twin.Refresh();
                await Task.WhenAll(apart.RefreshAsync(), merged.RefreshAsync());
            }
        }

        Assert.InRange(mergedLoss / twinLoss, 0.98, 1.02);
        Assert.True(
            apartLoss > 1.05 * twinLoss, $"Unmerged shards must do worse, but lose {apartLoss / twinLoss} as much.");
        Assert.All(await merged.GetShardsAsync(), shard => Assert.Equal(3, shard.PopulationVersion));

        // Written back to a checkpoint, it forecasts as the cluster does.
        using LiveModel gathered = await merged.ToLiveModelAsync();
        using var reloaded = LiveModel.Load(new MemoryStream(Models.BytesOf(gathered)));
        foreach (NamedValue[] row in days[^1])
        {
            Assert.Equal((await merged.PredictValuesAsync(row)).Mean, reloaded.PredictRow(row), 1e-6);
        }
    }

    [Fact]
    public void EveryKindOfValueCrossesTheWire()
    {
        NamedValue[] row =
        [
            new("missing", null), new("text", "größe"), new("flag", true),
            new("whole", long.MaxValue), new("number", 0.1),
            new("date", new DateTimeOffset(2024, 1, 8, 9, 30, 0, TimeSpan.FromHours(2))),
            new("duration", TimeSpan.FromHours(36)),
        ];

        using BinaryReader reader = Wire.Open(Wire.Pack(writer => ValuesWire.Write(writer, row)));

        Assert.Equal(row.Select(value =>
            (value.Name, value.Value)), ValuesWire.Read(reader).Select(value => (value.Name, value.Value)));
    }

    private static double Loss(NamedValue[] row, double forecast) => Math.Pow((double)row[^1].Value! - forecast, 2);

    private static NamedValue[][][] Draw()
    {
        var random = new Random(1);
        double Normal() =>
            Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(2 * Math.PI * random.NextDouble());

        double[] stores = [.. Enumerable.Range(0, Stores).Select(_ => 3 * Normal())];
        double[] couriers = [.. Enumerable.Range(0, Couriers).Select(_ => 2 * Normal())];
        var days = new NamedValue[Days][][];
        double shock = 0;
        for (int day = 0; day < Days; day++)
        {
            shock = (0.8 * shock) + (0.5 * Normal());
            days[day] = new NamedValue[Stores][];
            for (int store = 0; store < Stores; store++)
            {
                int courier = random.Next(day < TrainedDays ? TrainedCouriers : Couriers);
                double distance = random.NextDouble();
                double minutes = stores[store] + couriers[courier] + (4 * distance) + shock + Normal();
                days[day][store] =
                [
                    new("store", $"s{store}"), new("day", day), new("courier", $"c{courier}"),
                    new("distance", distance), new("minutes", minutes),
                ];
            }
        }

        return days;
    }

    private static byte[] Train(NamedValue[][][] days)
    {
        var table = new TableBuilder(new(
            new RoleNames { Task = ["store"], Response = ["minutes"], Time = "day" },
            [FeatureColumn.Category("courier"), FeatureColumn.Number("distance")]));
        foreach (NamedValue[] row in days.SelectMany(rows => rows))
        {
            table.Add(row);
        }

        TaskSet tasks = table.Build();
        using LiveModel model = MultiTaskTrainer.Fit(tasks).CreateLiveModel(tasks);
        return Models.BytesOf(model);
    }
}
