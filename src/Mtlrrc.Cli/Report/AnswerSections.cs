namespace Mtlrrc.Cli;

/// <summary>The report's tables and lists: the effects, the clusters and the outliers.</summary>
internal sealed class AnswerSections(Html html, FitAnswers fit)
{
    private const int RowsShown = 15, MostRows = 250, ClustersShown = 10, MembersShown = 12, ReasonsShown = 3;
    private const int LevelsShown = 5, OutliersShown = 8, ExamplesShown = 5;

    private readonly EffectTable _table = new(fit);

    public void WriteEffects()
    {
        html.Heading("What matters");
        html.Paragraph(
            $"An effect is {_table.Introduction}. Those that do the most for one standard deviation come first. "
            + string.Join(' ', _table.Notes),
            "note");
        WriteTable(
            [.. Cell.Plain(_table.Header)],
            fit.Ranking,
            column => Cell.Plain(_table.Row(column)),
            Cell.Plain(_table.Baseline));

        RankedEffect[] categories = [.. fit.Ranking.Take(MostRows).Where(column => column.Levels.Length > 1)];
        html.Cards(categories.Select(column => (
            Wording.Name(column.Name),
            column.IsOneHot ? "mean effects, against the commonest level" : "each level has one effect for all tasks",
            ListLevels(column.Levels))));
        int[] levels =
            [.. categories.Where(column => column.IsOneHot).SelectMany(column => column.Terms).Take(MostRows)];
        if (levels.Length > 0)
        {
            html.Folded(
                "Each level, with its spread between tasks",
                () => html.Table(Cell.Plain(_table.Header), levels.Select(index => Cell.Plain(_table.Row(index)))));
        }
    }

    public void WriteClusters()
    {
        if (fit.Neighborhood is { } graph)
        {
            html.Heading("Which tasks are alike");
            html.Paragraph(graph.Direction, "note");
            html.Cards(graph.Examples(ExamplesShown).Select(one => (one.Task, one.Value, new[] { one.Neighbors })));
            return;
        }

        if (fit.Clusters.Length < 2)
        {
            return;
        }

        IGrouping<int, int>[] clusters = fit.ListedClusters(ClustersShown);
        html.Heading("What sets each cluster apart");
        html.Cards(clusters.Select(cluster => (
            $"cluster {cluster.Key}",
            $"{Wording.Count(cluster.Count(), "task")}: {FitSummary.NameMembers(fit.Model, cluster, MembersShown)}",
            fit.DescribeCluster(cluster.Key, ReasonsShown))));
        if (FitSummary.CountOtherClusters(fit, clusters.Length) is string others)
        {
            html.Paragraph(others, "note");
        }

        if (clusters.Length > 0)
        {
            WriteCoefficients(clusters);
        }
    }

    public void WriteOutliers()
    {
        if (fit.Outliers.Length == 0)
        {
            return;
        }

        html.Heading("Why each outlier is odd");
        html.Cards(fit.Outliers.Take(OutliersShown).Select(Card));
        if (fit.Outliers.Length > OutliersShown)
        {
            int[] rest = [.. fit.Outliers.Take(MostRows).Skip(OutliersShown)];
            html.Folded(
                More(rest.Length, fit.Outliers.Length - OutliersShown, "outlier"), () => html.Cards(rest.Select(Card)));
        }

        (string, string, string[]) Card(int task) => (
            FitSummary.NameTask(fit.Model.TaskIds[task]),
            fit.DescribeScore(task, ReasonsShown),
            fit.DescribeTask(task, ReasonsShown));
    }

    private static string[] ListLevels((string Name, double Effect)[] levels)
    {
        static string List(IEnumerable<(string Name, double Effect)> some) =>
            string.Join(", ", some.Select(level => $"{Wording.Name(level.Name)} ({Figures.Signed(level.Effect)})"));
        return levels.Length <= 2 * LevelsShown
            ? [$"from the highest: {List(levels)}"]
            : [$"highest: {List(levels[..LevelsShown])}", $"lowest: {List(levels[^LevelsShown..].Reverse())}"];
    }

    private static string More(int listed, int count, string noun) =>
        listed < count
            ? $"The next {listed} of {Wording.Count(count, $"more {noun}")}"
            : Wording.Count(count, $"more {noun}");

    private void WriteCoefficients(IGrouping<int, int>[] clusters)
    {
        IReadOnlyList<FeatureEffect> overall = fit.Explanation.Effects;
        IReadOnlyList<FeatureEffect>[] effects =
            [.. clusters.Select(cluster => fit.Explanation.GetClusterEffects(cluster.Key))];
        HashSet<EffectTerm>[] distinct =
        [
            .. clusters.Select(cluster =>
                fit.DifferencesOf(cluster.Key, ReasonsShown).Select(difference => difference.Term).ToHashSet()),
        ];
        bool hasErrors = effects[0].Any(effect => effect.StandardError is not null);
        html.Heading("Coefficients by cluster");
        html.Paragraph($"Shaded cells are those named above.{(hasErrors ? " ± is one standard error." : "")}", "note");
        WriteTable(
            [new("feature"), .. clusters.Select(cluster => new Cell($"cluster {cluster.Key}"))],
            fit.Coefficients,
            Row,
            Row(0));

        IEnumerable<Cell> Row(int index) => effects
            .Select((own, column) => new Cell(
                EffectWords.Value(own[index]),
                own[index].StandardError is double error ? $"± {Figures.Rough(error)}" : "",
                distinct[column].Contains(own[index].Term) ? "distinct" : ""))
            .Prepend(new(fit.Words.Name(overall[index].Term)));
    }

    /// <summary>Writes the first effects and then the baseline, and folds the others away.</summary>
    private void WriteTable<T>(Cell[] header, T[] effects, Func<T, IEnumerable<Cell>> row, IEnumerable<Cell> baseline)
    {
        T[] rest = [.. effects.Take(MostRows).Skip(RowsShown)];
        html.Table(header, effects.Take(RowsShown).Select(row).Append(baseline));
        if (rest.Length > 0)
        {
            html.Folded(
                More(rest.Length, effects.Length - RowsShown, "feature"), () => html.Table(header, rest.Select(row)));
        }
    }
}
