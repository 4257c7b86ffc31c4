namespace Mtlrrc.Perf;

/// <summary>Runs and writes the tables of simulations.</summary>
internal static class SimulationStudy
{
    private static readonly string[] Metrics = ["NMSE", "RMSE", "TPR", "FPR"];

    public static void Run(StudyPlan plan, SimulatedTable[] tables)
    {
        StudyMethod[] methods = plan.MethodsIn(1);
        (SimulatedTable Table, double Share)[] settings = [.. from table in tables from share in table.OutlierShares select (table, share)];
        Outcome[][][] results = plan.Repeat("simulation", 1, repetition =>
        {
            var lasso = new LassoStarts(repetition);
            return Array.ConvertAll(settings, setting =>
            {
                Simulation truth = setting.Table.Generate(setting.Share, repetition);
                return Array.ConvertAll(methods, new StudyTrial(Protocol.Simulated, new(truth.Training, truth.Validation, truth.Test), lasso, truth).Run);
            });
        });

        foreach (SimulatedTable table in tables)
        {
            plan.Write(
                $"table-{table.Name}",
                ["κ", "Method", .. Metrics.SelectMany(metric => table.PaperTable is null ? [metric] : (string[])[metric, "Paper"])],
                from setting in settings.Index()
                where setting.Item.Table == table
                from method in methods.Index()
                select Row(table, setting.Item.Share, method.Item, [.. results.Select(result => result[setting.Index][method.Index])]));
        }
    }

    private static List<string?> Row(SimulatedTable table, double share, StudyMethod method, Outcome[] outcomes)
    {
        StudyPlan.WarnIfUnconverged($"Table {table.Name}, κ = {share}", method, outcomes);
        (Func<Outcome, double?> Value, int Decimals)[] metrics =
        [
            (outcome => outcome.Test.Nmse, 4),
            (outcome => outcome.Recovery?.CoefficientRmse, 3),
            (outcome => method.Detects() ? outcome.Recovery?.TruePositiveRate : null, 3),
            (outcome => method.Detects() ? outcome.Recovery?.FalsePositiveRate : null, 4),
        ];
        List<string?> cells = [$"{share}", method.Label()];
        foreach ((int column, (Func<Outcome, double?> value, int decimals)) in metrics.Index())
        {
            cells.Add(MeanAndError.Of(outcomes.Select(value))?.ToString(decimals));
            if (table.PaperTable is int number)
            {
                cells.Add(PaperFigures.Find(number, share, method, column)?.ToString(3));
            }
        }

        return cells;
    }
}
