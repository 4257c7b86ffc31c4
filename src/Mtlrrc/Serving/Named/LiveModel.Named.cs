namespace Mtlrrc;

public sealed partial class LiveModel
{
    /// <inheritdoc cref="MultiTaskModel.Schema"/>
    public DataSchema Schema => field ??= DataSchema.Of(Metadata, Family, FeatureNames, GetLevels);
}
