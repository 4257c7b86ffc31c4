using System.Globalization;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Mtlrrc.Tests;

/// <summary>
/// Reads a model file as docs/model-file.md tells another program to, with none of the library's code.
/// </summary>
internal sealed class DocumentedFile(byte[] file)
{
    private static readonly string[] LastMembers = ["population", "likelihood", "forecast"];

    public JsonNode Root { get; } = JsonNode.Parse(file)!;

    /// <summary>A node and all that lie under it, but for nulls.</summary>
    public static IEnumerable<JsonNode> Nodes(JsonNode node) => node switch
    {
        JsonObject members => [node, .. members.Select(member => member.Value).OfType<JsonNode>().SelectMany(Nodes)],
        JsonArray items => [node, .. items.OfType<JsonNode>().SelectMany(Nodes)],
        _ => [node],
    };

    public static IEnumerable<JsonNode> Leaves(JsonNode node) => Nodes(node).OfType<JsonValue>();

    /// <summary>Puts another node in this one's place, and returns what puts it back.</summary>
    public static Action Swap(JsonNode node, JsonNode? other)
    {
        JsonNode parent = node.Parent!;
        int index = parent is JsonObject members ? members.IndexOf(node.GetPropertyName()) : node.GetElementIndex();
        parent[index] = other;
        return () => parent[index] = node;
    }

    public double Predict(int task, double[] x)
    {
        JsonNode scaling = Root["scaling"]!;
        double[] w = Numbers(Root["tasks"]![task]!["coefficients"]);
        double[] centers = Numbers(scaling["centers"]);
        double[] inverseScales = Numbers(scaling["inverseScales"]);
        double eta = (double)scaling["baseline"]! + (double)Root["tasks"]![task]!["freeIntercept"]!;
        JsonNode? terms = Root["population"]!["terms"];
        double[] z = [.. x.Select((cell, feature) => terms is null ? cell : Prepared(terms, feature, cell))];
        eta += Numbers(scaling["kept"]).Select((feature, j) => w[j] * (z[(int)feature] - centers[j]) * inverseScales[j])
            .Sum();
        eta += (string)Root["intercept"]! == "shared" ? (double)scaling["interceptScale"]! * w[^1] : 0;
        foreach (JsonNode? category in Root["population"]!["categories"]!.AsArray())
        {
            double[] effects = Numbers(category!["effects"]);
            int feature = (int)category["feature"]!;
            int columns = (int)category["columns"]!;
            double effect = columns == 0
                ? effects.ElementAtOrDefault((int)x[feature])
                : effects[^1] + Plain.Sum(columns, level => x[feature + level] * (effects[level] - effects[^1]));
            eta += (double)Root["population"]!["responseScale"]! * effect;
        }

        foreach (JsonNode? basis in terms?["bases"]!.AsArray() ?? [])
        {
            eta += (double)Root["population"]!["responseScale"]! * Effect(basis!, x, z);
        }

        return Draw.MeanOf(Enum.Parse<Family>((string)Root["family"]!, ignoreCase: true), eta);
    }

    /// <summary>
    /// Members are taken in the order in which the library writes them, which is that of the tables, but the
    /// population, the likelihood and the forecast come last.
    /// </summary>
    public string Checksum()
    {
        IEnumerable<byte> bytes = Root.AsObject().Skip(3).OrderBy(member => Array.IndexOf(LastMembers, member.Key))
            .SelectMany(member => Bytes(member.Key, member.Value));
        return bytes.Aggregate(0xCBF29CE484222325, (hash, value) => (hash ^ value) * 0x100000001B3)
            .ToString("x16", CultureInfo.InvariantCulture);
    }

    private static double Prepared(JsonNode terms, int feature, double cell)
    {
        double unit = Numbers(terms["units"]).ElementAtOrDefault(feature);
        double shifted = cell - Numbers(terms["origins"]).ElementAtOrDefault(feature);
        return double.IsNaN(cell) ? Numbers(terms["fills"])[feature]
            : unit > 0 ? Math.Sign(shifted) * Math.Log(1 + (Math.Abs(shifted) / unit))
            : cell;
    }

    private static double Effect(JsonNode basis, double[] x, double[] z)
    {
        int[] features = Array.ConvertAll(Numbers(basis["features"]), feature => (int)feature);
        double[] effects = Numbers(basis["effects"]);
        double angle = Math.Tau * x[features[0]] / (double)basis["period"]!;
        return (string)basis["kind"]! switch
        {
            "missing" => Plain.Sum(features.Length, index => double.IsNaN(x[features[index]]) ? effects[index] : 0),
            _ when double.IsNaN(x[features[0]]) => 0,
            "season" => Plain.Sum(effects.Length / 2, k =>
                ((effects[2 * k] * Math.Cos((k + 1) * angle)) + (effects[(2 * k) + 1] * Math.Sin((k + 1) * angle)))
                / (k + 1)),
            _ => NaturalSpline(
                Numbers(basis["knots"]), Numbers(basis["values"]), z[features[0]], (bool)basis["ripples"]!),
        };
    }

    /// <summary>Interpolates with 1, x and |x − knot|³, whose weights are orthogonal to the first two.</summary>
    private static double NaturalSpline(double[] knots, double[] values, double x, bool staysLevel)
    {
        double[] Functions(double at) => [.. knots.Select(knot => Math.Pow(Math.Abs(at - knot), 3)), 1, at];
        double[][] system = [.. knots.Select(Functions), [.. knots.Select(_ => 1.0), 0, 0], [.. knots, 0, 0]];
        double[] weights = Solve(system, [.. values, 0, 0]);
        return Plain.Dot(weights, Functions(staysLevel ? Math.Clamp(x, knots[0], knots[^1]) : x));
    }

    private static double[] Solve(double[][] matrix, double[] right)
    {
        double[][] rows = [.. matrix.Zip(right, (row, last) => (double[])[.. row, last])];
        for (int column = 0; column < rows.Length; column++)
        {
            int pivot = Enumerable.Range(column, rows.Length - column).MaxBy(row => Math.Abs(rows[row][column]));
            (rows[column], rows[pivot]) = (rows[pivot], rows[column]);
            double[] unit = Array.ConvertAll(rows[column], entry => entry / rows[column][column]);
            rows = [.. rows.Select(
                (row, i) => i == column ? unit : [.. row.Zip(unit, (entry, part) => entry - (row[column] * part))])];
        }

        return Array.ConvertAll(rows, row => row[^1]);
    }

    private static double[] Numbers(JsonNode? list) => [.. list!.AsArray().Select(item => (double)item!)];

    private static byte[] Bytes(double number) => BitConverter.GetBytes(number == 0 ? 0 : number);

    private static byte[] Bytes(string text) => [.. Bytes(text.Length), .. Encoding.Unicode.GetBytes(text)];

    private static IEnumerable<byte> Bytes(string name, JsonNode? node) => node switch
    {
        null => name is "population" or "terms" ? [] : Bytes(name == "screen" ? 0 : -1),
        JsonObject entries when name == "metadata" =>
            Bytes(entries.Count)
                .Concat(entries.SelectMany(entry => Bytes(entry.Key).Concat(Bytes((string)entry.Value!)))),
        JsonObject members when name == "likelihood" => Bytes(name).Concat(Bytes("", members)),
        JsonObject members => members.SelectMany(member => Bytes(member.Key, member.Value)),
        JsonArray items => Bytes(items.Count).Concat(items.SelectMany(item => Bytes("", item))),
        _ => node.GetValueKind() switch
        {
            JsonValueKind.Number => Bytes(double.Parse(node.ToJsonString(), CultureInfo.InvariantCulture)),
            JsonValueKind.String when name is "forecast" or "state" => [.. Bytes(name), .. Packed((string)node!)],
            JsonValueKind.String when name is "uncertainty" or "whitened" => Packed((string)node!),
            JsonValueKind.String when name == "noiseFreedom"
                || node.GetPath().Contains(".limit[", StringComparison.Ordinal) =>
                Bytes((string)node! == "-Infinity" ? double.NegativeInfinity : double.PositiveInfinity),
            JsonValueKind.String => Bytes((string)node!),
            _ => Bytes((bool)node ? 1 : 0),
        },
    };

    private static byte[] Packed(string base64)
    {
        byte[] bytes = new byte[base64.Length];
        Convert.TryFromBase64String(base64, bytes, out int length);
        return [.. Bytes(length), .. bytes[..length]];
    }
}
