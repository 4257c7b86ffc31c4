using System.Globalization;
using System.Text.RegularExpressions;

namespace Mtlrrc.Cli;

/// <summary>The line of the file that each row of each task came from.</summary>
internal sealed partial class RowLines
{
    private readonly int[] _lines;
    private readonly int[] _starts;

    public RowLines(List<StoredTask> tasks, RowLayout layout)
    {
        _lines = new int[tasks.Sum(task => task.Count)];
        _starts = new int[tasks.Count];
        int count = 0;
        for (int task = 0; task < tasks.Count; task++)
        {
            _starts[task] = count;
            foreach (ReadOnlyMemory<double> row in tasks[task].Rows())
            {
                _lines[count++] = (int)row.Span[layout.Line];
            }
        }
    }

    public int LineOf(int task, int row) => _lines[_starts[task] + row];

    /// <summary>
    /// The library knows a row only by its place in its task. This puts the row's line in such a warning.
    /// </summary>
    public string Locate(string warning, MultiTaskModel model)
    {
        Match place = PlaceInTask().Match(warning);
        if (!place.Success || !model.TryGetIndex(place.Groups["task"].Value, out int task))
        {
            return warning;
        }

        int line = LineOf(task, int.Parse(place.Groups["row"].ValueSpan, CultureInfo.InvariantCulture));
        return $"Task '{model.TaskIds[task]}', line {line}:{warning[place.Length..]}";
    }

    [GeneratedRegex(@"^Task '(?<task>.*)', row (?<row>[0-9]+) \(counted from 0 within the task\):", RegexOptions.Singleline)]
    private static partial Regex PlaceInTask();
}
