using System.Text.RegularExpressions;

namespace Mtlrrc.Cli;

/// <summary>
/// The rows of a table that is split into files. A subfolder named like <c>region=north</c> gives its rows a column.
/// </summary>
internal sealed partial class FolderSource : TableSource
{
    private const string NullPartition = "__HIVE_DEFAULT_PARTITION__";

    // Each of them stays open until the cursor has passed it.
    private const int MostPartsPreviewed = 100;

    private static readonly string[] Extensions = ["", ".parquet", ".parq", ".pq", ".csv", ".tsv", ".gz"];

    private readonly string _folder;
    private readonly IReadOnlyList<string> _expectedNames;
    private readonly ReadOptions _options;
    private readonly string[] _files;
    private readonly Part?[] _parts;
    private int _current;
    private long _line = 1;

    public FolderSource(string folder, IReadOnlyList<string> expectedNames, ReadOptions options)
    {
        _folder = folder;
        _expectedNames = expectedNames;
        _options = options;
        _files = ListFiles(folder, options);
        _parts = new Part?[_files.Length];
        Part first = PartAt(0);
        Names = first.Names;
        IndexNames = first.Table.Header.IndexNames;
        Separator = first.Table.Separator;
        options.Notify(folder, $"read as one table of {Wording.Count(_files.Length, "file")}.");
    }

    public override Row Current => PartAt(_current).Row;

    /// <summary>The lines run on from file to file.</summary>
    public override long Line => _line;

    public override bool MoveNext()
    {
        for (; _current < _files.Length; _current++)
        {
            Part part = PartAt(_current);
            if (part.Table.MoveNext())
            {
                _line++;
                return true;
            }

            part.Table.Dispose();
            _parts[_current] = null;
            _options.Progress?.Invoke((_current + 1.0) / _files.Length);
        }

        return false;
    }

    public override IEnumerable<Row> Head() =>
        Enumerable.Range(0, Math.Min(_files.Length, MostPartsPreviewed))
            .Select(PartAt)
            .SelectMany(part => part.Table.Preview(), (part, row) => part.Row.Over(row));

    public override void Dispose()
    {
        foreach (Part? part in _parts)
        {
            part?.Table.Dispose();
        }
    }

    private static string[] ListFiles(string folder, ReadOptions options)
    {
        // Such a folder also holds the files of rows that have since been changed or deleted.
        if (Directory.Exists(Path.Combine(folder, "_delta_log")) || Directory.Exists(Path.Combine(folder, ".hoodie"))
            || (Directory.Exists(Path.Combine(folder, "metadata")) && Directory.Exists(Path.Combine(folder, "data"))))
        {
            throw InputException.In(
                folder, "this is a Delta, Hudi or Iceberg table, whose files include old rows. Export it as Parquet.");
        }

        string[] files;
        try
        {
            files = Directory.GetFiles(folder, "*", SearchOption.AllDirectories);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw InputException.In(folder, $"cannot be read: {e.Message}");
        }

        // Writers start the names of their own markers and checksums with _ or a full stop.
        ILookup<bool, string> byKind = files
            .Where(file => !Steps(folder, file).Any(step => step[0] is '_' or '.' && !step.Contains('=')))
            .Where(file => new FileInfo(file).Length > 0)
            .ToLookup(file => Extensions.Contains(Path.GetExtension(file), StringComparer.OrdinalIgnoreCase));
        if (!byKind.Contains(true))
        {
            throw InputException.In(folder, "this is a folder with no Parquet or CSV file in it; name a file.");
        }

        if (byKind.Contains(false))
        {
            string[] others = [.. byKind[false].Select(file => Path.GetFileName(file))];
            options.Notify(folder, $"other files are passed over: {Wording.List(others)}.");
        }

        return [.. byKind[true].OrderBy(PadNumbers, StringComparer.Ordinal)];
    }

    // So that part-2 comes before part-10.
    private static string PadNumbers(string file) => Digits().Replace(file, run => run.Value.PadLeft(20, '0'));

    private static string[] Steps(string folder, string file) =>
        Path.GetRelativePath(folder, file).Split(Path.DirectorySeparatorChar);

    [GeneratedRegex("[0-9]+")]
    private static partial Regex Digits();

    private Part PartAt(int index) => _parts[index] ??= Open(_files[index]);

    private Part Open(string file)
    {
        var table = new Table(file, _expectedNames, _options with { Progress = null });
        List<string> names = [.. Enumerable.Range(0, table.Header.Width).Select(column => table.Header[column])];
        List<string> partitions = [];
        foreach (string step in Steps(_folder, file)[..^1])
        {
            if (step.Split('=', 2) is [var key, var value] && !names.Contains(Uri.UnescapeDataString(key)))
            {
                names.Add(Uri.UnescapeDataString(key));
                partitions.Add(value == NullPartition ? "" : Uri.UnescapeDataString(value).Trim());
            }
        }

        string[] wanted = Names ?? [.. names];
        int[] columns = wanted.SequenceEqual(names)
            ? [.. Enumerable.Range(0, wanted.Length)]
            : Array.ConvertAll(wanted, names.IndexOf);
        if (names.Count != wanted.Length || columns.Contains(-1))
        {
            table.Dispose();
            throw InputException.In(
                file,
                $"its columns are {Wording.List(names)}, but {_files[0]} has {Wording.List(wanted)}. "
                + "Every file in the folder must have the same.");
        }

        return new Part(table, wanted, new PartRow(table.Current, columns, table.Header.Width, [.. partitions]));
    }

    private sealed record Part(Table Table, string[] Names, PartRow Row);

    /// <summary>A file's row in the folder's order of columns. Those past the file's own are partitions.</summary>
    private sealed class PartRow(Row row, int[] columns, int ownColumns, string[] partitions) : Row
    {
        public override int Count => columns.Length;

        public override ReadOnlySpan<char> this[int cell] =>
            IsOwn(cell) ? row[columns[cell]] : partitions[columns[cell] - ownColumns];

        public PartRow Over(Row other) => new(other, columns, ownColumns, partitions);

        public override bool TryGetValue(int cell, out CellValue value)
        {
            value = default;
            return IsOwn(cell) && row.TryGetValue(columns[cell], out value);
        }

        public override long? StoredInteger(int cell) => IsOwn(cell) ? row.StoredInteger(columns[cell]) : null;

        public override bool IsAtHand(int cell) => !IsOwn(cell) || row.IsAtHand(columns[cell]);

        private bool IsOwn(int cell) => columns[cell] < ownColumns;
    }
}
