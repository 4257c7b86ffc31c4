namespace Mtlrrc.Cli;

/// <summary>The report's tables and lists: the effects, the clusters and the outliers.</summary>
internal sealed class AnswerSections(Html html, FitAnswers fit)
{
    private const int RowsShown = 15, MostRows = 250, ClustersShown = 10, MembersShown = 12, ReasonsShown = 3;
    private const int LevelsShown = 5, OutliersShown = 8;

    private readonly EffectTable _table = new(fit);

    public void WriteEffects()
    {
        html.Heading("What matters");
        html.Paragraph(
            $"An effect is {_table.Introduction}. Those that do the most for one standard deviation come first. "
            + string.Join(' ', _table.Notes),
            "note");
        WriteTable([.. Cell.Plain(_table.Header)], _table.Largest(MostRows), index => Cell.Plain(_table.Row(index)));
        foreach (FeatureEffect effect in fit.Explanation.Effects.Where(effect => effect.Term.Kind == EffectKind.Category))
        {
            (string Name, double Effect)[] levels = fit.Words.RankLevels(effect.Term.Feature!.Value);
            html.Cards([(
                Wording.Name(fit.Words.ShortName(effect.Term)),
                "each level has one effect for all tasks",
                [$"highest: {ListLevels(levels)}", $"lowest: {ListLevels(Enumerable.Reverse(levels))}"])]);
        }
    }

    public void WriteClusters()
    {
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

    private static string ListLevels(IEnumerable<(string Name, double Effect)> levels) =>
        string.Join(
            ", ",
            levels.Take(LevelsShown).Select(level => $"{Wording.Name(level.Name)} ({Figures.Signed(level.Effect)})"));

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
            [.. _table.Largest(MostRows).Where(index => overall[index].Term.Kind != EffectKind.Category)],
            index => effects
                .Select((own, column) => new Cell(
                    fit.Words.Value(own[index]),
                    own[index].StandardError is double error ? $"± {Figures.Rough(error)}" : "",
                    distinct[column].Contains(own[index].Term) ? "distinct" : ""))
                .Prepend(new(fit.Words.Name(overall[index].Term))));
    }

    /// <summary>Writes the first effects and the baseline, which comes last, and folds the others away.</summary>
    private void WriteTable(Cell[] header, int[] effects, Func<int, IEnumerable<Cell>> row)
    {
        int[] rest = [.. effects[..^1].Skip(RowsShown)];
        html.Table(header, effects.Except(rest).Select(row));
        if (rest.Length > 0)
        {
            int unlisted = Math.Max(0, fit.Explanation.Effects.Count - 1 - MostRows);
            html.Folded(More(rest.Length, rest.Length + unlisted, "feature"), () => html.Table(header, rest.Select(row)));
        }
    }
}
