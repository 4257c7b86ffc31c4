namespace Mtlrrc.Cli;

/// <summary>Reads a whole file and sorts its rows into tasks, within the limits of size.</summary>
/// <param name="table">The file.</param>
/// <param name="rows">The reader of its rows.</param>
/// <param name="taskResponses">The name of each response column, if each is a task of its own.</param>
/// <param name="isKnownTask">Whether a model has a task, which is then no summary however few its rows.</param>
internal sealed class TaskCollector(
    Table table, RowReader rows, string[]? taskResponses, Func<string, bool>? isKnownTask = null)
{
    public const string FewerFeatures = "Leave columns out with --ignore.";

    // A store and its first block, and the id's entries here and in the task set.
    private const int BytesPerTask = 700;

    private readonly int _responses = taskResponses?.Length ?? 1;

    // For each group in turn, a task for each response. Two spellings of a model's task share one.
    private readonly List<StoredTask> _tasks = [];
    private readonly Dictionary<string, StoredTask> _knownTasks = new(StringComparer.Ordinal);
    private readonly List<(StoredTask Task, int Row, Suspect Suspect)> _suspects = [];
    private long _taskBytes, _storedRows, _longest, _emptyResponses, _emptyRows;

    /// <summary>The rows of the file that were read as data.</summary>
    public long RowCount { get; private set; }

    /// <summary>The tasks that have rows of data, in order of first appearance.</summary>
    public List<StoredTask> Collect()
    {
        for (; rows.MoveNext(); RowCount++)
        {
            AddTasksOfNewGroups();
            Store(ScreenRow());
            CheckSizes();
        }

        rows.Finish(RowCount);
        foreach ((StoredTask task, int row, _) in _suspects.Where(entry => entry.Suspect.IsSummary))
        {
            task.Remove(row);
        }

        List<StoredTask> tasks = [.. _tasks.Where(task => task.Count > 0).Distinct()];
        if (!table.Options.KeepsSummaryRows && taskResponses is null)
        {
            LeaveOutStraySubtotals(tasks);
            NoteDoubtfulTask(tasks);
        }

        if (_emptyResponses > 0)
        {
            IEnumerable<StoredTask> lost = _tasks.Where((task, i) => task.Count == 0 && rows.Groups.Uses(i / _responses) > 0);
            table.Notify(
                $"{Wording.Count(_emptyResponses, "missing response")} left out, each from its own task."
                + (lost.Any() ? $" No rows remain for {Wording.List([.. lost.Select(task => task.Id)])}." : ""));
        }

        if (_emptyRows > 0)
        {
            table.Notify(
                $"{Wording.Count(_emptyRows, "row")} with no {(rows.Layout.Trials is null ? "exposure" : "trials")} "
                + "left out, as saying nothing.");
        }

        return tasks.Count > 0 ? tasks : throw table.Error("no row has a response to learn from.");
    }

    private void LeaveOutStraySubtotals(List<StoredTask> tasks)
    {
        List<StoredTask> strays = new StraySubtotals(tasks, rows.NumericSlots)
            .Find()
            .FindAll(task => isKnownTask?.Invoke(task.Id) != true);
        if (strays.Count > 0)
        {
            strays.ForEach(stray => rows.Release(stray.Rows().First().Span));
            tasks.RemoveAll(strays.ToHashSet().Contains);
            SummaryRows.Notify(table, strays.ConvertAll(stray => stray.Id), "");
        }
    }

    // A task of several rows that sums the others, such as a total for each week, may well be wanted.
    private void NoteDoubtfulTask(List<StoredTask> tasks)
    {
        const double Agreement = 1e-6;
        if (isKnownTask is not null)
        {
            return;
        }

        double[] sums = [.. tasks.Select(task => task.Rows().Sum(row => row.Span[rows.Layout.Response]))];
        double half = sums.Sum() / 2;
        int total = Array.FindIndex(sums, sum => Math.Abs(sum - half) < Agreement * Math.Abs(half));
        if (total >= 0 && tasks.Count > 2 && tasks[total].Count > 1)
        {
            table.Notify($"the task {Wording.Quote(tasks[total].Id)} adds up to all the others. If it is their total, remove it.");
        }
        else if (tasks is [_, .., { Count: 1 } last] && SummaryWords.AppearIn(last.Id))
        {
            table.Notify($"the row {Wording.Quote(last.Id)} is read as a task. If it sums up others, remove it.");
        }
    }

    private void AddTasksOfNewGroups()
    {
        while (_tasks.Count <= rows.Group * _responses)
        {
            table.CheckLimit(
                _tasks.Count + _responses,
                table.Options.Limits.Tasks,
                "tasks",
                "Check that --task names the right column.");
            string group = rows.Groups.Names[_tasks.Count / _responses];
            foreach (string id in TaskName.IdsOf(group, taskResponses, isKnownTask))
            {
                var task = new StoredTask(id, rows.Layout);
                _tasks.Add(isKnownTask is null || _knownTasks.TryAdd(id, task) ? task : _knownTasks[id]);
                _taskBytes += BytesPerTask + (sizeof(char) * id.Length);
            }
        }
    }

    private Suspect? ScreenRow()
    {
        if (isKnownTask?.Invoke(_tasks[rows.Group * _responses].Id) != true)
        {
            return rows.Screen();
        }

        rows.Keep();
        return null;
    }

    private void Store(Suspect? suspect)
    {
        RowLayout layout = rows.Layout;
        ReadOnlySpan<double> values = rows.Values;
        if (layout.SaysNothing(values))
        {
            _emptyRows++;
            return;
        }

        for (int response = 0; response < _responses; response++)
        {
            double value = values[layout.Response + response];
            if (double.IsNaN(value))
            {
                _emptyResponses++;
                continue;
            }

            StoredTask task = _tasks[(rows.Group * _responses) + response];
            int row = task.Add(values, value, table.Line);
            if (suspect is not null)
            {
                _suspects.Add((task, row, suspect));
            }

            _storedRows++;
            _longest = Math.Max(_longest, task.Count);
        }
    }

    // Sizes are as encoded, since that is what the caller must hold, beside one task's buffer.
    private void CheckSizes()
    {
        InputLimits limits = table.Options.Limits;
        int extras = rows.Layout.StoredWidth - rows.Features.Length;
        table.CheckLimit(rows.Width, limits.Features, "features", FewerFeatures);
        table.CheckLimit(_longest * rows.Width, limits.NumbersPerTask, "numbers in one task", FewerFeatures);
        table.CheckMemory(_taskBytes + RowStore.BytesFor((_storedRows + _longest) * (rows.Width + extras)));
    }
}
