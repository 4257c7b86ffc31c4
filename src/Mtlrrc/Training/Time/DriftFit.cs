using System.Runtime.InteropServices;

namespace Mtlrrc;

/// <summary>From a fit without time to the rates of drift, and to the population of the rows' innovations.</summary>
internal sealed class DriftFit
{
    // The rates are learned from about this many rows, which fix them far better than forecasts can tell.
    private const int RowsForRates = 8000, LongestSeries = 1000;

    private readonly FitContext _context;
    private readonly TimedRows _rows;
    private readonly Estimate _still;

    // A sample of the tasks, and each one's rows in order of time, less those that are junk.
    private readonly int[] _tasks;
    private readonly List<TimedRows.Entry>?[] _lists;

    public DriftFit(FitContext context, TimedRows rows, FittedPopulation fitted)
    {
        (_context, _rows, _still) = (context, rows, fitted.Estimate);
        int[] sample = TaskSample.Spread(rows.Tasks.Count, Policy.SampleSize);
        _lists = new List<TimedRows.Entry>?[rows.Tasks.Count];
        Array.ForEach(sample, task => _lists[task] = new(rows.Tasks.LengthOf(task)));
        foreach (TimedRows.Entry entry in rows.InOrder)
        {
            if (fitted.Source.SetAside[entry.Task].AsSpan().BinarySearch(entry.Row) < 0)
            {
                _lists[entry.Task]?.Add(entry);
            }
        }

        _tasks = Array.FindAll(sample, task => _lists[task]!.Count > 0);
    }

    /// <summary>False if the family's shape was given.</summary>
    public bool LearnsShape { get; init; }

    /// <summary>The population, the rates, and what their last round still gained if they did not settle.</summary>
    /// <param name="like">The model without time.</param>
    public (LivePopulation Population, DriftRates Rates, double Unsettled) Run(ModelState like)
    {
        // A shape that was learned without time has taken drift for overdispersion. Under Poisson's law the two
        // compete.
        Design design = _still.Population.Design;
        bool splitsShape = LearnsShape && design.Likelihood.Shape is not null;
        var columns = new RawColumns(splitsShape ? design with { Likelihood = Likelihood.OfCounts } : design);
        TaskSeries[] series = SeriesOf(_tasks, columns, int.MaxValue);
        var sampled = SeriesOf(TasksForRates(), columns, LongestSeries);
        var search = new DriftSearch(sampled, columns, _still.Population, _context.Pool, _context.Token)
        {
            Overdispersion = splitsShape ? 1 / design.Likelihood.Shape!.Value : 0,
        };
        DriftRates rates = search.Run(_rows.StillRates(), _rows.Last - _rows.First, (so, dispersion) =>
        {
            Array.ForEach(series, one => one.Redraw(so, dispersion));
            return SharedTrend.Of(series, dispersion, columns, so, _rows);
        });
        if (splitsShape)
        {
            columns = new(design with { Likelihood = WithoutDrift(design.Likelihood, rates) });
            series = SeriesOf(_tasks, columns, int.MaxValue);
            rates = rates with { White = 0 };
        }

        var still = LivePopulation.Of(like, _rows.Tasks);
        if (!rates.Drifts && rates.Trend == 0)
        {
            return (still, rates, 0);
        }

        Array.ForEach(series, one => one.Redraw(rates, search.Dispersion));
        double? ridge = _context.Options.Ridge * _rows.Tasks.RowCount;
        var learner = new PopulationLearner(_context.Pool, _context.Token) { Ridge = ridge };
        NoisePrior noise = _still.Population.Noise with { Level = search.Dispersion };
        LearnedPopulation learned = learner.Learn(
            DriftSearch.Whitened(series, columns, rates),
            Population.Unlearned(columns.Design, noise, _still.Population.HasOutliers));
        LivePopulation population = PopulationRefresh.Of(like, learned, still.ResolvedWeight)
            .WithConstantsOf(_rows.Tasks);
        return (population, rates, Math.Max(search.Unsettled, learned.Unsettled));
    }

    /// <summary>A negative binomial with only the share of its overdispersion that each row has of its own.</summary>
    private Likelihood WithoutDrift(Likelihood likelihood, DriftRates rates)
    {
        // About its own mean, a walk has a sixth of the variance that it gains.
        double drift = rates.Spell + rates.WalkOver((_rows.Last - _rows.First) / 6);
        FamilyParameter shape = likelihood.Parameter!.Value;
        return drift > 0
            ? likelihood.WithParameter(Math.Min(shape.Most, shape.Value * (1 + (drift / rates.White))))
            : likelihood;
    }

    /// <summary>Outliers are left out, unless they are most of the tasks.</summary>
    private int[] TasksForRates()
    {
        int[] inliers = Array.FindAll(_tasks, task => !_still.Assignments[task].IsOutlier);
        inliers = 2 * inliers.Length > _tasks.Length ? inliers : _tasks;
        double meanLength = inliers.Average(task => Math.Min(_lists[task]!.Count, LongestSeries));
        return TaskSample.Of(inliers, (int)Math.Ceiling(RowsForRates / meanLength));
    }

    /// <summary>Each of these tasks' latest rows.</summary>
    private TaskSeries[] SeriesOf(int[] tasks, RawColumns columns, int mostRows) => Array.ConvertAll(tasks, task =>
    {
        Span<TimedRows.Entry> rows = CollectionsMarshal.AsSpan(_lists[task]);
        var latest = rows[Math.Max(0, rows.Length - mostRows)..];
        return new TaskSeries(_rows.Tasks, task, latest, columns, _still.Modes[task]);
    });
}
