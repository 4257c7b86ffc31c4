using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>What a live model's tasks are classified against, from one refresh to the next.</summary>
internal sealed class LivePopulation
{
    // Training takes a smaller difference for rounding.
    private const double Rounding = 1e-12;

    /// <param name="like">Gives the names, strengths and metadata.</param>
    /// <param name="population">The population.</param>
    /// <param name="levelVariance">See <see cref="UnknownTask.LevelVariance"/>.</param>
    /// <param name="meanShift">See <see cref="UnknownTask.MeanShift"/>.</param>
    public LivePopulation(ModelState like, Population population, double levelVariance, double meanShift)
    {
        Population = population;
        population.PrepareOutlierCovariances();
        Columns = new(population.Design);
        Unknown = new(population, MeanCentroid(population), levelVariance) { MeanShift = meanShift };
        var solution = LearnedSolution.Empty(1, Design.Stride);
        Unknown.Mean.CopyTo(solution.Coefficients[0]);
        var learned = new LearnedState(population, [TaskUncertainty.Of(Unknown).Assignment], [0], null);
        ModelState state = solution.ToState(
            learned, [""], like.FeatureNames, like.Regularization, like.Ridge, like.Result);
        State = state with { Metadata = like.Metadata, AveragesNewTasks = like.AveragesNewTasks };
        SharedIntercept = Design.WriteOneHotEffects(new double[like.FeatureNames.Count]);
        ConstantPlaces = [.. Enumerable.Range(0, Columns.Count).Except(Columns.Places)];
        Constants = new double[ConstantPlaces.Length];
        HaveVaried = new bool[ConstantPlaces.Length];
        HasPlainIntervals = PlainInterval.Suits(Design);
    }

    /// <summary>Counts the populations that its model has had since it was made or loaded.</summary>
    public int Epoch { get; set; }

    /// <summary>A model whose one task has no rows. It has the names, scaling, strengths and metadata.</summary>
    public ModelState State { get; }

    public Population Population { get; }

    public Design Design => Population.Design;

    public RawColumns Columns { get; }

    public UnknownTask Unknown { get; }

    /// <inheritdoc cref="PlainInterval.Suits"/>
    public bool HasPlainIntervals { get; }

    /// <summary>The part of every task's intercept that one-hot categories add.</summary>
    public double SharedIntercept { get; }

    /// <summary>The places in a raw row of the features that have been constant, and so have no slope.</summary>
    public int[] ConstantPlaces { get; }

    /// <summary>The value that each of them had.</summary>
    public double[] Constants { get; }

    /// <summary>Whether each has since had another.</summary>
    public bool[] HaveVaried { get; }

    /// <summary>
    /// The most weight with which a task's rows may testify that it is an outlier. M tasks of weight n fix a variance
    /// only to about the error of one task of weight n√M, so a heavier task can show a difference that any of them
    /// might have.
    /// </summary>
    public double ResolvedWeight { get; init; }

    /// <summary>What the objective had still to gain when the refresh's passes ran out; 0 if it settled.</summary>
    public double Unsettled { get; init; }

    /// <summary>False for the vague population of a model that started with no rows.</summary>
    public bool IsLearned { get; init; } = true;

    /// <summary>The same for equal populations, in any process.</summary>
    public string Fingerprint => field ??= ModelChecksum.Of(ModelWriter.Describe(State));

    /// <summary>The population of an automatic fit of these rows.</summary>
    public static LivePopulation Of(ModelState state, TaskSet tasks)
    {
        Population population = state.Learned!.Population;
        double levelVariance = UnknownTask.MeanSquare(UnknownTask.LevelsOf(state));
        double meanShift = UnknownTask.ShiftOf(state, MeanCentroid(population));
        return new LivePopulation(state, population, levelVariance, meanShift)
        {
            ResolvedWeight = ResolvedWeightOf(
                Array.ConvertAll(state.TaskSizes, size => size * population.Design.WeightScale), tasks.Count),
        }.WithConstantsOf(tasks);
    }

    /// <summary>The <see cref="ResolvedWeight"/> of this many tasks, some of which have these weights.</summary>
    public static double ResolvedWeightOf(double[] weights, long count) => Quantiles.Median(weights) * Math.Sqrt(count);

    public static double[] MeanCentroid(Population population)
    {
        double[] mean = new double[population.Design.Stride];
        double total = population.Clusters.Sum(cluster => cluster.Share);
        foreach (Cluster cluster in population.Clusters)
        {
            Vectors.Blend(cluster.Share / total, cluster.Centroid, 1, mean, mean);
        }

        return mean;
    }

    /// <summary>Reads a model file of one task, which holds a population.</summary>
    public static ModelState ReadState(BinaryReader fields)
    {
        ModelState state = ModelReader.Read(new MemoryStream(fields.ReadBytes(fields.ReadCount())), "its population");
        return state.Learned is null ? throw new InvalidDataException("it has no population") : state;
    }

    public static LivePopulation Read(BinaryReader fields)
    {
        ModelState state = ReadState(fields);
        var population = new LivePopulation(state, state.Learned!.Population, fields.ReadSize(), fields.ReadNumber())
        {
            ResolvedWeight = fields.ReadSize(),
            Unsettled = fields.ReadSize(),
            IsLearned = fields.ReadBoolean(),
        };
        return population.WithConstantsFrom(fields);
    }

    public void Write(BinaryWriter fields)
    {
        using var file = new MemoryStream();
        ModelWriter.Write(State, file);
        fields.Write((int)file.Length);
        fields.Write(file.GetBuffer(), 0, (int)file.Length);
        fields.WriteNumbers(Unknown.LevelVariance, Unknown.MeanShift, ResolvedWeight, Unsettled);
        fields.Write(IsLearned);
        fields.WriteNumbers(Constants);
        Array.ForEach(HaveVaried, fields.Write);
    }

    /// <summary>Reads the constant features' values, and whether each has varied.</summary>
    public LivePopulation WithConstantsFrom(BinaryReader fields)
    {
        fields.ReadNumbers(Constants);
        foreach (ref bool hasVaried in HaveVaried.AsSpan())
        {
            hasVaried = fields.ReadBoolean();
        }

        return this;
    }

    /// <summary>Takes the constant features' values from a first row.</summary>
    public LivePopulation WithConstantsOf(TaskSet tasks)
    {
        TaskRows rows = tasks.Rows(0);
        double[] raw = new double[Columns.Length];
        Columns.Read(rows.Features(Math.Max(0, rows.Weights.IndexOfAnyExcept(0.0))), raw);
        return WithConstants(place => raw[place]);
    }

    /// <summary>Takes each constant feature's value, by its place in a raw row.</summary>
    public LivePopulation WithConstants(Func<int, double> valueAt)
    {
        Array.ConvertAll(ConstantPlaces, place => valueAt(place)).CopyTo(Constants, 0);
        return this;
    }

    /// <summary>
    /// Whether a raw row has a new value of a constant feature, whose effect nobody knows yet. That is noted.
    /// </summary>
    public bool NoteNewValues(ReadOnlySpan<double> raw)
    {
        bool isNew = false;
        for (int index = 0; index < ConstantPlaces.Length; index++)
        {
            if (Math.Abs(raw[ConstantPlaces[index]] - Constants[index]) > Rounding * Math.Abs(Constants[index]))
            {
                HaveVaried[index] = isNew = true;
            }
        }

        return isNew;
    }

    /// <summary>What it cannot learn without a refresh, each a sentence.</summary>
    public IEnumerable<string> Warnings()
    {
        foreach (int place in ConstantPlaces.Where((_, index) => HaveVaried[index]))
        {
            yield return $"The feature '{State.FeatureNames[Columns.Features[place]]}' was constant and now varies. "
                + "It has no effect until the next refresh.";
        }

        if (!IsLearned)
        {
            yield return "No population has been learned yet, so tasks share nothing and bounds are guesses. "
                + "Refresh once rows have come.";
        }

        if (Unsettled > 0)
        {
            yield return FormattableString.Invariant(
                $"The last refresh did not settle: its last pass was still gaining {Unsettled:G2} units of log-likelihood.");
        }
    }
}
