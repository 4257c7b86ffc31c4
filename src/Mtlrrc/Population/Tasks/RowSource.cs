using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>A task set's rows as summaries, less the rows that are set aside or held out.</summary>
internal sealed class RowSource : ITaskSource
{
    private readonly RowSummary[] _scratch;
    private readonly RowScreen?[] _screens;
    private readonly Rentals? _rentals;
    private readonly TaskSummary?[] _kept;
    private readonly Design?[] _loadedWith;
    private readonly Matrix[] _rootRooms;

    /// <param name="tasks">The rows.</param>
    /// <param name="design">The way to standard units.</param>
    /// <param name="setAside">For each task, the rows to leave out in order, or null.</param>
    /// <param name="workers">The number of threads that may load at once.</param>
    /// <param name="keeps">Whether summaries are kept between passes, which trades memory for time.</param>
    /// <param name="rentals">Where kept roots borrow their room; null to allocate it.</param>
    public RowSource(TaskSet tasks, Design design, int[]?[] setAside, int workers, bool keeps, Rentals? rentals = null)
    {
        Tasks = tasks;
        Design = design;
        SetAside = setAside;
        Junk = new JunkRow[]?[tasks.Count];
        _screens = new RowScreen?[workers];
        _rentals = rentals;
        _scratch = [.. Enumerable.Range(0, workers).Select(_ => new RowSummary(design))];
        _kept = new TaskSummary?[keeps || design.HasSharedTerms ? tasks.Count : 0];
        _loadedWith = new Design?[_kept.Length];
        _rootRooms = keeps && !KeepsRows ? RootBuffers.For(tasks, design, rentals) : [];
        for (int task = 0; task < tasks.Count; task++)
        {
            MostRootRows = Math.Max(MostRootRows, Math.Min(design.Width, tasks.LengthOf(task)));
        }
    }

    public TaskSet Tasks { get; }

    /// <summary>
    /// It may be replaced between passes by one that differs only in its likelihood and shared effects.
    /// </summary>
    public Design Design { get; set; }

    /// <summary>Change a task's entry only before it is loaded, or through <see cref="SetRowsAside"/>.</summary>
    public int[]?[] SetAside { get; }

    /// <summary>Each row's fold; null if none is held out.</summary>
    public int[][]? Folds { get; init; }

    public int HeldOutFold { get; init; }

    /// <summary>Learns the likelihood whenever variances are learned; null to hold it.</summary>
    public LikelihoodStep? LikelihoodStep { get; set; }

    /// <summary>Each task's junk when it was last classified, or null.</summary>
    public JunkRow[]?[] Junk { get; }

    public bool NeedsEveryTask => Array.Exists(Design.Categories, category => category.HasContrasts);

    public int Count => Tasks.Count;

    public int MostRootRows { get; }

    private bool KeepsRows => _kept.Length > 0 && (!Design.Likelihood.IsQuadratic || Design.HasSharedTerms);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TaskRows Rows(int task) => Tasks.Rows(task) with { Folds = Folds?[task], HeldOutFold = HeldOutFold };

    public void SetRowsAside(int task, int[]? rows)
    {
        if (!rows.AsSpan().SequenceEqual(SetAside[task]))
        {
            SetAside[task] = rows;
            _loadedWith.AsSpan(Math.Min(task, _kept.Length), Math.Min(1, _kept.Length)).Clear();
        }
    }

    /// <summary>
    /// It is a <see cref="RowSummary"/> whenever the design has categories or the loss is not quadratic.
    /// </summary>
    public TaskSummary Load(int task, int worker)
    {
        if (_kept.Length > 0 && ReferenceEquals(_loadedWith[task], Design))
        {
            return _kept[task]!;
        }

        RowSummary summary = KeepsRows ? (RowSummary)(_kept[task] ??= new RowSummary(Design)) : _scratch[worker];
        summary.Load(Rows(task), SetAside[task], Design);
        if (_kept.Length == 0)
        {
            return summary;
        }

        _loadedWith[task] = Design;
        if (!KeepsRows)
        {
            (_kept[task] ??= new(Design.Stride)).CopyFrom(summary, ref _rootRooms[task]);
        }

        return _kept[task]!;
    }

    /// <summary>
    /// Takes a design with another likelihood. Summaries do not depend on its tails, so new tails leave them loaded.
    /// </summary>
    public void Adopt(Design design)
    {
        bool hasOnlyNewTails = design.Likelihood with { Tails = Design.Likelihood.Tails } == Design.Likelihood;
        for (int task = 0; hasOnlyNewTails && task < _loadedWith.Length; task++)
        {
            _loadedWith[task] = ReferenceEquals(_loadedWith[task], Design) ? design : null;
        }

        Design = design;
    }

    public ITaskSource Sample(int[] tasks)
    {
        if (tasks.Length == Count && _kept.Length > 0)
        {
            return this;
        }

        int[]?[] setAside = Array.ConvertAll(tasks, task => SetAside[task]);
        return new RowSource(Tasks.Subset(tasks), Design, setAside, _scratch.Length, keeps: true, _rentals)
        {
            LikelihoodStep = LikelihoodStep,
        };
    }

    public ClassifiedTask Classify(
        Population population, int task, int onlyCluster, int worker, TaskClassifier classifier)
    {
        // The likelihood may have been learned from a sample. Every worker writes the same design.
        Design = population.Design;
        RowScreen screen = ScreenOf(worker);
        Assignment assignment = screen.Screen(population, Rows(task), _scratch[worker], onlyCluster);
        Junk[task] = screen.Junk.IsEmpty ? null : [.. screen.Junk];
        SetRowsAside(task, screen.SetAside.IsEmpty ? null : [.. screen.SetAside]);
        return new(assignment, _scratch[worker], screen.Classifier);
    }

    public Estimate FitRowTerms(Learner learner, Estimate estimate, bool learnsVariances)
    {
        estimate = RowModel.Fit(learner, this, estimate, learnsVariances);
        return learnsVariances && LikelihoodStep is { } step ? step.Take(learner, this, estimate) : estimate;
    }

    public Estimate FitTails(Learner learner, Estimate estimate) =>
        LikelihoodStep?.Conclude(learner, this, estimate) ?? estimate;

    private RowScreen ScreenOf(int worker) => _screens[worker] ??= new(Design, MostRootRows);
}
