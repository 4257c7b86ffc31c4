using Microsoft.Data.Sqlite;

namespace Mtlrrc.Tests;

public class TableBuilderTests
{
    private static readonly RoleNames Roles = new() { Task = ["store"], Response = ["sales"] };

    private static readonly DataSchema Shops = new(
        Roles with { Time = "week", Weight = "w" },
        [FeatureColumn.Number("price"), FeatureColumn.Category("region"), FeatureColumn.Date("opened")]);

    [Fact]
    public void InterleavedRowsAreGroupedAndEncoded()
    {
        var builder = new TableBuilder(Shops);
        builder.Add(Shop("b", 3, 1.5, "south"));
        builder.Add(Shop("a", 4, 2.5, "north"));
        builder.Add(Shop("b", 5, 3.5, "north"));
        TaskSet tasks = builder.Build();

        Assert.Equal(["b", "a"], tasks.TaskIds);
        Assert.Equal(["price", "region=north", "region=south", "region=(new)", "opened"], tasks.FeatureNames);
        Assert.Equal([1.5, 0, 1, 0, 1.5, 3.5, 1, 0, 0, 1.5], tasks.GetFeatures(0).ToArray());
        Assert.Equal([3, 5], tasks.GetResponses(0).ToArray());
        Assert.Equal([2, 2], tasks.GetWeights(0).ToArray());
        Assert.Equal([30, 50], tasks.GetTimes(0).ToArray());
        Assert.Equal([(1, 2)], tasks.Marks!.OneHot);
        Assert.Equal([4], tasks.Marks.Dates);

        builder.Add(Shop("a", 6, 1, "east"));
        Assert.Equal((3, 4), (tasks.RowCount, builder.Build().RowCount));
    }

    [Theory]
    [InlineData(24, false, 25, 1)]
    [InlineData(25, false, 1, 25)]
    [InlineData(25, true, 25, 0)]
    public void OnlyALargeCategoryIsCodedWhole(int levels, bool oneHotOnly, int features, int codes)
    {
        var builder = new TableBuilder(new(Roles, [FeatureColumn.Category("item")])) { OneHotOnly = oneHotOnly };
        for (int level = 0; level < levels; level++)
        {
            builder.Add([new("store", 1), new("sales", 2), new("item", level)]);
        }

        TaskSet tasks = builder.Build();
        Assert.Equal((features, codes), (tasks.FeatureCount, tasks.GetLevels(features - 1).Count));
    }

    [Theory]
    [InlineData("price", "cheap", "must be a number")]
    [InlineData("price", "2024-03-04", "must be a number")]
    [InlineData("price", double.PositiveInfinity, "finite")]
    [InlineData("price", double.NaN, "missing")]
    [InlineData("opened", 20240304, "must be a date")]
    [InlineData("opened", "04/03/2024", "must be a date")]
    [InlineData("region", null, "missing")]
    [InlineData("store", " ", "missing")]
    [InlineData("sales", null, "missing")]
    [InlineData("w", -1, "negative")]
    [InlineData("week", 7, "must be a date")]
    public void ARefusedRowNamesItsColumnAndLeavesNoTrace(string column, object? value, string cause)
    {
        var builder = new TableBuilder(Shops);
        builder.Add(Shop("a", 3, 1.5, "south"));
        NamedValue[] row = [.. Shop("b", 4, 2, "west").Where(cell => cell.Name != column)];

        AssertRefused(() => builder.Add([.. row, NamedValue.From(column, value)]), $"'{column}'", cause);
        AssertRefused(() => builder.Add(row), $"'{column}' is not in the row");
        AssertRefused(() => builder.Add([.. Shop("b", 4, 2, "west"), new(column, 1)]), $"'{column}' is given twice");
        Assert.Equal((1, 4), (builder.Build().RowCount, builder.Build().FeatureCount));
    }

    [Fact]
    public void MissingFeaturesAreNaNOrALevel()
    {
        var builder = new TableBuilder(Shops with { AllowsMissing = true }) { OneHotOnly = true };
        builder.Add(Shop("a", 3, double.NaN, null));
        builder.Add(Shop("a", 3, 2, "north"));
        TaskSet tasks = builder.Build();

        Assert.Equal([double.NaN, 1, 0, 1.5, 2, 0, 1, 1.5], tasks.GetFeatures(0).ToArray());
        Assert.True(tasks.HasMissing);
    }

    [Fact]
    public void TrialsAndExposuresGiveWhatTheTaskBuilderGives()
    {
        var builder = new TableBuilder(new(Roles with { Trials = "n", Exposure = "days" }, []));
        builder.Add([new("store", "a"), new("sales", 1), new("n", 4), new("days", 7)]);
        builder.Add([new("store", "b"), new("sales", 0), new("n", 0), new("days", 7)]);
        AssertRefused(
            () => builder.Add([new("store", "a"), new("sales", 5), new("n", 4), new("days", 7)]), "from 0 to 4");
        TaskSet tasks = builder.Build();

        Assert.Equal(["a"], tasks.TaskIds);
        Assert.Equal(
            (0.25, 4, Math.Log(7)), (tasks.GetResponses(0)[0], tasks.GetWeights(0)[0], tasks.GetOffsets(0)[0]));
    }

    [Fact]
    public void SeveralColumnsNameATaskAndEachResponseIsOne()
    {
        var builder = new TableBuilder(new(new() { Task = ["shop", "aisle"], Response = ["p", "q"] }, []));
        builder.Add([new("shop", "a/b"), new("aisle", 9_007_199_254_740_993), new("p", 1), new("q", double.NaN)]);
        builder.Add([new("shop", "c"), new("aisle", 2.0), new("p", 1), new("q", 2)]);

        Assert.Equal([@"a\/b/9007199254740993/p", "c/2/p", "c/2/q"], builder.Build().TaskIds);
    }

    [Fact]
    public void LabelsAndListedLevelsAreHeldTo()
    {
        var schema = new DataSchema(Roles, [FeatureColumn.Category("size", ["small", "large"])]);
        var builder = new TableBuilder(schema with { Labels = new("lost", "won") }) { OneHotOnly = true };
        builder.Add([new("store", "a"), new("sales", "Won"), new("size", "large")]);
        builder.Add([new("store", "a"), new("sales", false), new("size", "large")]);

        AssertRefused(
            () => builder.Add([new("store", "a"), new("sales", "drawn"), new("size", "large")]), "'lost' or 'won'");
        AssertRefused(() => builder.Add([new("store", "a"), new("sales", "won"), new("size", "huge")]), "'huge'");
        Assert.Equal([1, 0], builder.Build().GetResponses(0).ToArray());
        Assert.Equal([0, 1, 0, 1], builder.Build().GetFeatures(0).ToArray());
    }

    [Fact]
    public void ASchemaNeedsItsRolesOnce()
    {
        AssertRefused(() => _ = new TableBuilder(new(new RoleNames { Response = ["y"] }, [])), "must name");
        AssertRefused(() => _ = new TableBuilder(new(Roles, [FeatureColumn.Number("sales")])), "'sales' has two roles");
        AssertRefused(() => FeatureColumn.Category("size", ["small", "small"]), "twice");
    }

    [Fact]
    public void AQueryOfSqliteTrainsAsItsRowsDo()
    {
        using var database = new SqliteConnection("Data Source=:memory:");
        database.Open();
        const string Columns = "photo BLOB, Store TEXT, sales INT, price REAL, region TEXT, opened TEXT, week TEXT, w";
        Query(database, $"CREATE TABLE rows ({Columns})").Dispose();
        var direct = new TableBuilder(Shops);
        var random = new Random(5);
        for (int i = 0; i < 120; i++)
        {
            double price = random.NextDouble();
            NamedValue[] row = Shop($"s{random.Next(4)}", random.Next(30), price, i % 3 == 0 ? "north" : "south");
            direct.Add(row);
            using SqliteCommand insert = database.CreateCommand();
            insert.CommandText =
                "INSERT INTO rows VALUES (x'00ff', $store, $sales, $price, $region, $opened, $week, $w)";
            Array.ForEach(row, cell => insert.Parameters.AddWithValue($"${cell.Name}", cell.Value));
            insert.ExecuteNonQuery();
        }

        var queried = new TableBuilder(Shops);
        using (SqliteDataReader reader = Query(database, "SELECT * FROM rows"))
        {
            queried.AddRows(reader);
        }

        (TaskSet expected, TaskSet actual) = (direct.Build(), queried.Build());
        Assert.Equal(expected.TaskIds, actual.TaskIds);
        Assert.Equal(expected.Metadata, actual.Metadata);
        for (int task = 0; task < expected.Count; task++)
        {
            Assert.Equal(expected.GetFeatures(task), actual.GetFeatures(task));
            Assert.Equal(expected.GetResponses(task), actual.GetResponses(task));
            Assert.Equal(expected.GetTimes(task), actual.GetTimes(task));
        }

        Query(database, "UPDATE rows SET price = NULL WHERE rowid = 3").Dispose();
        using SqliteDataReader damaged = Query(database, "SELECT * FROM rows");
        AssertRefused(() => new TableBuilder(Shops).AddRows(damaged), "Row 2 of the query", "'price'", "missing");
    }

    private static SqliteDataReader Query(SqliteConnection database, string sql) =>
        new SqliteCommand(sql, database).ExecuteReader();

    private static NamedValue[] Shop(string store, int sales, double price, string? region) =>
    [
        new("store", store), new("sales", sales), new("price", price), new("region", region), new("w", 2),
        new("opened", new DateTime(1970, 1, 2, 12, 0, 0)), new("week", new DateOnly(1970, 1, 1).AddDays(10 * sales)),
    ];

    private static void AssertRefused(Action action, params string[] parts)
    {
        string message = Assert.Throws<ArgumentException>(action).Message;
        Assert.All(parts, part => Assert.Contains(part, message, StringComparison.Ordinal));
    }
}
