namespace Mtlrrc.Cli.Tests;

/// <summary>Reads text as a data file, keeping the notices.</summary>
public abstract class ReaderTest : Scratch
{
    protected ReaderTest() => Options = new ReadOptions { Notice = Notices.Add };

    protected List<string> Notices { get; } = [];

    private protected ReadOptions Options { get; set; }

    private protected TrainingOptions Training { get; set; } = new();

    /// <summary>Every name and number of a set, as text that an assertion can show.</summary>
    protected static string Dump(TaskSet tasks) => string.Join(' ', tasks.FeatureNames) + string.Concat(tasks.TaskIds.Select(
        (id, task) => $" | {id}: {Join(tasks.GetResponses(task))} <- {Join(tasks.GetFeatures(task))}"));

    protected static string Join(ReadOnlySpan<double> values) => string.Join(' ', values.ToArray().Select(CsvCell.Number));

    /// <summary>A file of one task whose only feature, <c>a</c>, has these cells.</summary>
    protected static string Column(params string[] cells) => "task;y;a\n" + string.Concat(cells.Select((cell, row) => $"s;{row + 2};{cell}\n"));

    protected static void AssertRefused(Action read, params string[] parts)
    {
        string message = Assert.Throws<InputException>(read).Message;
        Assert.All(parts, part => Assert.Contains(part, message, StringComparison.Ordinal));
    }

    protected void AssertRefused(string text, params string[] parts) => AssertRefused(() => Read(text), parts);

    protected void AssertNoticed(string part) => Assert.Contains(Notices, notice => notice.Contains(part, StringComparison.Ordinal));

    private protected TrainingData Read(string text) => DataFile.ReadTraining(Write(text), Training, Options);

    /// <summary>Reads a file against a schema that has been through a model file.</summary>
    private protected TaskSet ReadLater(string text, DataSchema schema) =>
        DataFile.ReadWithSchema(
            Write(text), SchemaJson.Parse(schema.ToJson()) with { Family = schema.Family }, [], Options);

    private protected TrainingData Read(byte[] bytes) => DataFile.ReadTraining(Write(bytes), Training, Options);
}
