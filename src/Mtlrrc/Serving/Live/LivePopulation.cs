using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>What a live model's tasks share from one refresh to the next. Immutable.</summary>
internal sealed class LivePopulation
{
    /// <param name="file">A model file whose one task is a task with no rows.</param>
    /// <param name="levelVariance">See <see cref="UnknownTask.LevelVariance"/>.</param>
    /// <param name="resolvedWeight">See <see cref="ResolvedWeight"/>.</param>
    /// <param name="unsettled">See <see cref="Unsettled"/>.</param>
    /// <exception cref="InvalidDataException">The file is not a model with a population.</exception>
    public LivePopulation(byte[] file, double levelVariance, double resolvedWeight, double unsettled)
    {
        File = file;
        State = ModelReader.Read(new MemoryStream(file), "its population");
        Population = State.Learned?.Population ?? throw new InvalidDataException("it has no population");
        Population.PrepareOutlierCovariances();
        Unknown = new(Population, MeanCentroid(Population), levelVariance);
        int largest = Population.Clusters.Index().MaxBy(cluster => cluster.Item.Share).Index;
        Newcomer = new(largest, IsOutlier: false, Scale: 1, Population.Noise.Level);
        ResolvedWeight = resolvedWeight;
        Unsettled = unsettled;
    }

    /// <summary>Everything else is read from these bytes, so a model that restarts from them has the same bits.</summary>
    public byte[] File { get; }

    /// <summary>The names, scaling, strengths and metadata.</summary>
    public ModelState State { get; }

    public Population Population { get; }

    public Design Design => Population.Design;

    public UnknownTask Unknown { get; }

    /// <summary>The standing of a task with no rows.</summary>
    public Assignment Newcomer { get; }

    /// <summary>
    /// The most weight with which a task's rows may testify that it is an outlier. M tasks of weight n fix a spread only to
    /// about the error of one task of weight n√M, so a heavier task can show a difference that any of them might have.
    /// </summary>
    public double ResolvedWeight { get; }

    /// <summary>The nats that the refresh had still to gain when its passes ran out; 0 if it settled.</summary>
    public double Unsettled { get; }

    /// <param name="like">Gives the names, strengths and metadata.</param>
    /// <param name="population">The population.</param>
    /// <param name="levels">Each inlier's <see cref="UnknownTask.LevelOf"/>.</param>
    /// <param name="weights">The total weight of each task that it was learned from, in standard units.</param>
    /// <param name="unsettled">See <see cref="Unsettled"/>.</param>
    public static LivePopulation Of(
        ModelState like, Population population, IEnumerable<double> levels, double[] weights, double unsettled)
    {
        var solution = LearnedSolution.Empty(1, population.Design.Stride);
        MeanCentroid(population).CopyTo(solution.Coefficients[0]);
        var learned = new LearnedState(population, [new(0, IsOutlier: false, 1, population.Noise.Level)], [0], null);
        ModelState state = solution.ToState(learned, [""], like.FeatureNames, like.Regularization, like.Ridge, like.Result);
        using var file = new MemoryStream();
        ModelWriter.Write(state with { Metadata = like.Metadata }, file);
        double resolved = Quantiles.Median(weights) * Math.Sqrt(weights.Length);
        return new(file.ToArray(), UnknownTask.MeanSquare(levels), resolved, unsettled);
    }

    /// <summary>The population of an automatic fit.</summary>
    public static LivePopulation Of(ModelState state)
    {
        Population population = state.Learned!.Population;
        double[] weights = Array.ConvertAll(state.TaskSizes, size => size * population.Design.WeightScale);
        return Of(state, population, UnknownTask.LevelsOf(state), weights, unsettled: 0);
    }

    private static double[] MeanCentroid(Population population)
    {
        double[] mean = new double[population.Design.Stride];
        double total = population.Clusters.Sum(cluster => cluster.Share);
        foreach (Cluster cluster in population.Clusters)
        {
            Vectors.Blend(cluster.Share / total, cluster.Centroid, 1, mean, mean);
        }

        return mean;
    }
}
