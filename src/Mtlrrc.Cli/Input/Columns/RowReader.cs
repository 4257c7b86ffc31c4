namespace Mtlrrc.Cli;

/// <summary>Reads a data file's rows by the roles of their columns, for training and prediction alike.</summary>
internal sealed class RowReader
{
    private readonly CsvTable _table;
    private readonly RoleColumns _roles;
    private readonly NumberReader _numbers;
    private readonly string _featureFix;

    public RowReader(CsvTable table, RoleColumns roles, FeatureReader[] features, ResponseRule rule, string featureFix = "Correct the cell.")
    {
        (_table, _roles, Features, _featureFix) = (table, roles, features, featureFix);
        int[] needed = [.. roles.All, .. features.Select(feature => feature.Column)];
        if (needed.CountBy(column => column).FirstOrDefault(uses => uses.Value > 1) is { Value: > 1 } shared)
        {
            throw table.Error($"column {Wording.Quote(table.Header[shared.Key])} has two roles. Use different columns for the task, response, weight, offset and each feature.");
        }

        _numbers = new NumberReader(table, [.. roles.All.Skip(1), .. features.Where(feature => feature.MayBeNumeric).Select(feature => feature.Column)]);
        Missing = new MissingRows(table, roles.Task, needed);
        Response = roles.Response is int response ? new ResponseReader(table, _numbers, rule, response, roles.Task) : null;
    }

    public FeatureReader[] Features { get; }

    public MissingRows Missing { get; }

    public ResponseReader? Response { get; }

    public ReadOnlySpan<char> TaskId => _table[_roles.Task];

    public static void Encode(FeatureReader[] readers, ReadOnlySpan<double> values, Span<double> features)
    {
        for (int i = 0; i < readers.Length; i++)
        {
            readers[i].Encode(values[i], features);
            features = features[readers[i].Width..];
        }
    }

    /// <summary>Reads a value for each feature column, and returns how many features they now encode to.</summary>
    public long ReadFeatures(Span<double> values)
    {
        long width = 0;
        for (int i = 0; i < Features.Length; i++)
        {
            values[i] = Features[i].Read(_table, _numbers, _featureFix);
            width += Features[i].Width;
        }

        return width;
    }

    public double ReadOffset() => _roles.Offset is int column ? _numbers.Read(column) : 0;

    public double ReadWeight()
    {
        if (_roles.Weight is not int column)
        {
            return 1;
        }

        double weight = _numbers.Read(column);
        return weight >= 0 ? weight : throw _table.CellError(column, $"in task {Wording.Quote(TaskId)} is a negative weight. Use zero or more.");
    }
}
