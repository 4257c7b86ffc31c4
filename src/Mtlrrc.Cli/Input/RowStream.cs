namespace Mtlrrc.Cli;

/// <summary>What is wanted of the rows that a <see cref="RowStream"/> gives.</summary>
internal sealed record RowRequest
{
    /// <summary>Lists of columns whose text is wanted.</summary>
    public IReadOnlyList<string> Keep { get; init; } = [];

    /// <summary>Whether to read each row's trials or weight for an interval.</summary>
    public bool ReadsSize { get; init; }

    /// <summary>Whether rows are to be learned from: they need responses, and their new levels are added.</summary>
    public bool Learns { get; init; }

    /// <summary>Whether the model has a task, whose spelling an id such as <c>1.0</c> then takes.</summary>
    public Func<string, bool>? HasTask { get; init; }

    /// <summary>The live model whose levels are used, beside the schema's.</summary>
    public LiveModel? Live { get; init; }
}

/// <summary>
/// Gives a file's rows one at a time, encoded for a model. The properties describe the row last moved to.
/// Memory grows with the tasks, and not with the rows.
/// </summary>
internal sealed class RowStream : IDisposable
{
    private readonly Table _table;
    private readonly RowReader _rows;
    private readonly RowRequest _request;
    private readonly DataSchema _schema;
    private readonly RoleColumns _roles;
    private readonly ColumnEncoder[] _encoders;
    private readonly IReadOnlyList<string>? _taskResponses;
    private readonly double[] _features;
    private readonly int[] _keptColumns;
    private readonly List<string[]> _tasksOfGroups = [];
    private long _rowCount;
    private bool _holdsRow, _ended;

    public RowStream(string file, DataSchema schema, ReadOptions options, RowRequest? request = null)
    {
        _request = request ?? new RowRequest();
        _table = ModelTable.Open(file, schema, options);
        try
        {
            // A model of several responses predicts them all, unless the file asks for one task on each row.
            _schema = !_request.Learns && schema.Roles.Task is [] && ModelTable.HasDefaultTask(_table, schema)
                ? schema with { IsWide = false, Roles = schema.Roles with { Task = [RoleNames.DefaultTask] } }
                : schema;
            _roles = RoleColumns.Find(_table.Header, _request.Learns ? LearningRoles() : PredictingRoles());
            _taskResponses = _request.Learns ? ModelTable.TaskResponses(_table, _schema)
                : _schema.IsWide ? _schema.Roles.Response
                : null;
            _encoders = ColumnEncoder.Of(schema.Columns, _request.Live);
            _rows = ModelTable.Rows(_table, _schema, _roles, _encoders);
            _rows.LearnsLevels = _request.Learns;
            _keptColumns = _table.Header.RequireAll(_request.Keep, "Check --keep.");
        }
        catch
        {
            _table.Dispose();
            throw;
        }

        _features = new double[schema.FeatureCount];
    }

    public long Line => _table.Line;

    /// <summary>The row's tasks: one, unless the model has several responses.</summary>
    public string[] TaskIds => _tasksOfGroups[_rows.Group];

    public ReadOnlySpan<double> Features => _features;

    /// <summary>Null if the model or the file has no times.</summary>
    public double? Time => _rows.Layout.TimeOf(_rows.Values);

    /// <summary>The time as the file spells it.</summary>
    public string TimeText => _roles.Time is int column ? _table[column].ToString() : "";

    /// <summary>Includes the logarithm of any exposure, so it is negative infinity for an exposure of 0.</summary>
    public double Offset => _rows.Layout.OffsetOf(_rows.Values);

    /// <summary>The trials or weight of a new response like this row's, or 1.</summary>
    public double Size => SizeIsWeight || _schema.HasShares ? Weight : _rows.Layout.TrialsOf(_rows.Values);

    /// <summary>The row's weight times its trials, as a live model takes it.</summary>
    public double Weight => _rows.Layout.SizeOf(_rows.Values);

    public string[] KeptNames => Array.ConvertAll(_keptColumns, column => _table.Header[column]);

    public string[] KeptCells =>
        _keptColumns is [] ? [] : Array.ConvertAll(_keptColumns, column => _table[column].ToString());

    // A weight that repeats a row, or that weighs a label, says nothing of how much one new response varies.
    private bool SizeIsWeight => _schema.Family != Family.Binomial && !_schema.WeightsRepeatRows;

    /// <summary>The response for one of <see cref="TaskIds"/>, or NaN if the row says nothing of that task.</summary>
    public double Response(int task) => _rows.Layout.SaysNothing(_rows.Values)
        ? double.NaN
        : _rows.Layout.ResponseOf(_rows.Values, task, _rows.Response.HasShares);

    public bool MoveNext()
    {
        do
        {
            Advance();
        }
        while (_holdsRow && _request.Learns && IsLabelledSummary() && TryLeaveOut());

        if (_holdsRow && _request.Learns)
        {
            _rows.AddNewLevels();
        }

        if (_holdsRow)
        {
            ColumnEncoder.Write(_encoders, _rows.Values, _schema.AllowsSeasons ? Time : null, _features);
        }

        return _holdsRow;
    }

    /// <summary>Leaves out the current row, which the caller cannot use, if it sums up others.</summary>
    public bool TryLeaveOut()
    {
        _holdsRow = !_rows.TryLeaveOut();
        return !_holdsRow;
    }

    public void Dispose() => _table.Dispose();

    private void Advance()
    {
        if (_holdsRow)
        {
            _rows.Keep();
        }

        _holdsRow = !_ended && _rows.MoveNext();
        if (_holdsRow)
        {
            NameNewGroups();
            _rowCount++;
        }
        else if (!_ended)
        {
            _ended = true;
            _rows.Finish(_rowCount);
        }
    }

    // A row that is learned cannot be taken back, and new tasks are common, so numbers alone accuse no row here.
    private bool IsLabelledSummary() =>
        _rows.Groups.Uses(_rows.Group) == 0
        && SummaryWords.AppearIn(_rows.Groups.Names[_rows.Group])
        && _request.HasTask?.Invoke(TaskIds[0]) != true;

    private RoleNames LearningRoles() => ModelTable.ScoringRoles(_table, _schema) with { Time = _schema.Roles.Time };

    private RoleNames PredictingRoles()
    {
        const string OneTrial = "each interval is for one trial";
        const string OneRow = "each interval is for a row of weight 1";
        RoleNames fitted = _schema.Roles;
        var names = new RoleNames
        {
            Task = ModelTable.TaskColumns(_table, _schema),
            Time = ModelTable.OptionalTime(_table, _schema),
            Offset = fitted.Offset,
            Exposure = fitted.Exposure,
        };
        return !_request.ReadsSize ? names
            : fitted.Trials is not null
                ? names with { Trials = ModelTable.Optional(_table, fitted.Trials, "trials", OneTrial) }
            : _schema.HasShares ? names with { Trials = ModelTable.Optional(_table, fitted.Weight, "weight", OneTrial) }
            : SizeIsWeight ? names with { Weight = ModelTable.Optional(_table, fitted.Weight, "weight", OneRow) }
            : names;
    }

    private void NameNewGroups()
    {
        while (_tasksOfGroups.Count <= _rows.Group)
        {
            string group = _rows.Groups.Names[_tasksOfGroups.Count];
            _tasksOfGroups.Add(TaskName.IdsOf(group, _taskResponses, _request.HasTask));
        }
    }
}
