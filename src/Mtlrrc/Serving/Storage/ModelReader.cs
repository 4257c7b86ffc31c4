using System.Text.Json;

namespace Mtlrrc;

/// <summary>Reads a model file, trusting none of it. A file declares no sizes, so memory grows only with what was really read.</summary>
internal static class ModelReader
{
    /// <summary>Throws an <see cref="InvalidDataException"/> that starts with <paramref name="subject"/> and names the cause.</summary>
    public static ModelState Read(Stream stream, string subject)
    {
        try
        {
            ModelDocument document = Verify(JsonSerializer.Deserialize(stream, ModelJson.Instance.ModelDocument) ?? new());
            return ForecastStorage.Restore(Restore(document), document);
        }
        catch (JsonException error)
        {
            // The serialiser wraps the errors of its tokeniser, and raises those about types itself.
            string cause = error.InnerException is JsonException ? "it is truncated or is not JSON" : "a value is repeated or of the wrong kind";
            throw new InvalidDataException($"{subject} cannot be loaded: {cause} (line {error.LineNumber + 1}).", error);
        }
        catch (InvalidDataException error)
        {
            throw new InvalidDataException($"{subject} cannot be loaded: {error.Message.TrimEnd('.')}.", error);
        }
    }

    private static ModelDocument Verify(ModelDocument document)
    {
        Require(document.Format == ModelDocument.FormatName, $"it is not an Mtlrrc model, whose \"format\" is \"{ModelDocument.FormatName}\"");
        document.RefuseNewerVersion();
        Require(document.Version >= 1, "its format version is missing or below 1");
        bool hasNull = document.Features.Any(name => name is null) || document.Tasks.Any(task => task is null) || document.Metadata.ContainsValue(null!);
        Require(document.Population?.HasNull() != true, "a list in its population holds a null");
        Require(!hasNull, "a feature, task or metadata value is null");
        Require(document.Checksum == ModelChecksum.Of(document), "its values do not match its checksum, so it was edited or damaged");
        return document;
    }

    private static ModelState Restore(ModelDocument document)
    {
        (ModelDocument.TaskSection[] tasks, ModelDocument.StrengthsSection strengths, ModelDocument.SolveSection solve) =
            (document.Tasks, document.Strengths, document.Solve);
        FeatureMap map = RestoreMap(document);
        CheckTasks(tasks, map);
        Require(AllFinite(strengths.Ridge, strengths.UnitTaskSize) && strengths.Ridge >= 0 && strengths.UnitTaskSize >= 0, "a strength is out of range");
        Require(strengths.Retention is >= 0 and <= 1, "the retention is not from 0 to 1");
        Require(document.Screen is null or { Precision: > 0, Spread: >= 0, ExtraVariance: >= 0 }, "the outlier screen is out of range");
        Likelihood likelihood = Likelihood.Of(Parse<Family>(document.Family, "family"));
        likelihood = document.Likelihood?.Restore(likelihood) ?? likelihood;
        Population? population = document.Population is null ? null : PopulationStorage.Restore(document.Population, likelihood, map);
        return new()
        {
            Likelihood = likelihood,
            Learned = population is null ? null : PopulationStorage.Restore(population, Array.ConvertAll(tasks, task => task.Posterior)),
            FeatureNames = Array.AsReadOnly(document.Features),
            TaskIds = Array.AsReadOnly(Array.ConvertAll(tasks, task => task.Id)),
            Map = population?.Design.Map ?? map,
            Regularization = RestoreRegularization(strengths),
            Ridge = strengths.Ridge,
            UnitTaskSize = strengths.UnitTaskSize,
            Retention = strengths.Retention,
            Screen = document.Screen,
            Result = new(Parse<SolveStatus>(solve.Status, "status"), solve.Iterations, solve.Objective, solve.PrimalResidual, solve.DualResidual),
            Coefficients = [.. tasks.SelectMany(task => task.Coefficients)],
            Centroids = [.. tasks.SelectMany(task => task.Centroid)],
            FreeIntercepts = Array.ConvertAll(tasks, task => task.FreeIntercept),
            OutlierShares = Array.ConvertAll(tasks, task => task.OutlierShare),
            TaskSizes = Array.ConvertAll(tasks, task => task.Size),
            Clusters = Array.ConvertAll(tasks, task => task.Cluster),
            Outliers = Array.ConvertAll(tasks, task => task.IsOutlier),
            Metadata = document.Metadata.AsReadOnly(),
        };
    }

    private static FeatureMap RestoreMap(ModelDocument document)
    {
        (ModelDocument.ScalingSection scaling, int features) = (document.Scaling, document.Features.Length);
        int[] kept = scaling.Kept ?? [];
        Require(features <= Limits.Features, $"it must have at most {Limits.Features} features");
        Require(kept.Select((feature, j) => feature < features && feature > (j > 0 ? kept[j - 1] : -1)).All(ok => ok), "the kept features are out of range or order");
        Require(scaling.Centers.Length == kept.Length && scaling.InverseScales.Length == kept.Length, "the scaling does not match the kept features");
        Require(AllFinite([.. scaling.Centers, .. scaling.InverseScales, scaling.InterceptScale, scaling.Baseline]), "the scaling is not finite");
        return new(features, Parse<InterceptMode>(document.Intercept, "intercept"))
        {
            Kept = scaling.Kept,
            Centers = scaling.Centers,
            InverseScales = scaling.InverseScales,
            InterceptScale = scaling.InterceptScale,
            Baseline = scaling.Baseline,
        };
    }

    private static void CheckTasks(ModelDocument.TaskSection[] tasks, FeatureMap map)
    {
        Require(tasks.Length is >= 1 and <= Limits.Tasks, $"it must have from 1 to {Limits.Tasks} tasks");

        // Features that were not kept take no room in the file, but do in the model.
        long coefficients = (long)tasks.Length * map.FeatureCount;
        Require(coefficients <= Limits.ArrayLength, $"it has {coefficients} coefficients; the limit is {Limits.ArrayLength}");
        Limits.CheckMemory(coefficients, "The model");

        var ids = new HashSet<string>(StringComparer.Ordinal);
        foreach (ModelDocument.TaskSection task in tasks)
        {
            string? fault =
                !ids.Add(task.Id) ? "appears twice"
                : task.Coefficients.Length != map.Width || task.Centroid.Length != map.Width ? $"needs {map.Width} numbers in each vector"
                : !AllFinite(task.Coefficients) || !AllFinite(task.Centroid) || !AllFinite(task.FreeIntercept, task.OutlierShare, task.Size) ? "has a number that is not finite"
                : task.Size < 0 ? "has a negative size"
                : task.Cluster < 0 || task.Cluster >= tasks.Length ? "has a cluster out of range"
                : null;
            if (fault is not null)
            {
                throw new InvalidDataException($"task '{task.Id}' {fault}");
            }
        }
    }

    private static Regularization RestoreRegularization(ModelDocument.StrengthsSection strengths)
    {
        try
        {
            return new(strengths.Lambda1, strengths.Lambda2, OutlierPenalty.Of(Parse<PenaltyKind>(strengths.Penalty, "penalty"), strengths.Lambda3, strengths.Gamma));
        }
        catch (ArgumentOutOfRangeException error)
        {
            throw new InvalidDataException($"{error.ParamName} is out of range", error);
        }
    }

    public static T Parse<T>(string name, string member) where T : struct, Enum =>
        Array.FindAll(Enum.GetValues<T>(), value => ModelJson.NameOf(value) == name) is [T match]
            ? match
            : throw new InvalidDataException($"its {member} '{name}' is unknown to this release");

    private static bool AllFinite(params double[] values) => Array.TrueForAll(values, double.IsFinite);

    public static void Require(bool condition, string otherwise)
    {
        if (!condition)
        {
            throw new InvalidDataException(otherwise);
        }
    }
}
