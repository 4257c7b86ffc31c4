namespace Mtlrrc.Cli;

/// <summary>
/// Fits the earlier rows of a file again, so that a report can draw real forecasts of the later ones.
/// </summary>
internal static class Backtest
{
    private const double ShareFitted = 0.8;

    /// <summary>Empty if the rows have too few times.</summary>
    public static TaskHistory[] Run(
        TaskSet tasks, FitOptions options, IProgress<FitProgress>? progress, CancellationToken token)
    {
        Outcome[][] rows = [.. Enumerable.Range(0, tasks.Count).Select(task => Outcome.Of(tasks, task))];
        double[] times =
            [.. rows.SelectMany(own => own).Where(row => row.IsKnown).Select(row => row.Time!.Value).Order()];
        double from = times[(int)(ShareFitted * times.Length)];
        if (times.TakeWhile(time => time < from).Distinct().Count() < 2)
        {
            return [];
        }

        WeightKind? kind = options.WeightKind ?? (tasks.HasTrials(0) ? WeightKind.Counts : null);
        FitOptions again = options with { Validation = null, Graph = null, WeightKind = kind };
        MultiTaskModel model = MultiTaskTrainer.Fit(Before(tasks, from), again, progress, token).Model;
        IEnumerable<TaskHistory> histories = tasks.TaskIds.Select((id, task) => new TaskHistory(
            id,
            Array.FindAll(rows[task], row => row.Time < from),
            [.. rows[task].Where(row => row.IsKnown && row.Time >= from).Select(row => (row, default(Forecast)))]));
        Dictionary<string, int> numbers = tasks.TaskIds.Index().ToDictionary(task => task.Item, task => task.Index);
        return model.HasIntervals
            ? Array.ConvertAll(
                TaskHistory.Choose(histories),
                history => history with { Later = [.. Forecasts(model, tasks, numbers[history.Id], from)] })
            : [];
    }

    private static TaskSet Before(TaskSet tasks, double time)
    {
        var builder =
            new TaskSetBuilder(tasks.FeatureNames) { AllowsMissing = tasks.AllowsMissing, Marks = tasks.Marks };
        for (int feature = 0; feature < tasks.FeatureCount; feature++)
        {
            if (tasks.GetLevels(feature) is [_, ..] levels)
            {
                builder.SetLevels(feature, levels);
            }
        }

        for (int task = 0; task < tasks.Count; task++)
        {
            (int Index, Outcome Row)[] rows =
                [.. Outcome.Of(tasks, task).Index().Where(row => row.Item.IsKnown && row.Item.Time < time)];
            double[] Column(Func<Outcome, double> cell) => Array.ConvertAll(rows, row => cell(row.Row));
            if (rows.Length > 0)
            {
                double[] x = [.. rows.SelectMany(row => tasks.Rows(task).Features(row.Index).ToArray())];
                double[] weights = tasks.GetWeights(task).IsEmpty ? [] : Column(row => row.Weight);
                builder.Add(tasks.TaskIds[task], x, Column(row => row.Response), weights, Column(row => row.Offset));
                builder.SetTimes(Column(row => row.Time!.Value));
            }
        }

        return builder.Build();
    }

    private static IEnumerable<(Outcome, Forecast)> Forecasts(
        MultiTaskModel model, TaskSet tasks, int task, double from)
    {
        var predictor = new RowPredictor(model, model.TryGetIndex(tasks.TaskIds[task], out int known) ? known : null);
        var later = Outcome.Of(tasks, task).Index().Where(row => row.Item.IsKnown && row.Item.Time >= from);
        foreach ((int index, Outcome row) in later)
        {
            double size = model.Likelihood.HasClasses ? Math.Max(1, Math.Round(row.Weight)) : row.Weight;
            PredictionInterval said = predictor.Interval(
                tasks.Rows(task).Features(index), TaskHistory.UsualLevel, row.Offset, size, row.Time);
            yield return (row, new(said.Mean, said.Lower, said.Upper));
        }
    }
}
