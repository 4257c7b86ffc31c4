using System.Globalization;

namespace Mtlrrc;

/// <summary>Sentences about rows and columns that a fit has coped with, but that their owner should know of.</summary>
internal static class DataWarnings
{
    public const int MostNames = 20;

    private const int MostCells = 10;

    /// <summary>
    /// Names the columns that are nearly collinear, and the tasks whose own rows have no finite best fit.
    /// </summary>
    public static IEnumerable<string> Of(FitContext context, FeatureMap map)
    {
        TaskSet tasks = context.Tasks;
        Likelihood likelihood = context.Options.Likelihood;
        foreach (int[] features in Collinearity.Find(map.Prepare(tasks), map))
        {
            string names = List(features.Select(feature => tasks.FeatureNames[feature]), features.Length);
            yield return $"The columns {names} are nearly collinear: "
                + "the others determine any one of them, so their separate effects cannot be told apart.";
        }

        if (likelihood.IsQuadratic)
        {
            yield break;
        }

        int[] oneSided = [.. Enumerable.Range(0, tasks.Count).Where(task => IsOneSided(likelihood, tasks.Rows(task)))];
        if (oneSided.Length > 0)
        {
            (string what, string limit) = likelihood.HasClasses
                ? ("Only one class occurs in", "that class")
                : (likelihood.HasCounts ? "Every count is zero in" : "Every amount is zero in", "zero");
            yield return Unbounded(what, NameTasks(tasks, oneSided, oneSided.Length), limit);
        }

        if (likelihood.HasClasses && Separation.Find(context, map,
            [.. Enumerable.Range(0, tasks.Count).Except(oneSided)]) is [_, ..] separable)
        {
            yield return Unbounded(
                "The features separate the classes perfectly in", NameTasks(tasks, separable, null), "0 or 1");
        }
    }

    /// <summary>A finding for each of the first rows that were set aside, and one that counts the rest.</summary>
    public static IEnumerable<Diagnostic> Of(TaskSet tasks, JunkRow[]?[] junk)
    {
        (int Task, JunkRow Row)[] all = [.. junk.SelectMany((found, task) => (found ?? []).Select(row => (task, row)))];
        foreach ((int task, (int row, int feature)) in all.Take(MostCells))
        {
            string name = feature < 0 ? "the response" : $"'{tasks.FeatureNames[feature]}'";
            double value = feature < 0 ? tasks.Rows(task).Y[row] : tasks.Rows(task).Features(row)[feature];
            string message = FormattableString.Invariant($"{name} is {value}, which is extreme. ")
                + "The task's other rows refute it, so the row was left out of the fit.";
            yield return new(message, DiagnosticKind.ExtremeValue) { TaskId = tasks.TaskIds[task], Row = row };
        }

        if (all.Length > MostCells)
        {
            string message =
                FormattableString.Invariant($"{all.Length:N0} of the {tasks.RowCount:N0} rows were left out in all. ")
                + "If they are real, turn the screening of rows off.";
            yield return new(message, DiagnosticKind.ExtremeValue);
        }
    }

    private static string Unbounded(string what, string tasks, string limit) =>
        $"{what} {tasks}. Only the penalties keep predictions there from going to {limit}.";

    private static string NameTasks(TaskSet tasks, int[] found, int? total) =>
        (found.Length == 1 ? "task " : "tasks ") + List(found.Select(task => tasks.TaskIds[task]), total);

    /// <summary>
    /// The first names, and how many more there are; <paramref name="total"/> is null if the search stopped early.
    /// </summary>
    private static string List(IEnumerable<string> names, int? total)
    {
        string[] shown = [.. names.Take(MostNames + 1).Select(name => $"'{name}'")];
        string rest = shown.Length <= MostNames ? ""
            : total is null ? " and more"
            : string.Create(CultureInfo.InvariantCulture, $" and {total - MostNames:N0} more");
        return string.Join(", ", shown.Take(MostNames)) + rest;
    }

    private static bool IsOneSided(Likelihood likelihood, TaskRows rows)
    {
        double? first = null;
        for (int row = 0; row < rows.Count; row++)
        {
            if (rows.Weight(row) > 0
                && (rows.Y[row] != (first ??= rows.Y[row]) || !likelihood.IsAtEndOfRange(rows.Y[row])))
            {
                return false;
            }
        }

        return true;
    }
}
