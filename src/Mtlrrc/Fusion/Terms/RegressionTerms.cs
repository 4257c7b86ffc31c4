namespace Mtlrrc;

/// <summary>The terms of a <see cref="TaskSet"/>, built in parallel.</summary>
internal sealed class RegressionTerms : TaskTerms
{
    private readonly LoadScratch[] _loadScratch;

    /// <param name="tasks">The rows.</param>
    /// <param name="map">The way to the solver's columns.</param>
    /// <param name="options">The family, weighting, ridge, tolerance, algorithm and LAPACK are read.</param>
    /// <param name="pool">The threads, which the caller owns.</param>
    /// <param name="folds">Each task's fold for each of its rows; null to use every row.</param>
    /// <param name="heldOutFold">The fold left out. Tasks keep the weight that a row has in the whole data.</param>
    public RegressionTerms(
        TaskSet tasks, FeatureMap map, SolverOptions options, WorkerPool pool,
        int[][]? folds = null, int heldOutFold = 0)
        : base(new TaskTerm[tasks.Count], map.Width, Work(tasks, map, options), pool,
            Factorizer.For(options.Lapack, search: !UsesSpectral(options)))
    {
        if (tasks.HasMissing && map.Scales is null)
        {
            throw Errors.Argument($"Missing features need an automatic fit. Fill them in or drop them.", nameof(tasks));
        }

        double unit = 0;
        for (int task = 0; task < Count && options.Weighting == TaskWeighting.ByRows; task++)
        {
            unit += tasks.Rows(task).Active().Weight / Count;
        }

        Settings = new(options.Likelihood, map, options.Ridge, unit, options.Tolerance, Factorizer);
        IsSpectral = UsesSpectral(options);
        _loadScratch = [.. Enumerable.Range(0, pool.Count).Select(_ => new LoadScratch())];
        var arena = new Arena(Work(tasks, map, options), Rentals);
        for (int task = 0; task < Count; task++)
        {
            Items[task] = Allocate(Rows(task).Active().Rows, arena);
        }

        pool.Run(Blocks.Count, (block, worker) =>
        {
            for (int task = Blocks.First(block); task < Blocks.End(block); task++)
            {
                Load(task, Rows(task), Rows(task).Count, _loadScratch[worker]);
            }
        });

        TaskRows Rows(int task) => tasks.Rows(task) with { Folds = folds?[task], HeldOutFold = heldOutFold };
    }

    public TermSettings Settings { get; }

    /// <summary>Whether tasks are fitted in closed form, as far as their columns allow.</summary>
    public bool IsSpectral { get; }

    public new RegressionTerm this[int task] => (RegressionTerm)Items[task];

    /// <summary>
    /// The numbers that the terms will hold, which is also what a step touches. Throws if they cannot fit in memory.
    /// </summary>
    public static long Work(TaskSet tasks, FeatureMap map, SolverOptions options)
    {
        long total = 0;
        for (int task = 0; task < tasks.Count; task++)
        {
            int rows = tasks.LengthOf(task);
            total += UsesSpectral(options) ? SpectralTerm.Footprint(map, rows) : NewtonTerm.Footprint(map, rows);
        }

        Limits.CheckMemory(total, "The tasks' factors");
        return total;
    }

    /// <summary>
    /// Gives a task new rows, which must have been checked. It allocates only if the task outgrows its room.
    /// </summary>
    public void Replace(int task, TaskRows rows)
    {
        Version++;
        int room = rows.Active().Rows;
        if (!this[task].CanHold(room))
        {
            // With room to spare, a task that grows row by row is allocated again only when it has grown by half.
            room = (int)Math.Clamp(this[task].RowCount * 3L / 2, room, Math.Max(room, Limits.ArrayLength / Stride));
            long footprint = IsSpectral
                ? SpectralTerm.Footprint(Settings.Map, room) : NewtonTerm.Footprint(Settings.Map, room);
            Items[task] = Allocate(room, new Arena(footprint));
        }

        Load(task, rows, room, _loadScratch[0]);
    }

    // The paper's algorithms are stated with Newton's method, which also makes them an independent check on the
    // spectral form.
    private static bool UsesSpectral(SolverOptions options) =>
        options.Likelihood.IsQuadratic && options.Algorithm == SolverAlgorithm.Fast;

    private RegressionTerm Allocate(int rows, Arena arena)
    {
        if (!IsSpectral)
        {
            return new NewtonTerm(Settings, rows, arena);
        }

        // The caller's scratch must fit every task, so that a later replacement allocates nothing.
        (int scratchRows, int stride) = SpectralTerm.ScratchShape(Settings.Map, rows);
        _loadScratch[0].Reserve(scratchRows, stride);
        return new SpectralTerm(Settings, rows, arena);
    }

    private void Load(int task, TaskRows rows, int room, LoadScratch loadScratch)
    {
        if (!this[task].TryLoad(rows, loadScratch))
        {
            Items[task] = new NewtonTerm(Settings, room, new Arena(NewtonTerm.Footprint(Settings.Map, room)));
            this[task].TryLoad(rows, loadScratch);
        }
    }
}
