using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>A task set's rows as summaries, less the rows that are set aside or held out.</summary>
internal sealed class RowSource : ITaskSource
{
    private const int CellsPerBlock = 20_000;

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
        Cells = new ExtremeCell[]?[tasks.Count];
        _screens = new RowScreen?[workers];
        _rentals = rentals;
        _scratch = [.. Enumerable.Range(0, workers).Select(_ => new RowSummary(design))];
        _kept = new TaskSummary?[keeps || design.Categories.Length > 0 ? tasks.Count : 0];
        _loadedWith = new Design?[_kept.Length];
        _rootRooms = keeps && !KeepsRows ? RootRooms.For(tasks, design, rentals) : [];
        for (int task = 0; task < tasks.Count; task++)
        {
            MostRootRows = Math.Max(MostRootRows, Math.Min(design.Width, tasks.Rows(task).Count));
        }
    }

    public TaskSet Tasks { get; }

    /// <summary>It may be replaced between passes by one that differs only in its categories' effects.</summary>
    public Design Design { get; set; }

    /// <summary>Change a task's entry only before it is loaded, or through <see cref="SetRowsAside"/>.</summary>
    public int[]?[] SetAside { get; }

    /// <summary>Each row's fold; null if none is held out.</summary>
    public int[][]? Folds { get; init; }

    public int HeldOutFold { get; init; }

    /// <summary>The threads that fence a <see cref="Sample"/>.</summary>
    public WorkerPool? Pool { get; init; }

    /// <summary>Each task's extreme cells when it was last classified, or null.</summary>
    public ExtremeCell[]?[] Cells { get; }

    public bool NeedsEveryTask => Design.Categories.Length > 0;

    public int Count => Tasks.Count;

    public int MostRootRows { get; }

    private bool KeepsRows => _kept.Length > 0 && (!Design.Likelihood.IsQuadratic || Design.Categories.Length > 0);

    public TaskRows Rows(int task) => Tasks.Rows(task) with { Folds = Folds?[task], HeldOutFold = HeldOutFold };

    public void SetRowsAside(int task, int[]? rows)
    {
        if (!rows.AsSpan().SequenceEqual(SetAside[task]))
        {
            SetAside[task] = rows;
            _loadedWith.AsSpan(Math.Min(task, _kept.Length), Math.Min(1, _kept.Length)).Clear();
        }
    }

    /// <summary>It is a <see cref="RowSummary"/> whenever the design has categories or the loss is not quadratic.</summary>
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

    /// <summary>Rows with a cell past a fence are left out. They get their hearing when their task is classified.</summary>
    public ITaskSource Sample(int[] tasks)
    {
        RowSource sample = tasks.Length == Count && _kept.Length > 0
            ? this
            : new(Tasks.Subset(tasks), Design, new int[]?[tasks.Length], _scratch.Length, keeps: true, _rentals);
        TaskSet subset = sample.Tasks;
        var blocks = Blocks.Of(subset.Count, subset.RowCount * subset.FeatureCount / subset.Count, CellsPerBlock);
        Pool!.Run(blocks.Count, (block, worker) =>
        {
            for (int task = blocks.First(block); task < blocks.End(block); task++)
            {
                sample.SetRowsAside(task, ScreenOf(worker).Fence(subset.Rows(task)) is { IsEmpty: false } rows ? [.. rows] : null);
            }
        });
        return sample;
    }

    public ClassifiedTask Classify(Population population, int task, int onlyCluster, int worker, TaskClassifier classifier)
    {
        RowScreen screen = ScreenOf(worker);
        Assignment assignment = screen.Screen(population, Rows(task), _scratch[worker], onlyCluster);
        Cells[task] = screen.Cells.IsEmpty ? null : [.. screen.Cells];
        SetRowsAside(task, screen.SetAside.IsEmpty ? null : [.. screen.SetAside]);
        return new(assignment, _scratch[worker], screen.Judge);
    }

    public Estimate FitRowTerms(Learner learner, Estimate estimate, bool learnsVariances) =>
        RowModel.Fit(learner, this, estimate, learnsVariances);

    private RowScreen ScreenOf(int worker) => _screens[worker] ??= new(Design, MostRootRows);
}
