using System.Text.Json;

namespace Mtlrrc.Cli;

/// <summary>The members of <c>fit --json</c> that explain the model. None may be renamed or removed.</summary>
internal sealed class AnswersJson(Utf8JsonWriter json, FitAnswers fit)
{
    // A graph can leave every task a cluster of its own, and the tasks are listed anyway.
    private const int MostClusters = 100, MostDifferences = 10;

    public void Write()
    {
        json.WriteStrings("response", fit.Schema.Roles.Response);
        WriteEffects(fit.Explanation.Effects);
        WriteCategories();
        WriteCurves();

        IGrouping<int, int>[] clusters = fit.ListedClusters(MostClusters);
        json.WriteNumber("clusterCount", fit.Clusters.Length);
        json.WriteObjects("clusters", clusters.Length, i =>
        {
            json.WriteNumber("cluster", clusters[i].Key);
            json.WriteNumber("taskCount", clusters[i].Count());
            WriteDifferences(fit.Explanation.GetClusterDifferences(clusters[i].Key));
            WriteEffects(fit.Explanation.GetClusterEffects(clusters[i].Key));
        });
        json.WriteObjects("outliers", fit.Outliers.Length, i =>
        {
            json.WriteString("id", fit.Model.TaskIds[fit.Outliers[i]]);
            json.WriteFigure("score", fit.Result.OutlierScores[fit.Outliers[i]]);
            WriteDifferences(fit.Explanation.GetTaskDifferences(fit.Outliers[i]));
        });

        IReadOnlyList<HeldOutPrediction> rows = fit.Result.HeldOutPredictions;
        json.WriteObjects("heldOutPredictions", rows.Count, i =>
        {
            json.WriteString("task", fit.Model.TaskIds[rows[i].Task]);
            json.WriteFigure("actual", rows[i].Actual);
            json.WriteFigure("predicted", rows[i].Predicted);
            json.WriteFigure("weight", rows[i].Weight);
        });
    }

    private void WriteCategories()
    {
        MultiTaskModel model = fit.Model;
        int[] coded = [.. Enumerable.Range(0, model.FeatureCount).Where(feature => model.GetLevels(feature).Count > 0)];
        json.WriteObjects("categories", coded.Length, i =>
        {
            IReadOnlyList<string> levels = model.GetLevels(coded[i]);
            json.WriteString("feature", model.FeatureNames[coded[i]]);
            json.WriteStrings("levels", levels);
            json.WriteNumbers("effects", [.. levels.Select((_, level) => model.GetLevelEffect(coded[i], level))]);
        });
    }

    private void WriteCurves() => json.WriteObjects("curves", fit.Curves.Length, i =>
    {
        CurvePoint[] points = fit.Curves[i].Points;
        json.WriteString("feature", fit.Curves[i].Feature);
        json.WriteNumber("period", fit.Curves[i].Curve.Period);
        json.WriteNumbers("values", Array.ConvertAll(points, point => point.Value));
        json.WriteNumbers("effects", Array.ConvertAll(points, point => point.Effect));
        json.WriteNumbers("standardErrors", Array.ConvertAll(points, point => point.Error));
    });

    private void WriteEffects(IReadOnlyList<FeatureEffect> effects) => json.WriteObjects("effects", effects.Count, i =>
    {
        WriteTerm(effects[i].Term);
        json.WriteFigure("value", effects[i].Term.Kind == EffectKind.Category ? null : effects[i].Value);
        json.WriteFigure("standardError", effects[i].StandardError);
        json.WriteFigure("spread", effects[i].Spread);
        json.WriteFigure("importance", effects[i].Importance);
    });

    private void WriteDifferences(IReadOnlyList<EffectDifference> differences) =>
        json.WriteObjects("differences", Math.Min(differences.Count, MostDifferences), i =>
        {
            WriteTerm(differences[i].Term);
            json.WriteFigure("value", differences[i].Value);
            json.WriteFigure("usual", differences[i].Usual);
        });

    private void WriteTerm(EffectTerm term)
    {
        json.WriteString("kind", term.Kind.Spelling());
        json.WriteString("feature", term.Feature is int feature ? fit.Model.FeatureNames[feature] : null);
        json.WriteString("reference", term.Reference is int reference ? fit.Model.FeatureNames[reference] : null);
    }
}
