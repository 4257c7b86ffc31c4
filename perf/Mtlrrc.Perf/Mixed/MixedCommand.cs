using System.CommandLine;

namespace Mtlrrc.Perf;

/// <summary>Compares automatic fitting with lme4 on the same rows.</summary>
internal sealed class MixedCommand : IPerfCommand
{
    private readonly Option<DirectoryInfo> _data = new Option<DirectoryInfo>("--data")
    {
        Description = "A folder with school.csv and landmine.csv. Without it, only tiny tasks are simulated.",
    }.AcceptExistingOnly();

    private readonly Option<int> _splits = new("--splits") { Description = "Splits of each real data set.", DefaultValueFactory = _ => 100 };
    private readonly Option<int> _repetitions = new("--repetitions") { Description = "Simulated data sets for each row; 0 for none.", DefaultValueFactory = _ => 10 };
    private readonly Option<int> _tasks = new("--tasks") { Description = "Tasks in a simulated data set.", DefaultValueFactory = _ => 2000 };
    private readonly Option<DirectoryInfo> _cache = new("--cache") { Description = "A folder that keeps lme4's fits from one run to the next." };

    public Command Create()
    {
        var command = new Command("mixed", "Compare automatic fitting with lme4's mixed models. Needs Rscript and lme4.") { _data, _splits, _repetitions, _tasks, _cache };
        command.SetAction(Run);
        return command;
    }

    private void Run(ParseResult parsed)
    {
        var lme4 = new MixedModel(parsed.GetValue(_cache));
        if (parsed.GetValue(_data) is { } folder && parsed.GetValue(_splits) is > 0 and int splits)
        {
            Console.WriteLine("| Data | Tuned on | Ours | lme4 | Difference | Deviance ratio |\n| --- | --- | --- | --- | --- | --- |");
            DataSplit[] school = [.. Enumerable.Range(0, splits).Select(RealData.School(folder.FullName).Split)];
            DataSplit[] landmine = [.. Enumerable.Range(0, splits).Select(RealData.Landmine(folder.FullName).Split)];
            CompareReal(lme4, "School, NMSE", Family.Gaussian, school);
            CompareReal(lme4, "Landmine, AUC", Family.Binomial, landmine);
            CompareReal(lme4, "Landmine scaled per task, AUC", Family.Binomial, [.. landmine.Select(split => split.ScaledByTask())]);
            Console.WriteLine();
        }

        if (parsed.GetValue(_repetitions) is > 0 and int repetitions)
        {
            Console.WriteLine("| Family | Clusters | Ours | lme4 | Ratio | Clusters found |\n| --- | --- | --- | --- | --- | --- |");
            foreach (Family family in (Family[])[Family.Gaussian, Family.Binomial])
            {
                CompareTiny(lme4, family, parsed.GetValue(_tasks), clusters: 1, repetitions);
                CompareTiny(lme4, family, parsed.GetValue(_tasks), clusters: 3, repetitions);
            }
        }
    }

    // Each data set meets the mixed model that suits it: a random intercept for school, and independent random slopes as well for landmine.
    private static void CompareReal(MixedModel lme4, string name, Family family, DataSplit[] splits)
    {
        Evaluation[] theirs = lme4.Evaluate(splits, family, slopes: family == Family.Binomial);
        double? Metric(Evaluation evaluation) => family == Family.Binomial ? evaluation.Auc : evaluation.Nmse;
        foreach (bool validates in (bool[])[true, false])
        {
            Evaluation[] ours = [.. splits.Select(split => Fit(split, family, validates).Evaluate(split.Test))];
            Print(
                name,
                validates ? "validation rows" : "folds",
                Mean(ours.Select(Metric)),
                Mean(theirs.Select(Metric)),
                Mean(ours.Zip(theirs, (own, other) => Metric(own) - Metric(other))),
                Ratio(ours, theirs));
        }
    }

    private static void CompareTiny(MixedModel lme4, Family family, int tasks, int clusters, int repetitions)
    {
        DataSplit[] splits = [.. Enumerable.Range(0, repetitions).Select(seed => TinyTasks.Generate(family, tasks, clusters, seed))
            .Select(rows => new DataSplit(rows.Training, rows.Test, rows.Test))];
        MultiTaskModel[] models = [.. splits.Select(split => Fit(split, family, validates: false))];
        Evaluation[] ours = [.. models.Zip(splits, (model, split) => model.Evaluate(split.Test))], theirs = lme4.Evaluate(splits, family, slopes: false);
        Print(
            $"{family}",
            $"{clusters}",
            Mean(ours.Select(evaluation => (double?)evaluation.Deviance)),
            Mean(theirs.Select(evaluation => (double?)evaluation.Deviance)),
            Ratio(ours, theirs),
            string.Join(", ", models.CountBy(model => model.ClusterCount).OrderBy(count => count.Key).Select(count => $"{count.Key} in {count.Value}")));
    }

    private static MultiTaskModel Fit(DataSplit split, Family family, bool validates) =>
        MultiTaskTrainer.Fit(split.Training, new() { Family = family, Validation = validates ? split.Validation : null }).Model;

    private static string Ratio(Evaluation[] ours, Evaluation[] theirs) => Mean(ours.Zip(theirs, (own, other) => (double?)(own.Deviance / other.Deviance)));

    private static string Mean(IEnumerable<double?> values) => MeanAndError.Of(values)?.ToString(4) ?? "";

    private static void Print(params string[] cells) => Console.WriteLine($"| {string.Join(" | ", cells)} |");
}
