using System.Collections.Immutable;

namespace Mtlrrc.Samples;

/// <summary>All that a request reads. It never changes, so a request that takes it once cannot mix two models.</summary>
internal sealed record Snapshot(long Version, MultiTaskModel Model, ImmutableDictionary<string, NewTaskFit> Newcomers)
{
    public Answer Predict(Question question) => new(Version, Array.ConvertAll(question.Rows, row => Predict(row, question.PoolUnknown)));

    private double Predict(Row row, bool poolUnknown)
    {
        ArgumentNullException.ThrowIfNull(row);
        return Newcomers.TryGetValue(row.Task, out NewTaskFit? newcomer) ? newcomer.Predict(row.Features)
            : poolUnknown && !Model.TryGetIndex(row.Task, out _) ? Model.Pooled.Predict(row.Features)
            : Model.Predict(Model.IndexOf(row.Task), row.Features);
    }
}
