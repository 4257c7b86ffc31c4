using System.Text.Json;

namespace Mtlrrc;

/// <summary>Writes a model file. The same model always gives the same bytes.</summary>
internal static class ModelWriter
{
    public static void Write(ModelState state, Stream stream)
    {
        ModelDocument document = Describe(state);
        document.Checksum = ModelChecksum.Of(document);
        JsonSerializer.Serialize(stream, document, ModelJson.Instance.ModelDocument);
        stream.WriteByte((byte)'\n');
        stream.Flush();
    }

    public static ModelDocument Describe(ModelState state)
    {
        (FeatureMap map, OutlierPenalty penalty, SolveResult result) = (state.Map, state.Regularization.Penalty, state.Result);
        return new()
        {
            Format = ModelDocument.FormatName,

            // A model that needs nothing newer stays readable by the first release.
            Version = state.Learned is null && state.Likelihood.Family <= Family.Poisson ? 1 : ModelDocument.CurrentVersion,
            Family = ModelJson.NameOf(state.Likelihood.Family),
            Likelihood = ModelLikelihood.Describe(state.Likelihood),
            Intercept = ModelJson.NameOf(map.Intercept),
            Features = [.. state.FeatureNames],
            Scaling = new()
            {
                Kept = map.Kept,
                Centers = map.Centers,
                InverseScales = map.InverseScales,
                InterceptScale = map.InterceptScale,
                Baseline = map.Baseline,
            },
            Strengths = new()
            {
                Penalty = ModelJson.NameOf(penalty.Kind),
                Lambda1 = state.Regularization.Lambda1,
                Lambda2 = state.Regularization.Lambda2,
                Lambda3 = penalty.Lambda3,
                Gamma = penalty.Gamma,
                Ridge = state.Ridge,
                UnitTaskSize = state.UnitTaskSize,
                Retention = state.Retention,
            },
            Screen = state.Screen,
            Solve = new()
            {
                Status = ModelJson.NameOf(result.Status),
                Iterations = result.Iterations,
                Objective = result.Objective,
                PrimalResidual = result.PrimalResidual,
                DualResidual = result.DualResidual,
            },
            Metadata = new(state.Metadata.OrderBy(entry => entry.Key, StringComparer.Ordinal)),
            Population = state.Learned is null ? null : PopulationStorage.Describe(state.Learned.Population),
            Forecast = ForecastStorage.Describe(state),
            Tasks = [.. Enumerable.Range(0, state.TaskIds.Count).Select(task => DescribeTask(state, task))],
        };
    }

    private static ModelDocument.TaskSection DescribeTask(ModelState state, int task) => new()
    {
        Id = state.TaskIds[task],
        Size = state.TaskSizes[task],
        Cluster = state.Clusters[task],
        IsOutlier = state.Outliers[task],
        OutlierShare = state.OutlierShares[task],
        FreeIntercept = state.FreeIntercepts[task],
        Coefficients = [.. state.CoefficientsOf(task)],
        Centroid = [.. state.CentroidOf(task)],
        Posterior = state.Learned is null ? null : PopulationStorage.Describe(state.Learned, task),
        State = ForecastStorage.Describe(state, task),
    };
}
