using System.Text.Json;
using System.Text.Json.Serialization;

namespace Mtlrrc.Cli;

/// <summary>The JSON form of a schema. Model files keep it, so a change of meaning needs a new version.</summary>
internal static class SchemaJson
{
    private const int Version = 1;

    private static readonly JsonSerializerOptions Options = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
        AllowDuplicateProperties = false,
        Converters = { new JsonStringEnumConverter<Family>(JsonNamingPolicy.CamelCase, allowIntegerValues: false) },
    };

    public static string ToJson(this DataSchema schema) => JsonSerializer.Serialize(
        new Document(Version, schema.Family, schema.TaskColumn, schema.ResponseColumn, schema.Columns, schema.WeightColumn, schema.OffsetColumn, schema.Labels), Options);

    public static DataSchema Parse(string json, string modelFile)
    {
        Document document;
        try
        {
            int version = JsonSerializer.Deserialize<Versioned>(json, Options)?.Version ?? throw new JsonException();
            document = version == Version
                ? JsonSerializer.Deserialize<Document>(json, Options)!
                : throw InputException.In(modelFile, $"its column schema has version {version}, and this mtlrrc reads version {Version}. Update mtlrrc, or fit the model again.");
        }
        catch (JsonException e)
        {
            throw Damaged(modelFile, e.Path ?? "$");
        }

        if (!Enum.IsDefined(document.Family))
        {
            throw Damaged(modelFile, "$.family");
        }

        return document.Columns.All(IsSound)
            ? new DataSchema(document.Family, document.Task, document.Response, document.Columns) { WeightColumn = document.Weight, OffsetColumn = document.Offset, Labels = document.Labels }
            : throw Damaged(modelFile, "$.columns");
    }

    private static bool IsSound(FeatureColumn? column) =>
        column is not null && (column.Levels is not { } levels || (levels.Count > 0 && levels.OfType<string>().Distinct().Count() == levels.Count));

    private static InputException Damaged(string modelFile, string where) =>
        InputException.In(modelFile, $"its column schema is damaged at {Wording.Quote(where)}. Restore the file, or fit the model again.");

    private sealed record Versioned(int Version);

    private sealed record Document(
        int Version, Family Family, string Task, string Response, IReadOnlyList<FeatureColumn> Columns, string? Weight = null, string? Offset = null, LabelPair? Labels = null);
}
