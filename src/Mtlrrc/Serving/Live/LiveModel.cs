using System.Runtime.CompilerServices;

namespace Mtlrrc;

/// <summary>
/// A model that learns from one row at a time and keeps none. Tasks may join and leave. Every member is safe on any
/// thread, and predictions take no lock. Make one with <c>FitResult.CreateLiveModel</c> or <see cref="Load"/>.
/// </summary>
public sealed partial class LiveModel : IDisposable
{
    private readonly TaskTable _tasks = new();
    private readonly UpdaterPool _updaters;
    private readonly ConstantFeatures _constants;
    private volatile LivePopulation _shared;
    private volatile bool _isDisposed;

    private LiveModel(LivePopulation shared, LiveOptions options, ConstantFeatures constants, int taskCount)
    {
        Limits.CheckMemory(
            (taskCount * TaskPage.Footprint(shared.Design)) + UpdaterPool.Footprint(shared.Design), "The live model");
        LiveMetrics.Prepare();
        _shared = shared;
        _constants = constants;
        _updaters = new(shared, options.Decay);
        Options = options;
        Likelihood = shared.State.Likelihood;
        FeatureNames = shared.State.FeatureNames;
        FeatureCount = FeatureNames.Count;
    }

    /// <summary>The distribution of the response.</summary>
    public Family Family => Likelihood.Family;

    internal Likelihood Likelihood { get; }

    /// <summary>The number of features in a row.</summary>
    public int FeatureCount { get; }

    /// <summary>The features' names, in the order of a row.</summary>
    public IReadOnlyList<string> FeatureNames { get; }

    /// <summary>The settings that it was made with.</summary>
    public LiveOptions Options { get; }

    /// <summary>The number of tasks. Once some have been removed, the others' numbers may be higher than this.</summary>
    public int TaskCount => _tasks.Count;

    /// <summary>The number of clusters, which only <see cref="Refresh"/> changes.</summary>
    public int ClusterCount => _shared.Population.Clusters.Length;

    /// <summary>
    /// What it cannot learn by itself, each a sentence: a feature that has begun to vary, or a refresh that did not
    /// settle.
    /// </summary>
    public IReadOnlyList<string> Warnings =>
    [
        .. _constants.Warnings(FeatureNames),
        .. _shared.Unsettled is > 0 and double nats
            ? [FormattableString.Invariant($"The last refresh did not settle: its last pass was still gaining {nats:G2} nats.")]
            : Array.Empty<string>(),
    ];

    /// <summary>The ids of the tasks that it has now, in order of their numbers, in a new array.</summary>
    public string[] GetTaskIds() => [.. _tasks.List().OfType<LiveTask>().Select(task => task.Id)];

    /// <summary>Finds the number of a task, if the model has it.</summary>
    public bool TryGetIndex(string id, out int task)
    {
        ArgumentNullException.ThrowIfNull(id);
        ObjectDisposedException.ThrowIf(_isDisposed, this);
        return _tasks.TryFind(id, out task);
    }

    /// <summary>
    /// The number of a task. A new one gets the lowest number not in use, and is predicted as the population's mean.
    /// </summary>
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

            // How large it will be is not known, so its context has the usual size.
            LivePopulation shared = _shared;
            TaskPage page = _tasks.TakePage(shared);
            page.BeginWriting();
            page.Summary.Reset(0, shared.Population.Context.Mean[shared.Design.Width]);
            Judge(page, shared);
            task = _tasks.Add(new(id, page));
        }

        LiveMetrics.TaskAdded();
        return task;
    }

    /// <summary>
    /// Forgets a task. The others keep their numbers; its number and its memory go to a task that is added later.
    /// </summary>
    /// <exception cref="ArgumentOutOfRangeException">There is no such task.</exception>
    public void RemoveTask(int task)
    {
        lock (_tasks.Gate)
        {
            ObjectDisposedException.ThrowIf(_isDisposed, this);
            _tasks.Remove(task);
        }

        LiveMetrics.TaskRemoved();
    }

    /// <summary>
    /// Learns from one row. The task's coefficients, cluster, noise and outlier score follow. Allocates nothing.
    /// </summary>
    /// <param name="task">The task's number, from <see cref="GetOrAddTask"/>.</param>
    /// <param name="features">One value for each feature.</param>
    /// <param name="response">The response. A binomial one is 0, 1 or a share of successes.</param>
    /// <param name="weight">Its weight, on the scale of those in training. For a share it is the trials.</param>
    /// <param name="offset">A term added to the linear predictor, such as log exposure.</param>
    /// <returns>False if the row has no weight, or was set aside as a gross error, such as a lone 999999.</returns>
    /// <exception cref="ArgumentException">
    /// There is no such task, or a value is not finite or does not suit the family. Nothing has changed.
    /// </exception>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Observe(int task, ReadOnlySpan<double> features, double response, double weight = 1, double offset = 0)
    {
        bool isLearned = false;
        try
        {
            LiveTask entry = Find(task);
            CheckRow(entry.Id, features, response, weight, offset);
            lock (entry)
            {
                if (entry.Page is null)
                {
                    throw TaskTable.NoSuchTask(task);
                }

                using UpdaterPool.Lease lease = _updaters.Rent();
                isLearned = weight > 0 && lease.Updater.Observe(entry, _shared, features, response, weight, offset);
            }

            if (isLearned)
            {
                _constants.Watch(features);
            }

            return isLearned;
        }
        finally
        {
            Count(isLearned);
        }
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

    /// <summary>A live model of these checked tasks, under the population of an automatic fit.</summary>
    internal static LiveModel Create(ModelState state, TaskSet tasks, LiveOptions options)
    {
        var shared = LivePopulation.Of(state);
        var live = new LiveModel(shared, options, ConstantFeatures.Of(shared.Design, tasks), tasks.Count);
        var seeder = new TaskSeeder(shared);
        for (int task = 0; task < tasks.Count; task++)
        {
            var page = new TaskPage(shared);
            seeder.Seed(tasks.Rows(task), page.Summary);
            live.Judge(page, shared);
            live._tasks.Append(new(tasks.TaskIds[task], page) { RowCount = tasks.Rows(task).Active().Rows });
        }

        return live;
    }

    private static void Count(bool isLearned)
    {
        if (isLearned)
        {
            LiveMetrics.RowsObserved();
        }
        else
        {
            LiveMetrics.RowsRefused();
        }
    }

    private static void CheckValue(string id, double value, [CallerArgumentExpression(nameof(value))] string name = "")
    {
        if (!(Math.Abs(value) <= Limits.LargestValue))
        {
            throw Errors.Argument(
                $"Task '{id}': the {name} is {value}, but must be finite and within ±{Limits.LargestValue}.", name);
        }
    }

    private void CheckRow(string id, ReadOnlySpan<double> features, double response, double weight, double offset)
    {
        if (features.Length != FeatureCount)
        {
            throw Errors.Argument(
                $"Task '{id}': features has {features.Length} values, but a row needs {FeatureCount}.", nameof(features));
        }

        if (TaskRows.FindUnusable(features) is >= 0 and int feature)
        {
            throw Errors.Argument(
                $"Task '{id}': feature {feature} is {features[feature]}, but must be finite and within ±{Limits.LargestValue}.",
                nameof(features));
        }

        _shared.Design.Codes.Check(null, features, features.Length);
        CheckValue(id, response);
        CheckValue(id, offset);
        Errors.NonNegative(weight);
        if (Likelihood.BrokenRule(response, weight) is { } rule)
        {
            throw Errors.Argument($"Task '{id}': the response is {response}, but {rule}.", nameof(response));
        }
    }

    private void Judge(TaskPage page, LivePopulation shared)
    {
        using UpdaterPool.Lease lease = _updaters.Rent();
        lease.Updater.Judge(page, shared);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private LiveTask Find(int task) => _tasks.Find(task) ?? throw Missing(task);

    private Exception Missing(int task) =>
        _isDisposed ? new ObjectDisposedException(nameof(LiveModel)) : TaskTable.NoSuchTask(task);
}
