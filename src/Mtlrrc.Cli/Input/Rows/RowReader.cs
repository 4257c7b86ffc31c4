namespace Mtlrrc.Cli;

/// <summary>Reads a data file's rows by the roles of their columns, for training and prediction alike.</summary>
/// <remarks>
/// The caller passes each row that it is given to <see cref="Keep"/>, <see cref="Screen"/> or <see
/// cref="TryLeaveOut"/>.
/// </remarks>
internal sealed class RowReader
{
    private readonly Table _table;
    private readonly RoleColumns _roles;
    private readonly MissingRows _missing;
    private readonly SummaryRows _summaries;
    private readonly bool _isWide, _isTraining;
    private readonly int[] _columns;
    private readonly double[] _values;
    private readonly List<Label> _labels = [];

    public RowReader(
        Table table, RoleColumns roles, FeatureReader[] features, ResponseRule rule, DataSchema? model = null)
    {
        _table = table;
        _roles = roles;
        Features = features;
        Layout = new RowLayout(features.Length, roles.NamesIn(table.Header));
        _isWide = model?.IsWide ?? roles.Response.Length > 1;
        _isTraining = model is null;
        int[] featureColumns = Array.ConvertAll(features, feature => feature.Column);
        _columns = [.. featureColumns, .. roles.Extras, .. roles.Response];
        _values = new double[_columns.Length];
        CheckRolesDiffer();

        List<ColumnSurvey> surveys = [.. ColumnSurvey.Take(table, _columns[features.Length..])];
        if (surveys.Find(survey => survey.Column == roles.Time) is { } times)
        {
            Time = new TimeReader(table, times, model?.TimeColumn);
            surveys.RemoveAll(survey => survey == times && !Time.IsNumeric);
        }

        surveys.AddRange(features.Where(feature => feature.MayBeNumeric).Select(feature => feature.Survey));
        Numbers = new NumberReader(table, surveys, model?.Units);
        Response = new ResponseReader(table, Numbers, rule, roles);
        int[] needed =
        [
            .. roles.Task,
            .. _isWide ? [] : roles.Response,
            .. roles.Extras,
            .. table.Options.KeepsMissing ? [] : featureColumns,
        ];
        _missing = new MissingRows(table, roles.Task, needed, HoldsText);

        NumericSlots =
        [
            .. Enumerable.Range(0, _columns.Length)
                .Where(slot => slot < features.Length ? features[slot].MayBeNumeric : slot != Layout.Time)
                .OrderBy(slot => slot < Layout.Response),
        ];
        _summaries = new SummaryRows(table, new SummaryCells(Numbers, NumericSlots, _columns), roles.Task);
    }

    public FeatureReader[] Features { get; }

    public RowLayout Layout { get; }

    /// <summary>The places in a row that hold numbers which can be summed, the responses first.</summary>
    public int[] NumericSlots { get; }

    public NumberReader Numbers { get; }

    public ResponseReader Response { get; }

    public TimeReader? Time { get; }

    /// <summary>If set, rows of this time or later are passed over, and teach the reader no task or level.</summary>
    public double? Before { get; set; }

    /// <summary>Whether a new level is left for <see cref="AddNewLevels"/>, where the model can take it.</summary>
    public bool LearnsLevels { get; set; }

    /// <summary>The texts of the task columns. Each is a task's id, unless the response columns name tasks too.</summary>
    public LevelSet Groups { get; } = new();

    /// <summary>The current row's code in <see cref="Groups"/>.</summary>
    public int Group { get; private set; }

    /// <summary>
    /// The current row's numbers, as <see cref="Layout"/> places them. A response that the row lacks is NaN.
    /// </summary>
    public ReadOnlySpan<double> Values => _values;

    /// <summary>How many features the columns encode to, so far.</summary>
    public long Width { get; private set; }

    /// <summary>Moves to the next row that is complete and sound.</summary>
    public bool MoveNext()
    {
        while (_table.MoveNext())
        {
            if (Before is double end && IsAtOrAfter(end))
            {
                continue;
            }

            int? missing = _missing.FindMissing();
            if (missing is not null && IsBlank())
            {
                continue;
            }

            InputException? fault = missing is null ? TryRead() : null;
            if (missing is null && fault is null)
            {
                return true;
            }

            if (IsUnreadSummary(lacksCells: missing is not null))
            {
                continue;
            }

            if (fault is null && _table.Options.DropMissing)
            {
                _missing.Drop();
                _summaries.CountDropped();
            }
            else
            {
                bool canKeep = _isTraining && missing is int column && FeatureAt(column) is not null;
                _summaries.HoldOrThrow(fault ?? _missing.Error(missing!.Value, canKeep));
            }
        }

        return false;
    }

    /// <summary>Takes the current row as data.</summary>
    public void Keep() => _summaries.Keep(_values, _labels);

    /// <summary>
    /// Takes the current row as data, unless it may sum up others. Whether it does is known after <see
    /// cref="Finish"/>.
    /// </summary>
    public Suspect? Screen() => _summaries.Screen(_values, _labels);

    /// <summary>Leaves out the current row, which cannot be used, if it sums up others.</summary>
    public bool TryLeaveOut() => _summaries.TryLeaveOut(isDoubtful: true);

    /// <summary>Reports what was left out, and fails if nothing is left.</summary>
    public void Finish(long rowsRead)
    {
        _summaries.Finish();
        if (rowsRead == 0 && Before is not null)
        {
            throw _table.Error("no complete row lies before the time of --from, so there is nothing to train on.");
        }

        _missing.Finish(rowsRead, id => Groups.Find(id) >= 0);
        Response.Check();
        foreach (FeatureReader feature in Features)
        {
            feature.Known?.ReportUnseen();
        }
    }

    /// <summary>Takes back the levels of a row that was kept, and has proved to be no data.</summary>
    public void Release(ReadOnlySpan<double> row)
    {
        for (int i = 0; i < Features.Length; i++)
        {
            if (Features[i].Category is { } category && !double.IsNaN(row[i]))
            {
                category.Levels.Release((int)row[i]);
            }
        }
    }

    /// <summary>Adds the current row's unknown levels to the live model, once the row is known to be data.</summary>
    public void AddNewLevels()
    {
        for (int i = 0; i < Features.Length; i++)
        {
            if (Features[i].Known is { CanGrow: true } levels && _values[i] < 0)
            {
                _values[i] = levels.Find(_missing.IsMissing(_columns[i]), adds: true);
            }
        }
    }

    /// <summary>Encodes the stored tasks, letting go of their rows.</summary>
    public TaskSet Encode(DataSchema schema, List<StoredTask> tasks)
    {
        var reclaimer = new MemoryReclaimer(tasks.Sum(task => (long)task.Count) * Layout.StoredWidth);
        try
        {
            return TaskEncoder.Encode(
                schema with { HasShares = Response.HasShares },
                Layout,
                slot => Features[slot].Category?.Levels.Names,
                tasks,
                reclaimer.Released);
        }
        catch (ArgumentException e)
        {
            throw _table.Error(Wording.Reason(e));
        }
    }

    // Text has no blank rows left by now. A typed file's other columns are not decoded to find out.
    private bool IsBlank()
    {
        Row row = _table.Current;
        return _roles.Task.Concat(_columns).All(column => row[column].IsEmpty)
            && Enumerable.Range(0, row.Count).All(column => !row.IsAtHand(column) || row[column].IsEmpty);
    }

    // A time that cannot be read is left for the ordinary reading to report.
    private bool IsAtOrAfter(double end)
    {
        try
        {
            return !_missing.IsMissing(_roles.Time!.Value) && Time!.Read(Numbers) >= end;
        }
        catch (InputException)
        {
            return false;
        }
    }

    private void CheckRolesDiffer()
    {
        HashSet<int> seen = [];
        if (_roles.Task.Concat(_columns).Where(column => !seen.Add(column)).ToArray() is [int shared, ..])
        {
            throw _table.Error(
                $"column {Wording.Quote(_table.Header[shared])} has two roles. "
                + "Use different columns for the task, time, response, weight, offset and each feature.");
        }
    }

    private FeatureReader? FeatureAt(int column) =>
        Array.IndexOf(_columns, column, 0, Features.Length) is >= 0 and int slot ? Features[slot] : null;

    private bool HoldsText(int column) =>
        _roles.Task.Contains(column) || FeatureAt(column) is { MayBeText: true };

    // Data lacks numbers too, so that alone sets no row apart. A new task, a blank label or an unreadable cell does.
    private bool IsUnreadSummary(bool lacksCells)
    {
        ReadOnlySpan<char> task = TaskName.Of(_table, _roles.Task);
        int group = Groups.Find(task);
        bool taskIsNew = _roles.Task is [] || ((group < 0 || Groups.Uses(group) == 0) && !_missing.HasDropped(task));
        bool isOdd = !lacksCells || _roles.Task.Any(_missing.IsMissing)
            || _columns.Any(column => _missing.IsMissing(column) && FeatureAt(column) is { MayBeNumeric: false });
        return (taskIsNew || isOdd) && _summaries.TryLeaveOut(isDoubtful: taskIsNew && isOdd);
    }

    private InputException? TryRead()
    {
        try
        {
            _labels.Clear();
            ReadGroup();
            ReadFeatures();
            ReadExtras();
            ReadResponses();
            return null;
        }
        catch (InputException fault)
        {
            return fault;
        }
    }

    private void ReadGroup()
    {
        ReadOnlySpan<char> name = TaskName.Of(_table, _roles.Task);
        Group = Groups.Find(name);
        if (Group < 0)
        {
            _table.CheckLimit(
                Groups.Count + 1, _table.Options.Limits.Tasks, "tasks", "Check that --task names the right column.");
            Group = Groups.Add(name.ToString());
        }

        _labels.Add(new Label(Groups, Group));
    }

    private void ReadFeatures()
    {
        Width = 0;
        for (int i = 0; i < Features.Length; i++)
        {
            bool isMissing = _table.Options.KeepsMissing && _missing.IsMissing(_columns[i]);
            _values[i] = isMissing ? Features[i].ReadMissing() : Features[i].Read(Numbers, LearnsLevels);
            Width += Features[i].Width;
            if (Features[i].Category is { } category && !isMissing)
            {
                _labels.Add(new Label(category.Levels, (int)_values[i]));
            }
        }
    }

    private void ReadExtras()
    {
        for (int slot = Features.Length; slot < Layout.Response; slot++)
        {
            double value = _values[slot] = slot == Layout.Time ? Time!.Read(Numbers) : Numbers.Read(_columns[slot]);
            string? problem = slot == Layout.Weight && value < 0 ? "is a negative weight. Use zero or more."
                : slot == Layout.Exposure && value < 0
                    ? "is a negative exposure. Give the exposure itself, or pass its logarithm as --offset."
                : slot == Layout.Trials && (value < 0 || !double.IsInteger(value))
                    ? "is not a whole number of trials. Correct the cell."
                : null;
            if (problem is not null)
            {
                throw _table.CellError(_columns[slot], TaskName.Mention(_table, _roles.Task) + problem);
            }
        }
    }

    private void ReadResponses()
    {
        for (int slot = Layout.Response; slot < _values.Length; slot++)
        {
            int column = _columns[slot];
            _values[slot] = _isWide && _missing.IsMissing(column)
                ? double.NaN
                : Response.Read(column, Layout.WeightOf(_values), Layout.TrialsOf(_values));
            if (_values[slot] > 0 && Layout.ExposureOf(_values) == 0)
            {
                throw _table.CellError(
                    column,
                    $"{TaskName.Mention(_table, _roles.Task)}cannot come from an exposure of 0. Correct the row.");
            }
        }
    }
}
