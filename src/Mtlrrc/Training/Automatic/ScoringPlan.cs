using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// A population's centroids, categories and assignments fitted again without some rows, and those rows.
/// </summary>
/// <param name="Source">The rows that are left.</param>
/// <param name="Learner">Passes over them.</param>
/// <param name="Estimate">The fit.</param>
/// <param name="Rows">The rows that it did not see.</param>
/// <param name="Importances">s²/φ for each task.</param>
internal sealed record FoldFit(
    RowSource Source, Learner Learner, Estimate Estimate, HeldOutRows Rows, double[] Importances)
{
    /// <summary>Each task's index in the model.</summary>
    public required int[] Tasks { get; init; }

    /// <summary>Scores a setting that may be chosen, and keeps a sample of its predictions.</summary>
    public void RecordCandidate(Trial trial, Matrix coefficients)
    {
        Record(trial, coefficients);
        trial.Keep(Rows.Predict(coefficients, indices: Tasks));
    }

    /// <summary>Scores coefficients in standard units: each task's, or one row for all.</summary>
    public void Record(Trial trial, Matrix coefficients) =>
        trial.Record(Rows.Deviances(coefficients), Rows.Weight, Importances);
}

/// <summary>
/// The rows that an automatic fit is scored on. They only check what the evidence chose, so some hundreds are enough.
/// </summary>
internal sealed class ScoringPlan
{
    private const int EnoughRows = 400;

    private readonly FitContext _context;
    private readonly int[] _sample;
    private readonly TaskSet _tasks;
    private readonly Holdout[] _holdouts;

    private ScoringPlan(FitContext context, int[] sample, double? heldOutFrom)
    {
        _context = context;
        _sample = sample;
        _tasks = HasEveryTask ? context.Tasks : context.Tasks.Subset(sample);
        _holdouts = heldOutFrom is double time && context.Options.Validation is null
            ? Holdout.Later(_tasks, time)
            : Holdout.Plan(_tasks, context.Options, crossValidates: true, sorter: context.Pool);
    }

    public bool HasEveryTask => _sample.Length == _context.Tasks.Count;

    public int FoldCount => _holdouts.Length;

    private bool IsUsers => _context.Options is { Folds: not null } or { Validation: not null };

    /// <summary>
    /// Checks the caller's folds or validation rows, or else holds out the rows from a time on, or draws folds.
    /// </summary>
    public static ScoringPlan Of(FitContext context, double? heldOutFrom = null)
    {
        int count = context.Tasks.Count;
        bool needsAll = context.NeedsGraph || context.Options is { Folds: not null } or { Validation: not null }
            || context.Tasks.Codes.Features.Length > 0;
        return new(context, TaskSample.Spread(count, needsAll ? count : Policy.SampleSize), heldOutFrom);
    }

    /// <summary>
    /// Fits each fold in turn. The variances, the noise's prior and the number of clusters stay those of all the rows.
    /// </summary>
    /// <param name="fitted">The fit to all the rows.</param>
    /// <param name="isUndecided">Whether a contest between candidates needs more rows.</param>
    public IEnumerable<FoldFit> Folds(FittedPopulation fitted, Func<bool> isUndecided)
    {
        Estimate whole = fitted.Estimate;
        double[] importances =
            Array.ConvertAll(_sample, task => whole.Population.Noise.Level / whole.Assignments[task].Dispersion);
        int[]?[] setAside = Array.ConvertAll(_sample, task => fitted.Source.SetAside[task]);
        var refitter = new PopulationLearner(_context.Pool, _context.Token) { Scope = LearningScope.Centroids };
        int scored = 0;
        foreach (Holdout holdout in _holdouts.TakeWhile(_ => IsUsers || scored < EnoughRows || isUndecided()))
        {
            Design design = whole.Population.Design;
            var rentals = new Rentals();
            RowSource source = holdout.Folds is null
                ? fitted.Source
                : new(
                    _tasks,
                    design,
                    setAside,
                    _context.Pool.Count,
                    keeps: _sample.Length <= Policy.SampleSize,
                    rentals)
                { Folds = holdout.Folds, HeldOutFold = holdout.Fold };
            var learner = new Learner(source, design, _context.Pool, _context.Token);
            Estimate estimate = holdout.Folds is null ? whole : refitter.Learn(source, whole.Subset(_sample)).Estimate;
            HeldOutRows rows = holdout.Gather(estimate.Population.Design, design.Stride, setAside);
            scored += rows.Count;
            yield return new(source, learner, estimate, rows, importances) { Tasks = _sample };
            rentals.Return();
        }
    }
}
