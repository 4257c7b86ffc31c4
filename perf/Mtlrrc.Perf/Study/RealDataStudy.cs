namespace Mtlrrc.Perf;

/// <summary>Table 3, how often each task is flagged, and the mean W, U and O.</summary>
internal static class RealDataStudy
{
    private const int MostFlaggedShown = 8;

    public static void Run(StudyPlan plan, RealData school, RealData landmine)
    {
        StudyMethod[] methods = plan.MethodsIn(3);
        List<string[]> flagged = [];
        Outcome[][] onSchool = Run(plan, methods, school, Protocol.School, flagged), onLandmine = Run(plan, methods, landmine, Protocol.Landmine, flagged);
        plan.Write("table-3", ["Method", "School NMSE", "Paper", "Landmine AUC", "Paper"], methods.Select((method, m) => (string?[])
        [
            method.Label(),
            MeanAndError.Of(onSchool[m].Select(outcome => outcome.Test.Nmse))?.ToString(4),
            PaperFigures.Find(3, 0, method, 0)?.ToString(3),
            MeanAndError.Of(onLandmine[m].Select(outcome => outcome.Test.Auc))?.ToString(4),
            PaperFigures.Find(3, 0, method, 1)?.ToString(3),
        ]));
        plan.Write("flagged-tasks", ["Data", "Method", "Tasks flagged in a split", "Flagged most often (share of splits)"], flagged);
    }

    /// <summary>Returns each method's outcomes.</summary>
    private static Outcome[][] Run(StudyPlan plan, StudyMethod[] methods, RealData data, Protocol protocol, List<string[]> flagged)
    {
        Outcome[][] results = plan.Repeat(data.Name, 3, repetition => Array.ConvertAll(methods, new StudyTrial(protocol, data.Split(repetition), new(repetition)).Run));
        Outcome[][] byMethod = [.. methods.Select((_, m) => results.Select(result => result[m]).ToArray())];
        foreach ((StudyMethod method, Outcome[] outcomes) in methods.Zip(byMethod))
        {
            StudyPlan.WarnIfUnconverged(data.Name, method, outcomes);
            if (method.Detects())
            {
                MultiTaskModel[] models = [.. outcomes.Select(outcome => outcome.Model!)];
                double[] shares = [.. Enumerable.Range(0, data.Tasks.Count).Select(task => models.Average(model => model.IsOutlier(task) ? 1.0 : 0))];
                IEnumerable<string> most = data.Tasks.TaskIds.Zip(shares).Where(task => task.Second > 0).OrderByDescending(task => task.Second)
                    .Take(MostFlaggedShown).Select(task => $"{task.First} ({task.Second:F2})");
                flagged.Add([data.Name, method.Label(), $"{shares.Sum():F1}", string.Join(", ", most.DefaultIfEmpty("none"))]);
                plan.Save($"{data.Name}-{method}.csv", Means(data.Tasks, models, shares));
            }
        }

        return byMethod;
    }

    private static IEnumerable<string> Means(TaskSet tasks, MultiTaskModel[] models, double[] flaggedShares)
    {
        (string Name, Func<MultiTaskModel, int, ReadOnlySpan<double>> Vector)[] parts =
            [("w", (model, task) => model.GetCoefficients(task)), ("u", (model, task) => model.GetCentroid(task)), ("o", (model, task) => model.GetOutlierVector(task))];
        yield return string.Join(',', ["task", "flagged", .. from part in parts from feature in tasks.FeatureNames select $"{part.Name}.{feature}"]);
        foreach ((int task, string id) in tasks.TaskIds.Index())
        {
            IEnumerable<string> means =
                from part in parts from j in Enumerable.Range(0, tasks.FeatureCount) select $"{models.Average(model => part.Vector(model, task)[j]):G6}";
            yield return string.Join(',', [id, $"{flaggedShares[task]}", .. means]);
        }
    }
}
