using System.Text.Json;

namespace Mtlrrc.Cli;

/// <summary>The members of <c>fit --json</c>. Scripts depend on them, so none may be renamed or removed.</summary>
internal static class FitJson
{
    public static void Write(Utf8JsonWriter json, FitAnswers fit)
    {
        FitResult result = fit.Result;
        MultiTaskModel model = result.Model;
        json.WriteString("status", result.Solve.Status.Spelling());
        json.WriteFigure("objective", result.Solve.Objective);
        json.WriteNumber("iterations", result.Solve.Iterations);
        json.WriteString("backend", result.Backend.Name);
        json.WriteString("family", model.Family.Spelling());
        json.WriteFigure("shape", model.Shape);
        json.WriteFigure("power", model.Power);
        json.WriteString("penalty", model.Regularization.Penalty.Kind.Spelling());
        json.WriteFigure("lambda1", model.Regularization.Lambda1);
        json.WriteFigure("lambda2", model.Regularization.Lambda2);
        json.WriteFigure("lambda3", model.Regularization.Penalty.Lambda3);
        json.WriteFigure("gamma", model.Regularization.Penalty.Gamma);
        json.WriteFigure("ridge", result.Ridge);
        json.WriteString("structure", result.Structure.Spelling());
        json.WriteFigure("outlierThreshold", result.OutlierThreshold);
        json.WriteStrings("warnings", fit.Warnings);
        WriteDrift(json, model);
        WriteTuning(json, result);
        json.WriteStrings("features", model.FeatureNames);
        new AnswersJson(json, fit).Write();
        json.WriteObjects("tasks", model.TaskCount, task =>
        {
            json.WriteString("id", model.TaskIds[task]);
            json.WriteFigure("intercept", model.GetIntercept(task));
            json.WriteNumbers("coefficients", model.GetCoefficients(task));
            json.WriteNumbers("centroid", model.GetCentroid(task));
            json.WriteNumber("cluster", model.GetCluster(task));
            json.WriteBoolean("isOutlier", model.IsOutlier(task));
            json.WriteFigure("outlierScore", result.OutlierScores[task]);
        });
    }

    public static void WriteDrift(Utf8JsonWriter json, MultiTaskModel model)
    {
        if (model.Drift is not { } drift)
        {
            json.WriteNull("drift");
            return;
        }

        json.WriteStartObject("drift");
        json.WriteFigure("step", drift.Step);
        json.WriteFigure("lastTime", drift.LastTime);
        json.WriteFigure("walkDeviation", drift.WalkDeviation);
        json.WriteFigure("spellDeviation", drift.SpellDeviation);
        json.WriteFigure("spellDuration", drift.SpellDuration);
        json.WriteFigure("trend", drift.Trend);
        json.WriteEndObject();
    }

    private static void WriteTuning(Utf8JsonWriter json, FitResult result)
    {
        if (result.HeldOut is { Chosen: var chosen, Separate: var separate, Pooled: var pooled })
        {
            json.WriteStartObject("heldOut");
            json.WriteFigure("chosen", chosen);
            json.WriteFigure("separate", separate);
            json.WriteFigure("pooled", pooled);
            json.WriteEndObject();
        }
        else
        {
            json.WriteNull("heldOut");
        }

        json.WriteObjects("candidates", result.Candidates.Count, i =>
        {
            TuningCandidate candidate = result.Candidates[i];
            json.WriteString("structure", candidate.Structure.Spelling());
            json.WriteFigure("lambda1", candidate.Lambda1);
            json.WriteFigure("lambda2", candidate.Lambda2);
            json.WriteFigure("lambda3", candidate.Lambda3);
            json.WriteFigure("gamma", candidate.Gamma);
            json.WriteFigure("ridge", candidate.Ridge);
            json.WriteFigure("score", candidate.Score);
            json.WriteBoolean("isChosen", candidate.IsChosen);
        });
    }
}
