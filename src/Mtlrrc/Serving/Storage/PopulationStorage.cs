using System.Buffers.Binary;
using Mtlrrc.Kernels;
using static Mtlrrc.ModelReader;

namespace Mtlrrc;

/// <summary>Turns a population into its document and back. Reading trusts none of it.</summary>
internal static class PopulationStorage
{
    public static PopulationDocument Describe(Population population)
    {
        Design design = population.Design;
        int width = design.Width;
        return new()
        {
            ResponseScale = design.ResponseScale,
            WeightScale = design.WeightScale,
            WeightsRepeatRows = design.WeightsRepeatRows,
            HasFreeIntercepts = design.HasFreeIntercepts,
            HasOutliers = population.HasOutliers,
            VaryingSlopes = design.VaryingSlopes,
            SlopeKinds = design.SlopeKinds,
            FenceMedians = Array.ConvertAll(design.Fences, fence => fence.Median),
            FenceReaches = Array.ConvertAll(design.Fences, fence => fence.Reach),
            FreedomKept = design.FreedomKept,
            Categories = Array.ConvertAll(design.Categories, category => new PopulationDocument.CategorySection
            {
                Feature = category.FirstFeature,
                Columns = category.ColumnCount,
                Levels = [.. design.Codes.LevelsOf(category.FirstFeature)],
                Effects = category.Effects,
                Uncertainties = category.Uncertainties,
                Variance = category.Variance,
            }),
            NoiseLevel = population.Noise.Level,
            NoiseFreedom = population.Noise.Freedom,
            LeastNoise = population.Noise.Least,
            Coupling = population.Coupling,
            ContextMean = population.GroupMeans.Mean[..(width + 1)],
            ContextEffects = population.GroupMeans.Effects[..(width + 1)],
            ContextVariance = population.GroupMeans.Variance,
            PriorVariances = population.Prior.Variances[..width],
            TypicalPriorVariance = population.Prior.Typical,
            IsPriorLearned = population.Prior.IsLearned,
            Form = ModelJson.NameOf(population.Form),
            Spreads = [.. population.Clusters
                .Take(population.Form == CovarianceForm.Own ? int.MaxValue : 1)
                .Select(cluster => cluster.Covariance)
                .Select(spread => spread.IsFull
                    ? ModelSnapshot.Unpadded(spread.Full, width)
                    : spread.Variances[..width])],
            Clusters = Array.ConvertAll(population.Clusters, cluster => new PopulationDocument.ClusterSection
            {
                Share = cluster.Share,
                Centroid = cluster.Centroid[..width],
                Uncertainty = Pack(cluster.Uncertainty.Factor, width),
                UncertaintyBase = [.. cluster.Uncertainty.Variances.Take(width)],
            }),
            Terms = PopulationTerms.Describe(design),
        };
    }

    public static PopulationDocument.PosteriorSection Describe(LearnedState learned, int task) => new()
    {
        Cluster = learned.Assignments[task].Cluster,
        IsOutlier = learned.Assignments[task].IsOutlier,
        Scale = learned.Assignments[task].Scale,
        Dispersion = learned.Assignments[task].Dispersion,
        Freedom = learned.ResidualFreedoms[task],
        Score = learned.Assignments[task].Score,
        Whitened = learned.Whitened is null ? null : Pack(learned.Whitened[task], learned.Population.Design.Width),
    };

    /// <exception cref="InvalidDataException">A value is out of range, or a list has the wrong length.</exception>
    public static Population Restore(PopulationDocument document, Likelihood likelihood, FeatureMap map)
    {
        Design design = RestoreDesign(document, likelihood, map);
        design = document.Terms?.AddTo(design) ?? design;
        CovarianceForm form = Parse<CovarianceForm>(document.Form, "form of spread");
        Require(
            document.Clusters.Length > 0
                && document.Spreads.Length == (form == CovarianceForm.Own ? document.Clusters.Length : 1),
            "its clusters and spreads do not match");
        Require(
            ArePositive(document.NoiseLevel, document.LeastNoise, document.TypicalPriorVariance)
                && ArePositive(document.PriorVariances),
            "a variance is not positive");
        Require(
            document is { NoiseFreedom: > 0, Coupling: >= 0 and <= 1, ContextVariance: >= 0 },
            "its noise or context is out of range");
        Covariance[] spreads = Array.ConvertAll(document.Spreads, values => RestoreSpread(values, form, design));
        Cluster[] clusters = [.. document.Clusters
            .Select((cluster, k) => RestoreCluster(cluster, spreads[Math.Min(k, spreads.Length - 1)], design))];
        double[] means = Padded(document.ContextMean, design.Width + 1, design);
        double[] effects = Padded(document.ContextEffects, design.Width + 1, design);
        var context = new GroupMeanEffects(means, effects, document.ContextVariance)
        {
            Columns = GroupMeanEffects.ColumnsOf(design),
        };
        double[] priorVariances = Padded(document.PriorVariances, design.Width, design);
        var prior = new CentroidPrior(priorVariances, document.TypicalPriorVariance, document.IsPriorLearned);
        var noise = new NoisePrior(document.NoiseLevel, document.NoiseFreedom, document.LeastNoise);
        return new(design, clusters, form, noise, context, prior, document.HasOutliers)
        {
            Coupling = document.Coupling,
        };
    }

    public static LearnedState Restore(Population population, PopulationDocument.PosteriorSection?[] sections)
    {
        Require(!sections.Contains(null), "a task has no posterior");
        PopulationDocument.PosteriorSection[] tasks = sections!;
        Require(
            tasks.All(task => (uint)task.Cluster < (uint)population.Clusters.Length),
            "a task's posterior has a cluster out of range");
        Require(
            tasks.All(task => ArePositive(task.Scale, task.Dispersion) && task.Freedom >= 0),
            "a task's posterior is out of range");
        return new(
            population,
            Array.ConvertAll(
                tasks, task => new Assignment(task.Cluster, task.IsOutlier, task.Scale, task.Dispersion, task.Score)),
            Array.ConvertAll(tasks, task => task.Freedom),
            tasks.Any(task => task.Whitened is null)
                ? null
                : Array.ConvertAll(tasks, task => Unpack(task.Whitened!, population.Design)));
    }

    private static Design RestoreDesign(PopulationDocument document, Likelihood likelihood, FeatureMap map)
    {
        int[] kept = map.Kept ?? throw new InvalidDataException("its population has no scaling");
        Require(
            map is { Intercept: not InterceptMode.Free, InterceptScale: 1 },
            "its population's scaling is out of range");
        Require(
            ArePositive(document.ResponseScale, document.WeightScale, document.FreedomKept),
            "a scale is not positive");
        Require(
            document.VaryingSlopes
                .Select((slope, i) => slope < kept.Length && slope > (i > 0 ? document.VaryingSlopes[i - 1] : -1))
                .All(ok => ok),
            "the varying slopes are out of range or order");
        Require(
            document.FenceMedians.Length == map.FeatureCount + 1
                && document.FenceReaches.Length == map.FeatureCount + 1,
            "the fences do not match the features");
        CodedFeatures codes = CodedFeatures.None;
        foreach (PopulationDocument.CategorySection category in document.Categories)
        {
            int levels = category.Columns == 0 ? category.Levels.Length : category.Columns + 1;
            Require(
                category is { Feature: >= 0, Columns: >= 0, Variance: > 0 }
                    && (long)category.Feature + Math.Max(1, category.Columns) <= map.FeatureCount,
                "a category is out of range");
            Require(
                category.Effects.Length == levels && category.Uncertainties.Length == levels,
                "a category's effects do not match its levels");
            codes = category.Columns == 0 ? codes.With(category.Feature, category.Levels) : codes;
        }

        return new(likelihood, map)
        {
            ResponseScale = document.ResponseScale,
            WeightScale = document.WeightScale,
            WeightsRepeatRows = document.WeightsRepeatRows,
            HasFreeIntercepts = document.HasFreeIntercepts,
            VaryingSlopes = document.VaryingSlopes,
            SlopeKinds = document.SlopeKinds,
            Fences = [.. document.FenceMedians
                .Zip(document.FenceReaches, (median, reach) => new ColumnRange(median, reach))],
            FreedomKept = document.FreedomKept,
            Categories = Array.ConvertAll(document.Categories, category =>
                new Category(
                    category.Feature, category.Columns, category.Effects, category.Uncertainties, category.Variance)),
            Codes = codes,
        };
    }

    private static Covariance RestoreSpread(double[] values, CovarianceForm form, Design design)
    {
        if (form != CovarianceForm.Full)
        {
            double[] variances = Padded(values, design.Width, design);
            Require(
                values.Min() >= 0 && design.LearnedColumns.All(column => variances[column] > 0),
                "a variance is not positive");
            return new(variances);
        }

        Require(values.Length == (long)design.Width * design.Width, "a covariance has the wrong size");
        Matrix full = Padded(values, design);
        Require(
            design.VaryingSlopes.Length > 0 && Cholesky.TryFactor(Dense.Select(full, design.LearnedColumns)),
            "a covariance is not positive definite");
        return Covariance.Of(full);
    }

    private static Cluster RestoreCluster(PopulationDocument.ClusterSection cluster, Covariance spread, Design design)
    {
        Require(cluster.Share is > 0 and <= 1, "a cluster's share is out of range");
        double[] variances = cluster.UncertaintyBase.Length == 0
            ? []
            : Padded(cluster.UncertaintyBase, design.Width, design);
        return new(Padded(cluster.Centroid, design.Width, design), spread, cluster.Share)
        {
            Uncertainty = new(Unpack(cluster.Uncertainty, design), variances),
        };
    }

    private static bool ArePositive(params double[] values) =>
        Array.TrueForAll(values, value => value > 0 && double.IsFinite(value));

    private static double[] Padded(double[] values, int length, Design design)
    {
        Require(
            values.Length == length && Array.TrueForAll(values, double.IsFinite),
            "a vector of its population has the wrong length or is not finite");
        return [.. values, .. new double[design.Stride - length]];
    }

    private static Matrix Padded(double[] values, Design design)
    {
        Require(Array.TrueForAll(values, double.IsFinite), "a matrix of its population is not finite");
        Matrix matrix = Dense.Zeros(values.Length / design.Width, design.Stride);
        for (int row = 0; row < matrix.Rows; row++)
        {
            values.AsSpan(row * design.Width, design.Width).CopyTo(matrix[row]);
        }

        return matrix;
    }

    // Large matrices are little-endian doubles, which the serialiser writes as Base64 at half the size of decimals.
    private static byte[] Pack(Matrix matrix, int width)
    {
        double[] values = ModelSnapshot.Unpadded(matrix, width);
        byte[] bytes = new byte[values.Length * sizeof(double)];
        for (int i = 0; i < values.Length; i++)
        {
            BinaryPrimitives.WriteDoubleLittleEndian(bytes.AsSpan(i * sizeof(double)), values[i]);
        }

        return bytes;
    }

    private static Matrix Unpack(byte[] bytes, Design design)
    {
        int rowBytes = design.Width * sizeof(double);
        Require(
            bytes.Length % rowBytes == 0 && bytes.Length / rowBytes <= design.Width,
            "a matrix of its population has the wrong size");
        double[] values = new double[bytes.Length / sizeof(double)];
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = BinaryPrimitives.ReadDoubleLittleEndian(bytes.AsSpan(i * sizeof(double)));
        }

        return Padded(values, design);
    }
}
