namespace Mtlrrc.Cli;

/// <summary>Streams rows to predict, in input order. The properties describe the row last moved to.</summary>
internal sealed class PredictionReader : IDisposable
{
    private readonly CsvTable _table;
    private readonly RowReader _rows;
    private readonly DataSchema _schema;
    private readonly double[] _features;
    private readonly int[] _keptColumns;
    private readonly List<string[]> _tasksOfGroups = [];
    private long _rowCount;
    private bool _holdsRow, _ended;

    /// <param name="file">The rows to predict.</param>
    /// <param name="schema">The model's columns.</param>
    /// <param name="options">How to read the file.</param>
    /// <param name="keep">Lists of columns whose text is wanted.</param>
    /// <param name="readsSize">Whether to read each row's trials or weight, which only an interval needs.</param>
    public PredictionReader(
        string file, DataSchema schema, ReadOptions options, IReadOnlyList<string>? keep = null, bool readsSize = false)
    {
        _table = ModelTable.Open(file, schema, options);
        try
        {
            // A model of several responses predicts them all, unless the file asks for one task on each row.
            _schema = schema.Roles.Task is [] && ModelTable.HasDefaultTask(_table, schema)
                ? schema with { IsWide = false, Roles = schema.Roles with { Task = [RoleNames.DefaultTask] } }
                : schema;
            var names = new RoleNames
            {
                Task = ModelTable.TaskColumns(_table, _schema),
                Offset = schema.Roles.Offset,
                Exposure = schema.Roles.Exposure,
            };
            _rows = ModelTable.Rows(_table, _schema, RoleColumns.Find(_table.Header, readsSize ? WithSize(names) : names));
            _keptColumns = _table.Header.RequireAll(keep ?? [], "Check --keep.");
        }
        catch
        {
            _table.Dispose();
            throw;
        }

        _features = new double[_rows.Features.Sum(feature => feature.Width)];
    }

    public long Line => _table.Line;

    /// <summary>The tasks to predict the row for: one, unless the model has several responses.</summary>
    public string[] TaskIds => _tasksOfGroups[_rows.Group];

    public ReadOnlySpan<double> Features => _features;

    /// <summary>Includes the logarithm of any exposure, so it is negative infinity for an exposure of 0.</summary>
    public double Offset => _rows.Layout.OffsetOf(_rows.Values);

    /// <summary>The row's trials or weight, or 1.</summary>
    public double Size => _rows.Layout.TrialsOf(_rows.Values) * _rows.Layout.WeightOf(_rows.Values);

    public string[] KeptNames => Array.ConvertAll(_keptColumns, column => _table.Header[column]);

    public string[] KeptCells =>
        _keptColumns is [] ? [] : Array.ConvertAll(_keptColumns, column => _table[column].ToString());

    public bool MoveNext()
    {
        if (_holdsRow)
        {
            _rows.Keep();
        }

        _holdsRow = !_ended && _rows.MoveNext();
        if (_holdsRow)
        {
            NameNewGroups();
            _rows.Encode(_rows.Values, _features);
            _rowCount++;
        }
        else if (!_ended)
        {
            _ended = true;
            _rows.Finish(_rowCount);
        }

        return _holdsRow;
    }

    /// <summary>Leaves out the current row, which the caller cannot predict, if it sums up others.</summary>
    public bool TryLeaveOut()
    {
        _holdsRow = !_rows.TryLeaveOut();
        return !_holdsRow;
    }

    public void Dispose() => _table.Dispose();

    // A weight that repeats a row, or that weighs a label, says nothing of how much one new response varies.
    private RoleNames WithSize(RoleNames names)
    {
        const string OneTrial = "each interval is for one trial";
        const string OneRow = "each interval is for a row of weight 1";
        RoleNames fitted = _schema.Roles;
        return fitted.Trials is not null
            ? names with { Trials = ModelTable.Optional(_table, fitted.Trials, "trials", OneTrial) }
            : _schema.HasShares ? names with { Trials = ModelTable.Optional(_table, fitted.Weight, "weight", OneTrial) }
            : _schema.Family == Family.Binomial || _schema.WeightsRepeatRows ? names
            : names with { Weight = ModelTable.Optional(_table, fitted.Weight, "weight", OneRow) };
    }

    private void NameNewGroups()
    {
        while (_tasksOfGroups.Count <= _rows.Group)
        {
            string group = _rows.Groups.Names[_tasksOfGroups.Count];
            _tasksOfGroups.Add(
                _schema.IsWide
                    ? [.. _schema.Roles.Response.Select(response => TaskName.WithResponse(group, response))]
                    : [group]);
        }
    }
}
