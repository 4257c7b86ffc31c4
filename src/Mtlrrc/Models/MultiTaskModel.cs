using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>A fitted model, in the data's own units. Immutable and safe to share between threads.</summary>
public sealed partial class MultiTaskModel
{
    private readonly Dictionary<string, int> _indices;
    private readonly double[] _coefficients, _centroids, _outlierVectors, _intercepts;

    internal MultiTaskModel(ModelState state)
    {
        (State, Family, TaskCount, FeatureCount) = (state, state.Family, state.TaskIds.Count, state.FeatureNames.Count);
        _indices = new(TaskCount, StringComparer.Ordinal);
        (_coefficients, _centroids) = (new double[TaskCount * FeatureCount], new double[TaskCount * FeatureCount]);
        (_outlierVectors, _intercepts) = (new double[TaskCount * FeatureCount], new double[TaskCount]);
        int width = state.Map.Width;
        for (int task = 0; task < TaskCount; task++)
        {
            _indices.Add(state.TaskIds[task], task);
            Span<double> w = Row(_coefficients, task), u = Row(_centroids, task);
            _intercepts[task] = state.Map.Baseline + state.FreeIntercepts[task] + state.Map.ToOriginal(state.Coefficients.AsSpan(task * width, width), w);
            state.Map.ToOriginal(state.Centroids.AsSpan(task * width, width), u);
            Vectors.Blend(state.OutlierShares[task], w, -state.OutlierShares[task], u, Row(_outlierVectors, task));
            ClusterCount = Math.Max(ClusterCount, state.Clusters[task] + 1);
        }
    }

    /// <summary>The distribution of the response.</summary>
    public Family Family { get; }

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

    internal ModelState State { get; }

    /// <summary>The index of a task.</summary>
    /// <exception cref="KeyNotFoundException">The model has no such task.</exception>
    public int IndexOf(string id) => TryGetIndex(id, out int task) ? task : throw new KeyNotFoundException($"The model has no task '{id}'.");

    /// <summary>Finds the index of a task, if the model has it.</summary>
    public bool TryGetIndex(string id, out int task) => _indices.TryGetValue(id, out task);

    /// <summary>The mean response of one row.</summary>
    public double Predict(int task, ReadOnlySpan<double> features, double offset = 0) =>
        Family.Mean(offset + GetIntercept(task) + Vectors.Dot(GetCoefficients(task), features));

    /// <summary>A task's intercept.</summary>
    public double GetIntercept(int task) => _intercepts[Errors.Index(task, TaskCount)];

    /// <summary>A task's coefficients, w.</summary>
    public ReadOnlySpan<double> GetCoefficients(int task) => Row(_coefficients, task);

    /// <summary>A task's centroid, u.</summary>
    public ReadOnlySpan<double> GetCentroid(int task) => Row(_centroids, task);

    /// <summary>A task's outlier vector, o.</summary>
    public ReadOnlySpan<double> GetOutlierVector(int task) => Row(_outlierVectors, task);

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

    private Span<double> Row(double[] values, int task) => values.AsSpan(Errors.Index(task, TaskCount) * FeatureCount, FeatureCount);
}
