using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>A fitted model, in the data's own units. Immutable and safe to share between threads.</summary>
public sealed partial class MultiTaskModel
{
    private readonly Dictionary<string, int> _indices;
    private readonly double[] _coefficients, _intercepts;
    private readonly Design? _design;
    private readonly Timeline? _timeline;

    internal MultiTaskModel(ModelState state)
    {
        (State, Likelihood, TaskCount, FeatureCount) = (state, state.Likelihood, state.TaskIds.Count, state.FeatureNames.Count);
        _indices = new(TaskCount, StringComparer.Ordinal);
        (_coefficients, _intercepts) = (new double[TaskCount * FeatureCount], new double[TaskCount]);
        for (int task = 0; task < TaskCount; task++)
        {
            _indices.Add(state.TaskIds[task], task);
            _intercepts[task] = state.ToOriginal(state.CoefficientsOf(task), state.FreeIntercepts[task], Row(_coefficients, task));
            ClusterCount = Math.Max(ClusterCount, state.Clusters[task] + 1);
        }

        _design = state.Learned?.Population.Design;
        _timeline = state.Frozen?.Timeline;
        Pooled = Pool(state);
    }

    /// <summary>The distribution of the response.</summary>
    public Family Family => Likelihood.Family;

    internal Likelihood Likelihood { get; }

    /// <summary>A negative binomial model's θ, or an automatic Gamma fit's typical shape; else null.</summary>
    public double? Shape => Likelihood.ShapeAt(State.Learned?.Population.Noise.Level / _design?.WeightScale);

    /// <summary>A Tweedie model's power; else null.</summary>
    public double? Power => Likelihood.Power;

    /// <summary>The number of tasks.</summary>
    public int TaskCount { get; }

    /// <summary>The number of features in a row.</summary>
    public int FeatureCount { get; }

    /// <summary>The number of clusters.</summary>
    public int ClusterCount { get; }

    /// <summary>The tasks' ids, by index.</summary>
    public IReadOnlyList<string> TaskIds => State.TaskIds;

    /// <summary>The features' names, in the order of a row.</summary>
    public IReadOnlyList<string> FeatureNames => State.FeatureNames;

    /// <summary>The strengths it was fitted with.</summary>
    public Regularization Regularization => State.Regularization;

    /// <summary>How its fit ended.</summary>
    public SolveStatus Status => State.Result.Status;

    /// <summary>Text of your own that is saved with the model.</summary>
    public IReadOnlyDictionary<string, string> Metadata => State.Metadata;

    /// <summary>
    /// The fallback for a task with no rows: the mean of the tasks that are not outliers, weighted by their sizes.
    /// Under a curved link, an automatic fit sets its intercept to give those tasks' mean response.
    /// </summary>
    public TaskPredictor Pooled { get; }

    internal ModelState State { get; }

    // Prediction needs none of these, so they wait until asked for. Threads that race build equal ones.
    private double[] Centroids => field ??= RestoreCentroids();

    private double[] OutlierVectors => field ??= RestoreOutlierVectors();

    private NewTaskFitter NewTasks => field ??= new(State);

    private LearnedTaskFitter LearnedTasks => field ??= new(State, State.Learned!);

    private CodedFeatures Codes => State.Learned?.Population.Design.Codes ?? CodedFeatures.None;

    /// <summary>Reads a model file.</summary>
    /// <exception cref="InvalidDataException">The file is truncated, edited, of a newer format, or not a model.</exception>
    /// <exception cref="IOException">The file cannot be read.</exception>
    public static MultiTaskModel Load(string path)
    {
        using var stream = AtomicFile.OpenRead(path);
        return new(ModelReader.Read(stream, $"The model file '{path}'"));
    }

    /// <summary>Reads a model from the rest of a stream, and leaves the stream open.</summary>
    /// <exception cref="InvalidDataException">The data is truncated, edited, of a newer format, or not a model.</exception>
    public static MultiTaskModel Load(Stream stream)
    {
        ArgumentNullException.ThrowIfNull(stream);
        return new(ModelReader.Read(stream, "The model"));
    }

    /// <summary>Writes the model as JSON that loads back bit for bit. An old file is replaced in one step, or left whole on failure.</summary>
    /// <exception cref="IOException">The file cannot be written.</exception>
    public void Save(string path)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        AtomicFile.Write(path, Save);
    }

    /// <summary>Writes the model as JSON that loads back bit for bit, and leaves the stream open.</summary>
    public void Save(Stream stream)
    {
        ArgumentNullException.ThrowIfNull(stream);
        ModelWriter.Write(State, stream);
    }

    /// <summary>The index of a task.</summary>
    /// <exception cref="KeyNotFoundException">The model has no such task.</exception>
    public int IndexOf(string id) => TryGetIndex(id, out int task) ? task : throw new KeyNotFoundException($"The model has no task '{id}'.");

    /// <summary>Finds the index of a task, if the model has it.</summary>
    public bool TryGetIndex(string id, out int task) => _indices.TryGetValue(id, out task);

    /// <summary>The mean response of one row: a value, a probability or a count. Allocates nothing.</summary>
    /// <param name="task">The task's index, from <see cref="IndexOf"/>.</param>
    /// <param name="features">One value for each feature.</param>
    /// <param name="offset">A term added to the linear predictor, such as log exposure.</param>
    /// <exception cref="ArgumentException">The row has the wrong length, or a value is not finite.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Predict(int task, ReadOnlySpan<double> features, double offset = 0) => _timeline is null
        ? LinearPrediction.One(Likelihood, _design, GetIntercept(task), GetCoefficients(task), features, offset)
        : ForecasterOf(task).Mean(features, offset, null);

    /// <summary>The mean responses of many rows, each exactly as it would be alone. Allocates nothing.</summary>
    /// <param name="task">The task's index, from <see cref="IndexOf"/>.</param>
    /// <param name="features">The rows, end to end.</param>
    /// <param name="predictions">Receives one value for each row.</param>
    /// <param name="offsets">One offset for each row; empty for none.</param>
    /// <exception cref="ArgumentException">The lengths disagree, or a value is not finite.</exception>
    public void PredictBatch(int task, ReadOnlySpan<double> features, Span<double> predictions, ReadOnlySpan<double> offsets = default)
    {
        if (_timeline is null)
        {
            LinearPrediction.Many(Likelihood, _design, GetIntercept(task), GetCoefficients(task), features, predictions, offsets);
        }
        else
        {
            ForecasterOf(task).Means(features, predictions, offsets);
        }
    }

    /// <summary>Fits a task that the model has never seen: chooses its cluster, shrinks it to that centroid, and judges it. The model does not change.</summary>
    /// <param name="x">The features, row after row.</param>
    /// <param name="y">One response for each row. With no rows at all, use <see cref="Pooled"/>.</param>
    /// <param name="weights">A non-negative weight for each row, on the scale of those the model was fitted with; empty for ones.</param>
    /// <param name="offsets">A term added to each row's linear predictor; empty for none.</param>
    /// <exception cref="ArgumentException">There are no rows, the lengths disagree, or a value is not finite or does not suit the family.</exception>
    public NewTaskFit FitNewTask(ReadOnlySpan<double> x, ReadOnlySpan<double> y, ReadOnlySpan<double> weights = default, ReadOnlySpan<double> offsets = default)
    {
        const string Id = "(new)";
        if (x.IsEmpty && y.IsEmpty)
        {
            throw Errors.Argument($"The new task has no rows. Until it has some, predict with {nameof(Pooled)}.", nameof(y));
        }

        var rows = new TaskRows(FeatureCount, x, y, weights, offsets);
        rows.Check(Id, _design?.KeepsMissing == true);
        rows.CheckResponses(Likelihood, Id, nameof(y));
        Codes.Check(Id, x, FeatureCount);
        return State.Learned is null ? NewTasks.Fit(rows) : LearnedTasks.Fit(rows);
    }

    /// <summary>A task's intercept.</summary>
    public double GetIntercept(int task) => _intercepts[Errors.Index(task, TaskCount)];

    /// <summary>A task's coefficients, w.</summary>
    public ReadOnlySpan<double> GetCoefficients(int task) => Row(_coefficients, task);

    /// <summary>The names of the levels that a feature's codes stand for; empty if the feature is a number. A coded feature's coefficient is 0.</summary>
    public IReadOnlyList<string> GetLevels(int feature) => Codes.LevelsOf(Errors.Index(feature, FeatureCount));

    /// <summary>What a level of a coded feature adds to every task's linear predictor.</summary>
    /// <param name="feature">The feature's index.</param>
    /// <param name="level">The level's index in <see cref="GetLevels"/>.</param>
    public double GetLevelEffect(int feature, int level)
    {
        Errors.Index(level, GetLevels(feature).Count);
        return _design!.ResponseScale * _design.CategoryOf(feature).Effects[level];
    }

    /// <summary>A task's centroid, u.</summary>
    public ReadOnlySpan<double> GetCentroid(int task) => Row(Centroids, task);

    /// <summary>A task's outlier vector, o.</summary>
    public ReadOnlySpan<double> GetOutlierVector(int task) => Row(OutlierVectors, task);

    /// <summary>A task's cluster, numbered from 0 in order of first member.</summary>
    public int GetCluster(int task) => State.Clusters[Errors.Index(task, TaskCount)];

    /// <summary>Whether a task lies past the outlier threshold.</summary>
    public bool IsOutlier(int task) => State.Outliers[Errors.Index(task, TaskCount)];

    /// <summary>A copy of the model with one entry of <see cref="Metadata"/> set.</summary>
    public MultiTaskModel WithMetadata(string key, string value)
    {
        Names.Check(key, "A metadata key", nameof(key));
        Names.Check(value, "A metadata value", nameof(value));
        return new(State with { Metadata = new Dictionary<string, string>(Metadata, StringComparer.Ordinal) { [key] = value }.AsReadOnly() });
    }

    private static TaskPredictor Pool(ModelState state)
    {
        int[] inliers = state.Inliers();
        double Weight(int task) => Math.Max(state.TaskSizes[task], double.Epsilon);
        double total = inliers.Sum(Weight), freeIntercept = 0;
        double[] mean = new double[state.Map.Width];
        foreach (int task in inliers)
        {
            Vectors.Blend(Weight(task) / total, state.CoefficientsOf(task), 1, mean, mean);
            freeIntercept += Weight(task) / total * state.FreeIntercepts[task];
        }

        // The free intercept of a one-class or all-zero task runs off towards infinity, and would take a mean with it.
        if (!state.Likelihood.IsQuadratic && state.Map.Intercept == InterceptMode.Free)
        {
            freeIntercept = Quantiles.WeightedMedian([.. inliers.Select(task => (state.FreeIntercepts[task], Weight(task)))]);
        }

        if (state.Learned is not { Population: var population })
        {
            return new(state, mean, freeIntercept);
        }

        Design design = population.Design;
        double[] standard = [.. mean.Select(value => value / design.ResponseScale), .. new double[design.Stride - design.Width]];
        var unknown = new UnknownTask(population, standard, UnknownTask.MeanSquare(UnknownTask.LevelsOf(state)))
        {
            MeanShift = UnknownTask.ShiftOf(state, standard),
        };
        mean[^1] += unknown.MeanShift;
        return new(state, mean, freeIntercept, state.Frozen?.Timeline) { Uncertainty = TaskUncertainty.Of(unknown) };
    }

    private double[] RestoreCentroids()
    {
        double[] centroids = new double[_coefficients.Length];
        for (int task = 0; task < TaskCount; task++)
        {
            State.ToOriginal(State.CentroidOf(task), 0, Row(centroids, task));
        }

        return centroids;
    }

    private double[] RestoreOutlierVectors()
    {
        double[] vectors = new double[_coefficients.Length];
        Vectors.Blend(1, _coefficients, -1, Centroids, vectors);
        for (int task = 0; task < TaskCount; task++)
        {
            Vectors.Scale(State.OutlierShares[task], Row(vectors, task), Row(vectors, task));
        }

        return vectors;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<double> Row(double[] values, int task) => values.AsSpan(Errors.Index(task, TaskCount) * FeatureCount, FeatureCount);
}
