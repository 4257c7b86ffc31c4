using System.Runtime.CompilerServices;

namespace Mtlrrc;

/// <summary>
/// A model that learns from one row at a time and keeps none. Tasks may join and leave. Every member is safe on any
/// thread, and predictions take no lock. Make one with <c>FitResult.CreateLiveModel</c> or <see cref="Load(string)"/>.
/// </summary>
public sealed partial class LiveModel : IDisposable
{
    private const string ByIdOrNumber = "The overloads differ in their first argument, so no call can be ambiguous.";

    private readonly TaskTable _tasks;
    private readonly SharedState _shared;
    private readonly RecentEvents _events;
    private volatile LiveEpoch _epoch;

    // Tasks are of this epoch until a refresh has reached them.
    private volatile LiveEpoch _earlier;
    private volatile bool _isDisposed;

    internal LiveModel(LiveHeader header)
    {
        LiveMetrics.Prepare();
        LivePopulation population = header.Population;
        _tasks = new(new(population.Columns, header.Shared.Timeline is not null));
        _shared = header.Shared;
        _events = header.Events;
        _epoch = _earlier = new(population, _tasks, _shared, header.Options, _events);
        Options = header.Options;
        Likelihood = population.Design.Likelihood;
        FeatureNames = population.State.FeatureNames;
        FeatureCount = FeatureNames.Count;
    }

    /// <summary>The distribution of the response.</summary>
    public Family Family => Likelihood.Family;

    /// <summary>The number of features in a row.</summary>
    public int FeatureCount { get; }

    /// <summary>The features' names, in the order of a row.</summary>
    public IReadOnlyList<string> FeatureNames { get; }

    /// <summary>The settings that it was made with.</summary>
    public LiveOptions Options { get; }

    /// <summary>The metadata of the model that it was made from. A checkpoint keeps it.</summary>
    public IReadOnlyDictionary<string, string> Metadata => _epoch.Population.State.Metadata;

    /// <summary>How its tasks move in time, as of now; null if it has no time.</summary>
    public Drift? Drift => Drift.Of(_shared.Timeline, _epoch.Population.Population);

    /// <summary>
    /// The number of tasks. Once some have been removed, the others' numbers may be higher than this.
    /// </summary>
    public int TaskCount => _tasks.Count;

    /// <summary>The number of clusters, which only <see cref="Refresh"/> changes.</summary>
    public int ClusterCount => _epoch.Population.Population.Clusters.Length;

    /// <summary>
    /// Things to know, each a sentence: rows that were set aside and tasks that changed since the refresh before last,
    /// a feature that has begun to vary, or a refresh that did not settle.
    /// </summary>
    public IReadOnlyList<string> Warnings => [.. _epoch.Population.Warnings(), .. _events.Warnings()];

    internal Likelihood Likelihood { get; }

    internal LiveEpoch Epoch => _isDisposed ? throw new ObjectDisposedException(nameof(LiveModel)) : _epoch;

    /// <summary>The ids of the tasks that it has now, in order of their numbers, in a new array.</summary>
    public string[] GetTaskIds()
    {
        List<string> ids = [];
        _tasks.Walk((_, count) => ids.Capacity = count, slot => ids.AddRange(slot.IsEmpty ? [] : [_tasks.IdOf(slot)]));
        return [.. ids];
    }

    /// <summary>Finds the number of a task, if the model has it.</summary>
    public bool TryGetIndex(string id, out int task)
    {
        ArgumentNullException.ThrowIfNull(id);
        ObjectDisposedException.ThrowIf(_isDisposed, this);
        return _tasks.TryFind(id, out task);
    }

    /// <summary>
    /// The number of a task. A new one gets the lowest number not in use, and is predicted as the population's mean.
    /// Where other threads remove tasks, a number may pass to another task, so use the calls that take an id.
    /// </summary>
    /// <exception cref="InsufficientMemoryException">The heap is at its limit. The model is as it was.</exception>
    public int GetOrAddTask(string id)
    {
        if (TryGetIndex(id, out int task))
        {
            return task;
        }

        Names.Check(id, "A task's id", nameof(id));
        lock (_tasks.Gate)
        {
            if (TryGetIndex(id, out task))
            {
                return task;
            }

            using TaskSlot slot = _tasks.Add(id, _epoch.NewTask);
            task = slot.Control.Tenant - 1;
        }

        LiveMetrics.TaskAdded();
        return task;
    }

    /// <summary>
    /// Forgets a task and frees its memory. The others keep their numbers, and its own goes to a later task.
    /// </summary>
    /// <exception cref="ArgumentOutOfRangeException">There is no such task.</exception>
    public void RemoveTask(int task)
    {
        lock (_tasks.Gate)
        {
            using (TaskSlot slot = Lock(task))
            {
                _tasks.Remove(slot);
            }

            _tasks.Trim();
            _events.NoteChange();
        }

        LiveMetrics.TaskRemoved();
    }

    /// <summary>The same by id. Returns false if there is no such task.</summary>
    public bool RemoveTask(string id)
    {
        lock (_tasks.Gate)
        {
            bool isThere = TryGetIndex(id, out int task);
            if (isThere)
            {
                RemoveTask(task);
            }

            return isThere;
        }
    }

    /// <summary>
    /// The names of the levels that a feature's codes stand for, in a new list; empty if it is a number.
    /// </summary>
    public IReadOnlyList<string> GetLevels(int feature) =>
        _shared.CategoryOf(Errors.Index(feature, FeatureCount))?.Names ?? [];

    /// <summary>Finds the code of a level of a coded feature, if the model has it. Allocates nothing.</summary>
    /// <exception cref="ArgumentException">The feature is not coded.</exception>
    public bool TryGetLevel(int feature, string name, out int code)
    {
        ArgumentNullException.ThrowIfNull(name);
        return CategoryOf(feature).TryFind(name, out code);
    }

    /// <summary>
    /// The code of a level. A new one gets the next code, and no effect until its rows have taught it one.
    /// </summary>
    /// <exception cref="ArgumentException">The feature is not coded.</exception>
    public int GetOrAddLevel(int feature, string name)
    {
        if (TryGetLevel(feature, name, out int code))
        {
            return code;
        }

        Names.Check(name, "A level's name", nameof(name));
        LiveCategory category = CategoryOf(feature);
        using SharedState.Hold hold = _shared.Enter();
        return _shared.GetOrAddLevel(category, name);
    }

    /// <summary>Lets go of the tasks, after any refresh or save that is under way. Later calls throw.</summary>
    public void Dispose()
    {
        lock (_refreshing)
        {
            lock (_switching)
            {
                lock (_tasks.Gate)
                {
                    _isDisposed = true;
                    _tasks.Clear();
                }
            }
        }
    }

    private LiveCategory CategoryOf(int feature) =>
        _shared.CategoryOf(feature)
            ?? throw Errors.Argument($"Feature {feature} does not hold codes of levels.", nameof(feature));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private TaskSlot Lock(int task)
    {
        TaskSlot slot = _tasks.Lock(task);
        return slot.IsEmpty ? throw Missing(task) : slot;
    }

    private Exception Missing(int task) => _isDisposed
        ? new ObjectDisposedException(nameof(LiveModel))
        : Errors.Range($"The live model has no task {task}: it was removed, or never added.", nameof(task));
}
