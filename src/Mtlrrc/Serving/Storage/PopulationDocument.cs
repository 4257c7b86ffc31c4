using System.Text.Json.Serialization;

namespace Mtlrrc;

/// <summary>
/// A population in a file, member for member, in standard units. The scaling of its columns is stored beside it.
/// </summary>
internal sealed class PopulationDocument
{
    public double ResponseScale { get; set; }

    public double WeightScale { get; set; }

    public bool WeightsRepeatRows { get; set; }

    public bool HasFreeIntercepts { get; set; }

    public bool HasOutliers { get; set; }

    public int[] VaryingSlopes { get; set; } = [];

    public int[] SlopeKinds { get; set; } = [];

    public double[] FenceMedians { get; set; } = [];

    public double[] FenceReaches { get; set; } = [];

    public double FreedomKept { get; set; }

    public CategorySection[] Categories { get; set; } = [];

    public double NoiseLevel { get; set; }

    [JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
    public double NoiseFreedom { get; set; }

    public double LeastNoise { get; set; }

    public double Coupling { get; set; }

    public double[] ContextMean { get; set; } = [];

    public double[] ContextEffects { get; set; } = [];

    public double ContextVariance { get; set; }

    public double[] PriorVariances { get; set; } = [];

    public double TypicalPriorVariance { get; set; }

    public bool IsPriorLearned { get; set; }

    public string Form { get; set; } = "";

    /// <summary>One for all clusters, or one each: a diagonal, or a full matrix row after row.</summary>
    public double[][] Spreads { get; set; } = [];

    public ClusterSection[] Clusters { get; set; } = [];

    /// <summary>From format 3 on, where the design has any of it.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public PopulationTerms? Terms { get; set; }

    public void AddTo(ModelChecksum sum)
    {
        sum.Numbers(
            ResponseScale, WeightScale, WeightsRepeatRows ? 1 : 0, HasFreeIntercepts ? 1 : 0, HasOutliers ? 1 : 0);
        sum.List([.. VaryingSlopes]).List([.. SlopeKinds]).List(FenceMedians).List(FenceReaches)
            .Numbers(FreedomKept, Categories.Length);
        foreach (CategorySection category in Categories)
        {
            sum.Numbers(category.Feature, category.Columns, category.Levels.Length);
            Array.ForEach(category.Levels, level => sum.Text(level));
            sum.List(category.Effects).List(category.Uncertainties).Numbers(category.Variance);
        }

        sum.Numbers(NoiseLevel, NoiseFreedom, LeastNoise, Coupling).List(ContextMean).List(ContextEffects)
            .Numbers(ContextVariance);
        sum.List(PriorVariances).Numbers(TypicalPriorVariance, IsPriorLearned ? 1 : 0).Text(Form)
            .Numbers(Spreads.Length);
        Array.ForEach(Spreads, spread => sum.List(spread));
        sum.Numbers(Clusters.Length);
        foreach (ClusterSection cluster in Clusters)
        {
            sum.Numbers(cluster.Share).List(cluster.Centroid).Bytes(cluster.Uncertainty).List(cluster.UncertaintyBase);
        }

        Terms?.AddTo(sum);
    }

    /// <summary>Whether a list holds a null, which the serialiser lets through.</summary>
    public bool HasNull() =>
        Spreads.Contains(null) || Clusters.Contains(null) || Terms?.HasNull() == true
        || Categories.Any(category => category is null || category.Levels.Contains(null));

    internal sealed class CategorySection
    {
        public int Feature { get; set; }

        public int Columns { get; set; }

        public string[] Levels { get; set; } = [];

        public double[] Effects { get; set; } = [];

        public double[] Uncertainties { get; set; } = [];

        public double Variance { get; set; }
    }

    internal sealed class ClusterSection
    {
        public double Share { get; set; }

        public double[] Centroid { get; set; } = [];

        public byte[] Uncertainty { get; set; } = [];

        public double[] UncertaintyBase { get; set; } = [];
    }

    /// <summary>A task's place in the population.</summary>
    internal sealed class PosteriorSection
    {
        public int Cluster { get; set; }

        public bool IsOutlier { get; set; }

        public double Scale { get; set; }

        public double Dispersion { get; set; }

        public double Freedom { get; set; }

        public double Score { get; set; }

        public byte[]? Whitened { get; set; }

        public void AddTo(ModelChecksum sum) =>
            sum.Numbers(Cluster, IsOutlier ? 1 : 0, Scale, Dispersion, Freedom, Score).Bytes(Whitened);
    }
}
