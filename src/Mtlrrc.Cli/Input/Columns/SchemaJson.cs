using System.Text;
using System.Text.Json;

namespace Mtlrrc.Cli;

/// <summary>The JSON form of a schema. Model files keep it, so a change of meaning needs a new version.</summary>
/// <remarks>The serializer is avoided because it takes longer to start than most predictions take.</remarks>
internal static class SchemaJson
{
    private const int Version = 1;

    public static string ToJson(this DataSchema schema)
    {
        using var bytes = new MemoryStream();
        using (var json = new Utf8JsonWriter(bytes))
        {
            json.WriteStartObject();
            json.WriteNumber("version", Version);
            json.WriteString("task", schema.TaskColumn);
            json.WriteString("response", schema.ResponseColumn);
            json.WriteString("weight", schema.WeightColumn);
            json.WriteString("offset", schema.OffsetColumn);
            json.WriteString("negative", schema.Labels?.Negative);
            json.WriteString("positive", schema.Labels?.Positive);
            json.WriteObjects("columns", schema.Columns.Count, i =>
            {
                json.WriteString("name", schema.Columns[i].Name);
                if (schema.Columns[i].Levels is { } levels)
                {
                    json.WriteStrings("levels", levels);
                }
            });
            json.WriteEndObject();
        }

        return Encoding.UTF8.GetString(bytes.ToArray());
    }

    public static DataSchema Parse(string json, Family family, string modelFile)
    {
        try
        {
            using var document = JsonDocument.Parse(json);
            JsonElement root = document.RootElement;
            if (root.GetProperty("version").GetInt32() is not Version and int version)
            {
                throw InputException.In(modelFile, $"its column schema has version {version}, and this mtlrrc reads version {Version}. Update mtlrrc, or fit the model again.");
            }

            return new DataSchema(family, Text(root.GetProperty("task")), Text(root.GetProperty("response")), [.. root.GetProperty("columns").EnumerateArray().Select(ParseColumn)])
            {
                WeightColumn = root.GetProperty("weight").GetString(),
                OffsetColumn = root.GetProperty("offset").GetString(),
                Labels = root.GetProperty("positive").GetString() is string positive ? new LabelPair(Text(root.GetProperty("negative")), positive) : null,
            };
        }
        catch (Exception e) when (e is JsonException or KeyNotFoundException or InvalidOperationException or FormatException)
        {
            throw InputException.In(modelFile, "its column schema is damaged. Restore the file, or fit the model again.");
        }
    }

    private static FeatureColumn ParseColumn(JsonElement column)
    {
        string[]? levels = column.TryGetProperty("levels", out JsonElement list) ? [.. list.EnumerateArray().Select(Text)] : null;
        return levels is null || (levels.Length > 0 && levels.Distinct().Count() == levels.Length) ? new FeatureColumn(Text(column.GetProperty("name")), levels) : throw new JsonException();
    }

    private static string Text(JsonElement element) => element.GetString() ?? throw new JsonException();
}
