using System.CommandLine;
using System.Text.Json;

namespace Mtlrrc.Cli;

internal sealed class EvaluateCommand : ToolCommand
{
    private const int WorstShown = 5;

    private readonly ModelFlags _files;
    private readonly ReadFlags _reading;
    private readonly Option<bool> _json;

    public EvaluateCommand()
        : base(
            "evaluate",
            "Score a model on rows with known responses.",
            "mtlrrc evaluate model.json test.csv",
            "mtlrrc evaluate model.json test.csv --json")
    {
        _files = new ModelFlags(this, "Rows to score, best ones that the model was not fitted on.", readsResponse: true);
        _reading = new ReadFlags(this);
        _json = this.AddSwitch("--json", "Print the figures as JSON, with each task's.");
    }

    public override void Run(ParseResult parsed, Terminal terminal)
    {
        (MultiTaskModel model, DataSchema schema) = _files.Load(parsed, terminal);
        string data = _files.DataFile(parsed);
        TaskSet rows = _reading.Read(
            parsed, terminal, reading => DataFile.ReadWithSchema(data, schema, model.TaskIds, reading));
        if (rows.TaskIds.Where(id => !model.TryGetIndex(id, out _)).ToArray() is [_, ..] unknown)
        {
            throw InputException.In(
                data, $"the model has no task {Wording.List(unknown)}. Remove those rows, or fit again with them.");
        }

        Evaluation result = model.Evaluate(rows);
        if (parsed.GetValue(_json))
        {
            terminal.PrintJson(json => WriteJson(json, rows, result));
        }
        else
        {
            terminal.Print(output => TextTable.WriteFacts(output, Describe(model.Family, rows, result)));
        }
    }

    private static IEnumerable<Fact> Describe(Family family, TaskSet rows, Evaluation result)
    {
        yield return new("Data", $"{Wording.Count(rows.Count, "task")}, {Wording.Count(rows.RowCount, "row")}");
        yield return family == Family.Binomial
            ? new("AUC", OverTasks(result.Auc, task => task.Auc, "only one class"))
            : new("NMSE", OverTasks(result.Nmse, task => task.Nmse, "a constant response"));
        yield return new("RMSE", $"{Wording.Rounded(result.Rmse)} (over all rows)");
        yield return new("Deviance", $"{Wording.Rounded(result.Deviance)} (mean of a row)");
        yield return new(
            "Worst tasks",
            string.Join(", ", result.Tasks.OrderByDescending(task => task.Deviance).Take(WorstShown).Select(
            task => $"{Wording.Name(task.Id)} ({Wording.Rounded(task.Deviance)})")) + ", by deviance");

        string OverTasks(double? mean, Func<TaskEvaluation, double?> figure, string reason) =>
            mean is null ? $"none: every task has {reason}"
            : result.Tasks.Count(task => figure(task) is null) is > 0 and int lacking
                ? $"{Wording.Rounded(mean.Value)} (mean over tasks, without {Wording.Number(lacking)} with {reason})"
            : $"{Wording.Rounded(mean.Value)} (mean over tasks)";
    }

    private static void WriteJson(Utf8JsonWriter json, TaskSet rows, Evaluation result)
    {
        WriteFigures(rows.RowCount, result.Deviance, result.Rmse, result.Nmse, result.Auc);
        json.WriteObjects("tasks", result.Tasks.Count, i =>
        {
            TaskEvaluation task = result.Tasks[i];
            json.WriteString("id", task.Id);
            WriteFigures(task.RowCount, task.Deviance, task.Rmse, task.Nmse, task.Auc);
        });

        void WriteFigures(long count, double deviance, double rmse, double? nmse, double? auc)
        {
            json.WriteNumber("rows", count);
            json.WriteFigure("deviance", deviance);
            json.WriteFigure("rmse", rmse);
            json.WriteFigure("nmse", nmse);
            json.WriteFigure("auc", auc);
        }
    }
}
