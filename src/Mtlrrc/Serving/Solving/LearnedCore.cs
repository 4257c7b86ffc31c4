using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// The refits of an automatic fit. A task with new rows is classified afresh, exactly as in training. The variances,
/// the noise's prior, the group means and the categories' effects stay as they were learned.
/// </summary>
internal abstract class LearnedCore : SolverCore
{
    private readonly RowScreen _screen;
    private readonly bool _keepsIntervals;
    private readonly Matrix[] _whitenedBuffer;
    private ResponseLimit _limit;

    /// <param name="tasks">The rows.</param>
    /// <param name="population">The population.</param>
    /// <param name="keepsIntervals">Whether models get what intervals need.</param>
    protected LearnedCore(TaskSet tasks, Population population, bool keepsIntervals)
    {
        Design design = population.Design;
        int mostRows = Enumerable.Range(0, tasks.Count).Max(task => tasks.LengthOf(task));
        Limits.CheckMemory(design.Stride * ((3.0 * tasks.RowCount) + (6.0 * tasks.Count)), "The solver");

        // A wide design's scratch is for the most rows so far, and grows with them.
        _screen = new(design, Math.Min(design.Width, mostRows));
        _keepsIntervals = keepsIntervals;
        _limit = design.Limit;
        _whitenedBuffer = new Matrix[tasks.Count];
        Population = population;
        Solution = LearnedSolution.Empty(tasks.Count, design.Stride);
        View = new(tasks.Count, design.Map);
        Assignments = new Assignment[tasks.Count];
        Fits = new TaskFit[tasks.Count];
        Whitened = new Matrix[tasks.Count];
        Scratch = new(design);
        Scratch.Reserve(mostRows);
        population.PrepareOutlierCovariances();
    }

    public override SolutionView View { get; }

    public override bool AllowsMissing => Population.Design.KeepsMissing;

    public override int[] Clusters => Solution.Clusters;

    public override bool[] Outliers => Solution.Outliers;

    public Assignment[] Assignments { get; }

    protected Population Population { get; }

    protected LearnedSolution Solution { get; }

    protected TaskFit[] Fits { get; }

    /// <summary>Each task's W at its last fit.</summary>
    protected Matrix[] Whitened { get; }

    /// <summary>The rows of the task that was classified last.</summary>
    protected RowSummary Scratch { get; }

    protected TaskClassifier Classifier => _screen.Classifier;

    /// <summary>The rows that were set aside from the task that was classified last.</summary>
    protected ReadOnlySpan<int> SetAside => _screen.SetAside;

    protected Regularization Strengths { get; set; }

    protected abstract double Ridge { get; }

    public override ModelState Snapshot(
        SolveResult result, IReadOnlyList<string> taskIds, IReadOnlyList<string> featureNames)
    {
        Cluster[] clusters =
            Array.ConvertAll(Population.Clusters, cluster => cluster with { Centroid = [.. cluster.Centroid] });
        var learned = new LearnedState(
            Population with { Clusters = clusters, Design = Population.Design with { Limit = _limit } },
            [.. Assignments],
            Array.ConvertAll(Fits, fit => fit.Freedom),
            _keepsIntervals ? Array.ConvertAll(Whitened, Dense.Copy) : null);
        return Solution.ToState(learned, taskIds, featureNames, Strengths, Ridge, result);
    }

    /// <summary>Classifies a task's rows against a population, and keeps its assignment and posterior.</summary>
    protected void ClassifyTask(int task, TaskRows rows, Population population, int onlyCluster = -1)
    {
        _screen.Reserve(Math.Min(population.Design.Width, rows.Count));
        Assignments[task] = _screen.Screen(population, rows, Scratch, onlyCluster);
        Solution.Sizes[task] = Scratch.Size;
        _limit = _limit.Including(rows);
        KeepFit(task);
    }

    /// <summary>Keeps the classifier's last fit as this task's.</summary>
    protected void KeepFit(int task)
    {
        Fits[task] = Classifier.LastFit;
        Whitened[task] = Dense.CopyInto(ref _whitenedBuffer[task], Classifier.Posterior.Whitened);
    }
}
