namespace Mtlrrc.Cli;

/// <summary>A backtest of a live model: every row of a time is forecast before any of them is learned.</summary>
/// <param name="start">The fit of the rows before the replay.</param>
/// <param name="live">The live model of that fit.</param>
/// <param name="level">The level of the intervals; null for none.</param>
internal sealed class Replay(FitAnswers start, LiveModel live, double? level)
{
    private readonly LastValues _last = new(start.Model.Likelihood);
    private readonly List<ReplayRow> _rows = [];
    private string _file = "";

    public FitAnswers Start => start;

    public double? Level => level;

    /// <summary>In the file's order.</summary>
    public IReadOnlyList<ReplayRow> Rows => _rows;

    public HeldRows Held { get; } = new();

    public int Refreshes { get; private set; }

    /// <summary>Reads the rows from a time on, which may come in any order.</summary>
    public Replay Read(string file, double from, ReadOptions options)
    {
        _file = file;
        var request = new RowRequest
        {
            Learns = true,
            ReadsSize = true,
            Live = live,
            HasTask = id => live.TryGetIndex(id, out _),
        };
        using var rows = new RowStream(file, start.Schema, options, request);
        while (rows.MoveNext())
        {
            for (int response = 0; rows.Time >= from && response < rows.TaskIds.Length; response++)
            {
                _rows.Add(new(rows, response));
            }
        }

        return _rows.Count > 0
            ? this
            : throw InputException.In(
                file, "every row is before --from, so there is nothing to replay. Give an earlier time.");
    }

    public Replay Run(IProgress<FitProgress>? progress, CancellationToken cancellation)
    {
        for (int task = 0; task < start.Tasks.Count; task++)
        {
            Array.ForEach(Outcome.Of(start.Tasks, task), row => _last.Add(start.Tasks.TaskIds[task], row));
        }

        var feed = new LiveFeed(live, cancellation);
        double done = 0;
        foreach (IGrouping<double, ReplayRow> moment in _rows.GroupBy(row => row.Time).OrderBy(rows => rows.Key))
        {
            foreach (ReplayRow row in moment)
            {
                Predict(row);
            }

            foreach (ReplayRow row in moment)
            {
                feed.Add(row.Task, row.Features, row.Outcome);
                _last.Add(row.Task, row.Outcome);
            }

            feed.Learn();
            done += moment.Count();
            progress?.Report(new("Replaying", done / _rows.Count));
        }

        Refreshes = feed.Refreshes;
        return this;
    }

    private void Predict(ReplayRow row)
    {
        // Nothing happens without exposure.
        double offset = row.Outcome.Offset;
        if (double.IsNegativeInfinity(offset))
        {
            return;
        }

        double mean = live.Predict(row.Task, row.Features, offset, time: row.Time);
        PredictionInterval said = level is double share
            ? live.PredictInterval(row.Task, row.Features, share, offset, row.Size, time: row.Time)
            : default;
        row.Live = double.IsFinite(mean + said.Lower + said.Upper)
            ? new(mean, said.Lower, said.Upper)
            : throw InputException.At(_file, row.Line, Predictions.Overflow);
        Held.Watch(row.Line, live.GetLimits(offset), mean, said.Upper);
        row.Static = PredictStatically(row);
        row.Last = _last.Predict(row.Task, offset) ?? row.Static;
    }

    private double PredictStatically(ReplayRow row)
    {
        // A level that only the live model has met is unseen.
        MultiTaskModel model = start.Model;
        double[] features = [.. row.Features];
        for (int feature = 0; feature < features.Length; feature++)
        {
            if (model.GetLevels(feature).Count is > 0 and int levels && features[feature] >= levels)
            {
                features[feature] = -1;
            }
        }

        var predictor = new RowPredictor(model, model.TryGetIndex(row.Task, out int task) ? task : null);
        return predictor.Mean(features, row.Outcome.Offset, row.Time);
    }
}
