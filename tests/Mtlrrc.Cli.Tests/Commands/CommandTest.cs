using System.Globalization;
using System.Text;
using System.Text.Json;

namespace Mtlrrc.Cli.Tests;

/// <summary>Runs the tool in this process. A word with a file's extension names a file in the test's folder.</summary>
public abstract class CommandTest : Scratch
{
    protected const string Strengths = "--lambda1 1 --lambda2 0.5 --lambda3 3";

    protected static string[][] Cells(string csv) => [.. csv.TrimEnd('\n').Split('\n').Select(line => line.Split(','))];

    protected static double Number(string cell) => double.Parse(cell, CultureInfo.InvariantCulture);

    protected static double[] Numbers(JsonElement array) =>
        [.. array.EnumerateArray().Select(item => item.GetDouble())];

    protected static void AssertContains(string text, params string[] parts) =>
        Assert.All(parts, part => Assert.Contains(part, text, StringComparison.Ordinal));

    protected (int Code, string Output, string Errors) Run(string line, CancellationToken cancellation = default)
    {
        using var output = new MemoryStream();
        using var errors = new StringWriter { NewLine = "\n" };
        string[] words = [.. line.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(word => Path.GetExtension(word) is ".csv" or ".json" or ".html" or ".checkpoint" ? PathOf(word) : word)];
        int code = Application.Run(words, new Terminal(output, errors, showsProgress: false, cancellation));
        return (code, Encoding.UTF8.GetString(output.ToArray()), errors.ToString());
    }

    protected string Succeed(string line)
    {
        (int code, string output, string errors) = Run(line);
        Assert.True(code == 0, errors);
        return output;
    }

    protected JsonElement Json(string line) => JsonElement.Parse(Succeed($"{line} --json"));

    /// <summary>The command must end with one message on standard error and nothing on standard output.</summary>
    protected void AssertFails(int expectedCode, string line, params string[] parts)
    {
        (int code, string output, string errors) = Run(line);
        Assert.Equal((expectedCode, ""), (code, output));
        string message =
            Assert.Single(errors.TrimEnd().Split('\n'), text => !text.StartsWith("note: ", StringComparison.Ordinal));
        Assert.StartsWith("error: ", message, StringComparison.Ordinal);
        Assert.DoesNotContain("Exception", message, StringComparison.Ordinal);
        AssertContains(message, parts);
    }

    protected void Simulate(string more = "") =>
        Succeed($"simulate --tasks 12 --features 4 --rows 20 --clusters 2 --noise 0.5 --output data.csv {more}");
}
