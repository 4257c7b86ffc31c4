using System.Runtime.InteropServices;

namespace Mtlrrc.Cli;

/// <summary>Gives rows to a live model in batches, and refreshes it now and then as a service would.</summary>
internal sealed class LiveFeed(LiveModel live, CancellationToken cancellation)
{
    // Refreshes then cost a fixed share of the work, however long the stream is.
    private const double GrowthBetweenRefreshes = 1.25;

    private readonly List<string> _ids = [];
    private readonly List<double> _features = [], _responses = [], _weights = [], _offsets = [], _times = [];
    private readonly long _rowsAtStart = live.GetTaskIds().Sum(id => live.GetRowCount(live.GetOrAddTask(id)));
    private long _fedAtRefresh;

    /// <summary>The rows that wait for <see cref="Learn"/>.</summary>
    public int Waiting => _ids.Count;

    public long RowsFed { get; private set; }

    public int Refreshes { get; private set; }

    /// <summary>Keeps a row for the next batch, unless it has nothing to teach.</summary>
    public void Add(string id, ReadOnlySpan<double> features, Outcome row)
    {
        if (!row.IsKnown)
        {
            return;
        }

        _ids.Add(id);
        _features.AddRange(features);
        _responses.Add(row.Response);
        _weights.Add(row.Weight);
        _offsets.Add(row.Offset);
        if (row.Time is double time)
        {
            _times.Add(time);
        }
    }

    /// <summary>Learns the waiting rows, and refreshes if the model's rows have grown by a quarter.</summary>
    public void Learn()
    {
        cancellation.ThrowIfCancellationRequested();
        if (Waiting == 0)
        {
            return;
        }

        live.ObserveBatch(View(_ids), View(_features), View(_responses), View(_weights), View(_offsets), View(_times));
        RowsFed += Waiting;
        _ids.Clear();
        Array.ForEach([_features, _responses, _weights, _offsets, _times], values => values.Clear());
        if (_rowsAtStart + RowsFed >= GrowthBetweenRefreshes * (_rowsAtStart + _fedAtRefresh))
        {
            Refresh();
        }
    }

    /// <summary>Learns the waiting rows, and leaves the model refreshed.</summary>
    public void Finish()
    {
        Learn();
        if (RowsFed > _fedAtRefresh)
        {
            Refresh();
        }
    }

    private static ReadOnlySpan<T> View<T>(List<T> values) => CollectionsMarshal.AsSpan(values);

    private void Refresh()
    {
        live.Refresh(cancellation);
        _fedAtRefresh = RowsFed;
        Refreshes++;
    }
}

/// <summary>What a row holds besides its task and its features.</summary>
internal readonly record struct Outcome(double? Time, double Response, double Weight, double Offset)
{
    /// <summary>False if the response is missing, or the row has no weight or no exposure.</summary>
    public bool IsKnown => !double.IsNaN(Response) && Weight > 0 && double.IsFinite(Offset);

    /// <param name="row">A row that was read to be learned.</param>
    /// <param name="response">Which of its tasks, where it has several responses.</param>
    public static Outcome Of(RowStream row, int response) =>
        new(row.Time, row.Response(response), row.Weight, row.Offset);

    /// <summary>The rows of one task.</summary>
    public static Outcome[] Of(TaskSet tasks, int task)
    {
        TaskRows rows = tasks.Rows(task);
        var outcomes = new Outcome[rows.Count];
        for (int row = 0; row < rows.Count; row++)
        {
            outcomes[row] = new(rows.Times[row], rows.Y[row], rows.Weight(row), rows.Offset(row));
        }

        return outcomes;
    }
}
