using System.Text.Json;

namespace Mtlrrc.Cli;

/// <summary>The kinds of member that the JSON output is made of.</summary>
internal static class JsonMembers
{
    private const int FlushAfterBytes = 1 << 16;

    /// <summary>Writes null for a figure that is missing or that JSON cannot hold.</summary>
    public static void WriteFigure(this Utf8JsonWriter json, string name, double? value)
    {
        if (value is double number && double.IsFinite(number))
        {
            json.WriteNumber(name, number);
        }
        else
        {
            json.WriteNull(name);
        }
    }

    public static void WriteNumbers(this Utf8JsonWriter json, string name, ReadOnlySpan<double> values)
    {
        json.WriteStartArray(name);
        foreach (double value in values)
        {
            json.WriteNumberValue(value);
        }

        json.WriteEndArray();
    }

    public static void WriteStrings(this Utf8JsonWriter json, string name, IEnumerable<string> values)
    {
        json.WriteStartArray(name);
        foreach (string value in values)
        {
            json.WriteStringValue(value);
        }

        json.WriteEndArray();
    }

    public static void WriteObjects(this Utf8JsonWriter json, string name, int count, Action<int> writeMembers)
    {
        json.WriteStartArray(name);
        for (int i = 0; i < count; i++)
        {
            json.WriteStartObject();
            writeMembers(i);
            json.WriteEndObject();
            if (json.BytesPending > FlushAfterBytes)
            {
                json.Flush();
            }
        }

        json.WriteEndArray();
    }

    /// <summary>An enumeration's member as the output spells it: <c>IterationLimit</c> is <c>iteration-limit</c>.</summary>
    public static string Spelling(this Enum value) => JsonNamingPolicy.KebabCaseLower.ConvertName(value.ToString());
}
