namespace Mtlrrc;

/// <summary>All that a live model works with under one population. A refresh replaces it as a whole.</summary>
internal sealed class LiveEpoch
{
    private readonly double[] _newTask;

    /// <param name="population">The population, whose epoch has been set.</param>
    /// <param name="tasks">The model's tasks.</param>
    /// <param name="shared">What they share.</param>
    /// <param name="options">The model's settings.</param>
    /// <param name="events">Counts what its rows bring.</param>
    public LiveEpoch(
        LivePopulation population, TaskTable tasks, SharedState shared, LiveOptions options, RecentEvents events)
    {
        Population = population;
        Tasks = tasks;
        Shared = shared;
        Decay = options.Decay;
        Events = events;
        ScreensRows = options.ScreensRows && population is { IsLearned: true, Design.ScreensRows: true };
        Drifts = shared.Timeline is { Rates.Drifts: true };
        _newTask = new double[tasks.Layout.Length];
        Updaters = new(this);
        using UpdaterPool.Lease lease = Updaters.Rent();
        lease.Updater.Posteriors.MakeNewTask(NewTask);
    }

    public LivePopulation Population { get; }

    public TaskTable Tasks { get; }

    public SharedState Shared { get; }

    public RecentEvents Events { get; }

    public UpdaterPool Updaters { get; }

    /// <summary>What a task's rows are multiplied by when another arrives.</summary>
    public double Decay { get; }

    public bool ScreensRows { get; }

    /// <summary>Whether tasks' levels move, so that their moments are those of innovations.</summary>
    public bool Drifts { get; }

    /// <summary>Whether states of the epoch before are in the same standard units.</summary>
    public bool KeepsUnits { get; init; }

    /// <summary>The state of a task with no rows. It is never changed.</summary>
    public TaskState NewTask => new(_newTask, Tasks.Layout);

    /// <summary>The same for models whose tasks' moments mean the same.</summary>
    public string Signature => field ??= SignatureOf(Population, Shared);

    public static string SignatureOf(LivePopulation population, SharedState shared)
    {
        byte[] bytes = BinaryFields.ToBytes(fields =>
        {
            Array.ForEach([.. population.State.FeatureNames], fields.Write);
            Array.ForEach(population.Columns.Features, fields.Write);
            Array.ForEach(population.Design.Map.Scales ?? [], scale => fields.WriteNumbers(scale.Origin, scale.Unit));
        });
        int family = (int)population.Design.Likelihood.Family;
        char timeMark = shared.Timeline is null ? '-' : 't';
        return FormattableString.Invariant($"{family}{timeMark}{RecordWriter.Checksum(0, bytes):x8}");
    }
}
