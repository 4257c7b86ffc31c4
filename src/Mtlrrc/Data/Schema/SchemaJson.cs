using System.Text;
using System.Text.Json;

namespace Mtlrrc;

/// <summary>The JSON form of a schema. Model files keep it, so a change of meaning needs a new version.</summary>
/// <remarks>The serializer is avoided because it takes longer to start than most predictions take.</remarks>
internal static class SchemaJson
{
    private const int LatestVersion = 3;

    /// <summary>
    /// Writes the oldest version that can hold the schema, so that an older tool reads it rightly or not at all.
    /// </summary>
    public static string ToJson(this DataSchema schema)
    {
        RoleNames roles = schema.Roles;
        int version = OldestVersion(schema);
        using var bytes = new MemoryStream();
        using (var json = new Utf8JsonWriter(bytes))
        {
            json.WriteStartObject();
            json.WriteNumber("version", version);
            WriteNames(json, "task", roles.Task);
            WriteNames(json, "response", roles.Response);
            json.WriteString("weight", roles.Weight);
            json.WriteString("offset", roles.Offset);
            json.WriteString("negative", schema.Labels?.Negative);
            json.WriteString("positive", schema.Labels?.Positive);
            json.WriteStartArray("columns");
            foreach (FeatureColumn column in schema.Columns)
            {
                WriteColumn(json, column);
            }

            json.WriteEndArray();
            if (version >= 2)
            {
                WriteSecondVersion(json, schema);
            }

            if (version >= 3)
            {
                WriteThirdVersion(json, schema);
            }

            json.WriteEndObject();
        }

        return Encoding.UTF8.GetString(bytes.ToArray());
    }

    /// <exception cref="InvalidDataException">The text is damaged, or of a newer version.</exception>
    public static DataSchema Parse(string json)
    {
        try
        {
            using var document = JsonDocument.Parse(json);
            int version = document.RootElement.GetProperty("version").GetInt32();
            return version is >= 1 and <= LatestVersion
                ? ParseSchema(document.RootElement)
                : throw new InvalidDataException(FormattableString.Invariant(
                    $"The column schema has version {version}, and the newest known is {LatestVersion}.")
                    + " Update Mtlrrc, or fit the model again.");
        }
        catch (Exception e) when (e is JsonException or KeyNotFoundException or InvalidOperationException
            or FormatException or ArgumentException)
        {
            const string Message = "The column schema is damaged. Restore the file, or fit the model again.";
            throw new InvalidDataException(Message, e);
        }
    }

    private static int OldestVersion(DataSchema schema)
    {
        if (schema.Roles.Time is not null || schema.AllowsMissing
            || schema.Columns.Any(column => column.Coding == LevelCoding.Open))
        {
            return 3;
        }

        bool isPlain =
            schema is { IsWide: false, HasShares: false, WeightsRepeatRows: false, KeepsNa: false, Units.Count: 0 }
            && schema.Roles is { Task: [not ""], Response.Count: 1, Exposure: null, Trials: null }
            && !schema.Columns.Any(column => column.IsDate || column.Coding == LevelCoding.Coded);
        return isPlain ? 1 : 2;
    }

    private static void WriteNames(Utf8JsonWriter json, string member, IReadOnlyList<string> names)
    {
        if (names is [string only])
        {
            json.WriteString(member, only);
        }
        else
        {
            WriteList(json, member, names);
        }
    }

    private static void WriteList(Utf8JsonWriter json, string member, IReadOnlyList<string> names)
    {
        json.WriteStartArray(member);
        foreach (string name in names)
        {
            json.WriteStringValue(name);
        }

        json.WriteEndArray();
    }

    private static void WriteColumn(Utf8JsonWriter json, FeatureColumn column)
    {
        json.WriteStartObject();
        json.WriteString("name", column.Name);
        if (column.Levels is { } levels)
        {
            WriteList(json, "levels", levels);
        }

        if (column.Coding is LevelCoding.Coded or LevelCoding.Open)
        {
            json.WriteBoolean(column.Coding == LevelCoding.Coded ? "coded" : "open", true);
        }

        if (column.IsDate)
        {
            json.WriteBoolean("date", true);
            json.WriteString("order", column.DateOrder);
        }

        json.WriteEndObject();
    }

    private static void WriteSecondVersion(Utf8JsonWriter json, DataSchema schema)
    {
        json.WriteString("exposure", schema.Roles.Exposure);
        json.WriteString("trials", schema.Roles.Trials);
        json.WriteBoolean("shares", schema.HasShares);
        json.WriteBoolean("weightsRepeatRows", schema.WeightsRepeatRows);
        json.WriteBoolean("keepNa", schema.KeepsNa);
        json.WriteStartObject("units");
        foreach ((string column, string unit) in schema.Units.OrderBy(entry => entry.Key, StringComparer.Ordinal))
        {
            json.WriteString(column, unit);
        }

        json.WriteEndObject();
    }

    private static void WriteThirdVersion(Utf8JsonWriter json, DataSchema schema)
    {
        json.WriteBoolean("keepMissing", schema.AllowsMissing);
        json.WriteBoolean("seasons", schema.AllowsSeasons);
        json.WriteString("time", schema.Roles.Time);
        if (schema.TimeColumn is { } time)
        {
            json.WritePropertyName("timeColumn");
            WriteColumn(json, time);
        }
    }

    private static DataSchema ParseSchema(JsonElement root)
    {
        var roles = new RoleNames
        {
            Task = Names(root.GetProperty("task")),
            Response = Names(root.GetProperty("response")),
            Time = OptionalText(root, "time"),
            Weight = root.GetProperty("weight").GetString(),
            Offset = root.GetProperty("offset").GetString(),
            Exposure = OptionalText(root, "exposure"),
            Trials = OptionalText(root, "trials"),
        };
        if (roles is { Response.Count: 0 } or { Task.Count: 0, Response.Count: 1 })
        {
            throw new JsonException();
        }

        return new DataSchema(roles, [.. root.GetProperty("columns").EnumerateArray().Select(ParseColumn)])
        {
            Labels = root.GetProperty("positive").GetString() is string positive
                ? new LabelPair(Text(root.GetProperty("negative")), positive)
                : null,
            AllowsMissing = IsSet(root, "keepMissing"),
            AllowsSeasons = IsSet(root, "seasons") && roles.Time is not null,
            TimeColumn = root.TryGetProperty("timeColumn", out JsonElement time) ? ParseColumn(time) : null,
            HasShares = IsSet(root, "shares"),
            WeightsRepeatRows = IsSet(root, "weightsRepeatRows"),
            KeepsNa = IsSet(root, "keepNa"),
            Units = ParseUnits(root),
        };
    }

    private static FeatureColumn ParseColumn(JsonElement column)
    {
        string name = Text(column.GetProperty("name"));
        if (!column.TryGetProperty("levels", out JsonElement list))
        {
            return IsSet(column, "date")
                ? FeatureColumn.Date(name) with { DateOrder = OptionalText(column, "order") }
                : FeatureColumn.Number(name);
        }

        string[] levels = [.. list.EnumerateArray().Select(Text)];
        LevelCoding coding = IsSet(column, "coded") ? LevelCoding.Coded
            : IsSet(column, "open") ? LevelCoding.Open
            : LevelCoding.OneHot;
        return coding == LevelCoding.Open && levels is []
            ? FeatureColumn.Category(name) with { Levels = [], Coding = coding }
            : FeatureColumn.Category(name, levels) with { Coding = coding };
    }

    private static Dictionary<string, string> ParseUnits(JsonElement root)
    {
        Dictionary<string, string> units = new(StringComparer.OrdinalIgnoreCase);
        if (root.TryGetProperty("units", out JsonElement members))
        {
            foreach (JsonProperty member in members.EnumerateObject())
            {
                units[member.Name] = Text(member.Value);
            }
        }

        return units;
    }

    private static string[] Names(JsonElement element) =>
        element.ValueKind == JsonValueKind.Array ? [.. element.EnumerateArray().Select(Text)] : [Text(element)];

    private static bool IsSet(JsonElement owner, string member) =>
        owner.TryGetProperty(member, out JsonElement value) && value.GetBoolean();

    private static string? OptionalText(JsonElement owner, string member) =>
        owner.TryGetProperty(member, out JsonElement value) ? value.GetString() : null;

    private static string Text(JsonElement element) => element.GetString() ?? throw new JsonException();
}
