using System.Text;
using System.Text.Json;

namespace Mtlrrc.Cli;

/// <summary>The JSON form of a schema. Model files keep it, so a change of meaning needs a new version.</summary>
/// <remarks>The serializer is avoided because it takes longer to start than most predictions take.</remarks>
internal static class SchemaJson
{
    private const int FirstVersion = 1, LatestVersion = 2;

    /// <summary>
    /// Writes the oldest version that can hold the schema, so that an older tool reads it rightly or not at all.
    /// </summary>
    public static string ToJson(this DataSchema schema)
    {
        RoleNames roles = schema.Roles;
        bool isPlain = FitsFirstVersion(schema);
        using var bytes = new MemoryStream();
        using (var json = new Utf8JsonWriter(bytes))
        {
            json.WriteStartObject();
            json.WriteNumber("version", isPlain ? FirstVersion : LatestVersion);
            WriteNames(json, "task", roles.Task);
            WriteNames(json, "response", roles.Response);
            json.WriteString("weight", roles.Weight);
            json.WriteString("offset", roles.Offset);
            json.WriteString("negative", schema.Labels?.Negative);
            json.WriteString("positive", schema.Labels?.Positive);
            json.WriteObjects("columns", schema.Columns.Count, i => WriteColumn(json, schema.Columns[i]));
            if (!isPlain)
            {
                WriteSecondVersion(json, schema);
            }

            json.WriteEndObject();
        }

        return Encoding.UTF8.GetString(bytes.ToArray());
    }

    public static DataSchema Parse(string json, Family family, string modelFile)
    {
        try
        {
            using var document = JsonDocument.Parse(json);
            int version = document.RootElement.GetProperty("version").GetInt32();
            return version is >= FirstVersion and <= LatestVersion
                ? ParseSchema(document.RootElement, family)
                : throw InputException.In(
                    modelFile,
                    $"its column schema has version {version}, and this mtlrrc reads up to version {LatestVersion}. "
                    + "Update mtlrrc, or fit the model again.");
        }
        catch (Exception e) when (e is JsonException or KeyNotFoundException or InvalidOperationException or FormatException)
        {
            throw InputException.In(modelFile, "its column schema is damaged. Restore the file, or fit the model again.");
        }
    }

    private static bool FitsFirstVersion(DataSchema schema) =>
        schema is { IsWide: false, HasShares: false, WeightsRepeatRows: false, KeepsNa: false, Units.Count: 0 }
        && schema.Roles is { Task: [not ""], Response.Count: 1, Exposure: null, Trials: null }
        && !schema.Columns.Any(column => column.IsDate || column.IsCoded);

    private static void WriteNames(Utf8JsonWriter json, string member, IReadOnlyList<string> names)
    {
        if (names is [string only])
        {
            json.WriteString(member, only);
        }
        else
        {
            json.WriteStrings(member, names);
        }
    }

    private static void WriteColumn(Utf8JsonWriter json, FeatureColumn column)
    {
        json.WriteString("name", column.Name);
        if (column.Levels is { } levels)
        {
            json.WriteStrings("levels", levels);
        }

        if (column.IsCoded)
        {
            json.WriteBoolean("coded", true);
        }

        if (column.IsDate)
        {
            json.WriteBoolean("date", true);
            json.WriteString("order", column.DateOrder is DateOrder order ? DateText.NameOf(order) : null);
        }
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

    private static DataSchema ParseSchema(JsonElement root, Family family)
    {
        var roles = new RoleNames
        {
            Task = Names(root.GetProperty("task")),
            Response = Names(root.GetProperty("response")),
            Weight = root.GetProperty("weight").GetString(),
            Offset = root.GetProperty("offset").GetString(),
            Exposure = OptionalText(root, "exposure"),
            Trials = OptionalText(root, "trials"),
        };
        if (roles is { Response.Count: 0 } or { Task.Count: 0, Response.Count: 1 })
        {
            throw new JsonException();
        }

        return new DataSchema(family, roles, [.. root.GetProperty("columns").EnumerateArray().Select(ParseColumn)])
        {
            Labels = root.GetProperty("positive").GetString() is string positive
                ? new LabelPair(Text(root.GetProperty("negative")), positive)
                : null,
            IsWide = roles.Response.Count > 1,
            HasShares = IsSet(root, "shares"),
            WeightsRepeatRows = IsSet(root, "weightsRepeatRows"),
            KeepsNa = IsSet(root, "keepNa"),
            Units = ParseUnits(root),
        };
    }

    private static FeatureColumn ParseColumn(JsonElement column)
    {
        string[]? levels = column.TryGetProperty("levels", out JsonElement list)
            ? [.. list.EnumerateArray().Select(Text)]
            : null;
        if (levels is not null && (levels.Length == 0 || levels.Distinct().Count() != levels.Length))
        {
            throw new JsonException();
        }

        return new FeatureColumn(Text(column.GetProperty("name")), levels)
        {
            IsCoded = levels is not null && IsSet(column, "coded"),
            IsDate = IsSet(column, "date"),
            DateOrder = OptionalText(column, "order") is string name
                ? DateText.Orders.Single(order => order.Name == name).Order
                : null,
        };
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
