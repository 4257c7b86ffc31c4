using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Copies a live model's tasks into an immutable model.</summary>
internal sealed class LiveSnapshot
{
    private readonly LiveEpoch _epoch;
    private readonly List<string> _ids;
    private readonly LearnedSolution _solution;
    private readonly Assignment[] _assignments;
    private readonly double[] _freedoms;
    private readonly Matrix _states;
    private readonly Dictionary<int, int> _clusterNumbers = [];
    private readonly double[] _groupMeans;
    private readonly int _filterLength;

    private LiveSnapshot(LiveEpoch epoch, int room, bool keepsIntervals)
    {
        Design design = epoch.Population.Design;
        _epoch = epoch;
        _filterLength = epoch.NewTask.Filter.Numbers.Length;
        int length = _filterLength + (keepsIntervals ? Packed.Length(design.Width) : 0);
        Limits.CheckArray((long)room * length, "The model");
        Limits.CheckMemory(room * (length + (4.0 * design.Stride) + design.Map.FeatureCount + 30), "The model");
        _ids = new(room);
        _solution = LearnedSolution.Empty(room, design.Stride);
        _assignments = new Assignment[room];
        _freedoms = new double[room];
        _states = Dense.Zeros(room, length);
        _groupMeans = new double[design.Stride];
    }

    /// <summary>Every task must be of this epoch.</summary>
    public static ModelState Take(LiveEpoch epoch, bool keepsIntervals = true)
    {
        LiveSnapshot? snapshot = null;
        epoch.Tasks.Walk((_, count) => snapshot = new(epoch, count, keepsIntervals), slot => snapshot!.Copy(slot));
        return snapshot!._ids.Count > 0
            ? snapshot.ToState()
            : throw new InvalidOperationException("The live model has no tasks, and a model needs at least one.");
    }

    private void Copy(TaskSlot slot)
    {
        if (slot.IsEmpty)
        {
            return;
        }

        LivePopulation shared = _epoch.Population;
        TaskState state = slot.State;
        TaskHeader header = state.Header;
        int width = shared.Design.Width;
        int task = _ids.Count;
        _ids.Add(_epoch.Tasks.IdOf(slot));
        _assignments[task] = header.Assignment;
        _freedoms[task] = header.Freedom;
        state.Filter.Numbers.CopyTo(_states[task]);
        state.Covariance[..(_states.Stride - _filterLength)].CopyTo(_states[task][_filterLength..]);
        state.Mode[..width].CopyTo(_solution.Coefficients[task]);
        shared.Columns.Standardize(state.Moments.GroupMeans, 1, _groupMeans);
        _groupMeans[width] = state.Moments.Totals.LogSize;
        double shift = state.Moments.IsEmpty ? 0 : shared.Population.GroupMeans.Shift(_groupMeans);
        shared.Population.WriteCenter(header.Cluster, shift, _solution.Centroids[task]);
        _clusterNumbers.TryAdd(header.Cluster, _clusterNumbers.Count);
        _solution.Clusters[task] = _clusterNumbers[header.Cluster];
        _solution.Outliers[task] = header.IsFlagged;
        _solution.OutlierShares[task] = header.IsFlagged ? 1 - LearnedState.Retention(header.Assignment) : 0;
        _solution.Sizes[task] = state.Moments.Totals.Weight / shared.Design.WeightScale;
    }

    private ModelState ToState()
    {
        // Tasks may have been removed while the others were copied.
        int count = _ids.Count;
        T[] Cut<T>(T[] values) => values.Length == count ? values : values[..count];
        var solution = new LearnedSolution(
            _solution.Coefficients.Slice(0, count),
            _solution.Centroids.Slice(0, count),
            Cut(_solution.OutlierShares),
            Cut(_solution.Sizes),
            Cut(_solution.Clusters),
            Cut(_solution.Outliers));
        _epoch.Updaters.Flush();
        (Design design, Timeline? timeline) = _epoch.Shared.Freeze(_epoch.Population.Design);
        var population = _epoch.Population.Population with { Design = design };
        var learned = new LearnedState(population, Cut(_assignments), Cut(_freedoms), null);
        ModelState like = _epoch.Population.State;
        var state = solution.ToState(
            learned, _ids.AsReadOnly(), like.FeatureNames, like.Regularization, like.Ridge, like.Result);
        return state with
        {
            Metadata = like.Metadata,
            AveragesNewTasks = like.AveragesNewTasks,
            Frozen = new(_states.Slice(0, count), _filterLength, timeline),
        };
    }
}
