using System.CommandLine;

namespace Mtlrrc.Cli;

internal sealed class UpdateCommand : ToolCommand
{
    // A batch is learned whatever the order of its rows, so it is as large as a few megabytes allow.
    private const int MostRowsInBatch = 1 << 16, MostValuesInBatch = 1 << 20;

    private readonly ModelFlags _files;
    private readonly ReadFlags _reading;

    public UpdateCommand()
        : base(
            "update",
            "Learn more rows into a checkpoint, refresh it, and save it in place.",
            "mtlrrc update live.checkpoint last-week.csv")
    {
        _files = new ModelFlags(this, "Rows to learn, of any number.", readsResponse: true, needsCheckpoint: true);
        _reading = new ReadFlags(this);
    }

    public override void Run(ParseResult parsed, Terminal terminal)
    {
        string checkpoint = _files.ModelFile(parsed), data = _files.DataFile(parsed);
        if (checkpoint == "-")
        {
            throw new InputException("the checkpoint is saved in place, so it must be a file.");
        }

        OutputFile.Check([data], [checkpoint]);
        (LiveModel loaded, DataSchema schema) = _files.LoadLive(parsed);
        using LiveModel live = loaded;
        (int tasks, int levels) = (live.TaskCount, CountLevels(live));
        var feed = new LiveFeed(live, terminal.Cancellation);
        _reading.Read(parsed, terminal, reading => Feed(feed, live, data, schema, reading));
        terminal.Track("Refreshing", _ =>
        {
            feed.Finish();
            return feed;
        });

        // Nothing is saved until every row has been read, so a fault leaves the checkpoint as it was.
        OutputFile.Write(checkpoint, live.Save, terminal.Cancellation);
        foreach (string warning in live.Warnings)
        {
            terminal.Warn(warning);
        }

        string newTasks = Wording.Count(live.TaskCount - tasks, "new task");
        string newLevels = Wording.Count(CountLevels(live) - levels, "new level");
        Fact[] facts =
        [
            new("Learned", $"{Wording.Count(feed.RowsFed, "row")}, with {newTasks} and {newLevels}"),
            new("Model", $"{Wording.Count(live.TaskCount, "task")} in {Wording.Count(live.ClusterCount, "cluster")}"),
        ];
        terminal.Print(output => TextTable.WriteFacts(output, facts));
    }

    private static int CountLevels(LiveModel live) =>
        Enumerable.Range(0, live.FeatureCount).Sum(feature => live.GetLevels(feature).Count);

    private static LiveFeed Feed(LiveFeed feed, LiveModel live, string file, DataSchema schema, ReadOptions options)
    {
        int batch = Math.Min(MostRowsInBatch, MostValuesInBatch / (1 + live.FeatureCount));
        var request = new RowRequest { Learns = true, Live = live, HasTask = id => live.TryGetIndex(id, out _) };
        using var rows = new RowStream(file, schema, options, request);
        while (rows.MoveNext())
        {
            for (int response = 0; response < rows.TaskIds.Length; response++)
            {
                feed.Add(rows.TaskIds[response], rows.Features, Outcome.Of(rows, response));
            }

            if (feed.Waiting >= batch)
            {
                feed.Learn();
            }
        }

        return feed;
    }
}
