using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace Mtlrrc;

/// <summary>A row that is left out of a fit as junk, or is suspected of being so.</summary>
/// <param name="Row">Its place in the task.</param>
/// <param name="Feature">The feature that is far from its column's others; −1 if the response is at fault.</param>
internal readonly record struct JunkRow(int Row, int Feature);

/// <summary>
/// Classifies a task together with its rows, each of which is sound or junk: see <see cref="RowEvidence"/>. Suspects
/// are left out, and come back if the other rows make them sound, or if they bear each other out. It holds one
/// thread's scratch, and allocates only to grow.
/// </summary>
internal sealed class RowScreen(Design design, int mostRootRows)
{
    // A fit leans towards its own rows, so they are suspected well before they could be junk: at four deviations.
    private const double SuspectDeviance = 16;

    // A task's φ over the population's, past which one row may be the cause.
    private const double SuspectNoise = 3;

    // The median of a chi-square on one degree of freedom.
    private const double MedianDeviance = 0.455;

    // Junk can hide milder junk.
    private const int MostRounds = 3;

    private const int UsualRows = 16;

    private static readonly Comparison<JunkRow> ByRow = (left, right) => left.Row - right.Row;

    private readonly List<JunkRow> _junk = new(UsualRows);
    private readonly List<int> _withheld = new(UsualRows);
    private readonly HashSet<double> _responses = new(UsualRows);
    private readonly RowForecaster _forecaster = new(design.Width);
    private readonly double[] _center = new double[design.Stride];
    private int _mostRootRows = mostRootRows;

    // Suspects are left out and taken back again and again, so the task's first fit and its last other one are kept.
    private Attempt _first = new(design.Width, mostRootRows);
    private Attempt _other = new(design.Width, mostRootRows);
    private bool _showsFirst = true;

    public TaskClassifier Classifier => (_showsFirst ? _first : _other).Classifier;

    /// <summary>The last task's junk, in order of row.</summary>
    public ReadOnlySpan<JunkRow> Junk => CollectionsMarshal.AsSpan(_junk);

    /// <summary>The last task's rows that are set aside, in order.</summary>
    public ReadOnlySpan<int> SetAside => CollectionsMarshal.AsSpan(_withheld);

    /// <summary>Whether a task is far from its centre or very noisy, as a junk row would make it.</summary>
    public static bool IsStrained(Population population, Assignment assignment, TaskFit fit) =>
        assignment.IsOutlier
        || fit.SquaredDistance > fit.EffectiveFreedom + SuspectDeviance
        || assignment.Dispersion > SuspectNoise * population.Noise.Level;

    /// <summary>No row is suspected for its deviance unless that is above this.</summary>
    public static double SuspectBound(Population population, Assignment assignment) =>
        SuspectDeviance * Math.Min(assignment.Dispersion, population.Noise.Level);

    /// <summary>Makes room for a root of this many rows.</summary>
    public void Reserve(int rootRows)
    {
        if (rootRows > _mostRootRows)
        {
            _mostRootRows = Math.Clamp(2 * _mostRootRows, rootRows, design.Width);
            (_first, _other) = (new(design.Width, _mostRootRows), new(design.Width, _mostRootRows));
        }
    }

    /// <summary>
    /// Leaves the rows that count in <paramref name="summary"/>, and their posterior in <see cref="Classifier"/>.
    /// </summary>
    public Assignment Screen(Population population, TaskRows rows, RowSummary summary, int onlyCluster = -1)
    {
        var task = new ScreenedTask(population, rows, summary, onlyCluster);
        FarCells.List(population.Design, rows, _junk);
        _first.Assignment = _other.Assignment = null;
        Assignment assignment = Classify(task);

        // Labels cannot be far from anything.
        bool canSurprise = !(population.Design.Likelihood.HasClasses && population.Noise.IsFixed);
        if (population.Design.ScreensRows && (canSurprise || _junk.Count > 0))
        {
            assignment = WithoutJunk(task, assignment);
        }

        return assignment.IsOutlier && canSurprise && summary.Count > 0 ? Confirmed(task, assignment) : assignment;
    }

    /// <summary>The place in the summary of the row that these coefficients fit worst.</summary>
    private static int Worst(ScreenedTask task, ReadOnlySpan<double> coefficients) =>
        Math.Max(0, TensorPrimitives.IndexOfMax<double>(task.Summary.RowDeviances(coefficients)));

    private Assignment Classify(ScreenedTask task)
    {
        _junk.Sort(ByRow);
        ListWithheld(onlyFeatures: false);
        return ClassifyAsListed(task);
    }

    /// <summary>Loads the rows that are not withheld, and classifies the task unless that has been done.</summary>
    private Assignment ClassifyAsListed(ScreenedTask task)
    {
        task.Summary.Load(task.Rows, SetAside, task.Population.Design);
        _showsFirst = _first.Assignment is null || _first.Withholds(SetAside);
        Attempt attempt = _showsFirst ? _first : _other;
        if (attempt.Assignment is { } known && attempt.Withholds(SetAside))
        {
            task.Summary.ExpandAt(Classifier.Posterior.Mode);
            return known;
        }

        attempt.Withheld.Clear();
        attempt.Withheld.AddRange(SetAside);
        attempt.Assignment = Classifier.Classify(task.Population, task.Summary, task.OnlyCluster);
        return attempt.Assignment.Value;
    }

    private void ListWithheld(bool onlyFeatures)
    {
        _withheld.Clear();
        foreach (JunkRow junk in Junk)
        {
            if (!onlyFeatures || junk.Feature >= 0)
            {
                _withheld.Add(junk.Row);
            }
        }

        _withheld.Sort();
    }

    private Assignment WithoutJunk(ScreenedTask task, Assignment assignment)
    {
        int settled = 0;
        for (int round = 0; round < MostRounds; round++)
        {
            if (AddSuspects(task, assignment) || AddLever(task, assignment))
            {
                assignment = Classify(task);
            }

            if (_junk.Count == settled)
            {
                break;
            }

            assignment = Readmit(task, assignment) ? Classify(task) : assignment;
            if (_junk.Count <= settled)
            {
                break;
            }

            settled = _junk.Count;
        }

        return _junk.Count > 1 ? BestOfBoth(task, assignment) : assignment;
    }

    /// <summary>Suspects the rows whose deviance is many times φ, unless they are half of the rows.</summary>
    private bool AddSuspects(ScreenedTask task, Assignment assignment)
    {
        // Measured from the task's fit as an inlier, since an outlier's fit can bend to pass through one row.
        double[] coefficients = Classifier.InlierMode;
        RowSummary summary = task.Summary;
        Span<double> deviances = summary.RowDeviances(coefficients);
        double bound = SuspectBound(task.Population, assignment);
        if (deviances.IndexOfAnyExceptInRange(double.NegativeInfinity, bound) < 0)
        {
            return false;
        }

        // The rows that are sought inflate φ, but not the median.
        double typical =
            Math.Max(task.Population.Noise.Level, Quantiles.Select(deviances, deviances.Length / 2) / MedianDeviance);
        bound = SuspectDeviance * Math.Min(assignment.Dispersion, typical);
        deviances = summary.RowDeviances(coefficients);
        int before = _junk.Count;
        for (int row = 0; row < deviances.Length; row++)
        {
            if (deviances[row] > bound)
            {
                _junk.Add(new(summary.SourceRows[row], -1));
            }
        }

        if (2 * _junk.Count >= summary.Count + before)
        {
            _junk.RemoveRange(before, _junk.Count - before);
        }

        return _junk.Count > before;
    }

    /// <summary>
    /// A task of few rows can bend to fit a junk row. That row is then the furthest from the task's centre.
    /// </summary>
    private bool AddLever(ScreenedTask task, Assignment assignment)
    {
        if (!IsStrained(task.Population, assignment, Classifier.LastFit)
            || 2 * (_junk.Count + 1) >= task.Summary.Count + _junk.Count)
        {
            return false;
        }

        _junk.Add(new(task.Summary.SourceRows[Worst(task, CenterOf(task, assignment))], -1));
        return true;
    }

    /// <summary>Takes back the suspects that the other rows make sound, and says whether there were any.</summary>
    private bool Readmit(ScreenedTask task, Assignment assignment)
    {
        Likelihood likelihood = task.Population.Design.Likelihood;
        int kept = 0;
        for (int index = 0; index < _junk.Count; index++)
        {
            JunkRow suspect = _junk[index];
            RowForecast forecast = Forecast(task, assignment, suspect.Row);
            bool isSound = !forecast.Evidence(likelihood).IsJunk;
            if (isSound && suspect.Feature >= 0)
            {
                // The column's far cells were not found to be real, so this one must make its own case.
                RowForecast ordinary = Forecast(task, assignment, suspect.Row, ignoresFarCells: true);
                isSound = FarCells.Support(likelihood, forecast, ordinary) > Policy.OutlierThreshold;
            }

            _junk[kept] = suspect;
            kept += isSound ? 0 : 1;
        }

        int readmitted = _junk.Count - kept;
        _junk.RemoveRange(kept, readmitted);
        return readmitted > 0;
    }

    /// <summary>
    /// Rows that are junk one by one may agree with each other. They all come back if the task is then likelier.
    /// </summary>
    private Assignment BestOfBoth(ScreenedTask task, Assignment without)
    {
        Likelihood likelihood = task.Population.Design.Likelihood;
        double evidence = without.Evidence;
        int doubted = 0;
        _responses.Clear();
        foreach (JunkRow junk in Junk)
        {
            // A code that is repeated is one piece of junk.
            if (junk.Feature < 0 && _responses.Add(task.Rows.Y[junk.Row]))
            {
                // A task's evidence leaves out the constants of its rows' densities.
                RowForecast forecast = Forecast(task, without, junk.Row);
                evidence += forecast.Evidence(likelihood).LogJunk + (0.5 * Math.Log(Math.Tau / forecast.Precision));
                doubted++;
            }
        }

        if (doubted < 2)
        {
            return without;
        }

        ListWithheld(onlyFeatures: true);
        Assignment with = ClassifyAsListed(task);
        if (!(with.Evidence > evidence))
        {
            return Classify(task);
        }

        _junk.RemoveAll(static junk => junk.Feature < 0);
        return with;
    }

    /// <summary>
    /// An outlier must still be one without its most surprising row, as judged by its fit or by its centre.
    /// </summary>
    private Assignment Confirmed(ScreenedTask task, Assignment outlier)
    {
        RowSummary summary = task.Summary;
        Population population = task.Population;
        int row = summary.SourceRows[Worst(task, CenterOf(task, outlier))];
        int other = summary.SourceRows[Worst(task, Classifier.InlierMode)];
        Assignment trimmed = ClassifyWithout(task, row);
        if (trimmed.IsOutlier && other != row)
        {
            row = other;
            trimmed = ClassifyWithout(task, row);
        }

        if (trimmed.IsOutlier)
        {
            return Classify(task);
        }

        // A task may have too few rows for any to have been suspected.
        if (population.Design.ScreensRows && Forecast(task, trimmed, row).Evidence(population.Design.Likelihood).IsJunk)
        {
            _junk.Add(new(row, -1));
            return Classify(task);
        }

        // The row is sound, so it counts in the fit, and in its φ.
        ListWithheld(onlyFeatures: false);
        summary.Load(task.Rows, SetAside, population.Design);
        (_showsFirst ? _first : _other).Assignment = null;
        Assignment inlier = trimmed with { Dispersion = Math.Max(trimmed.Dispersion, outlier.Dispersion) };
        Classifier.Refit(population, summary, inlier);
        inlier = inlier with { Dispersion = population.NextDispersion(Classifier.LastFit) };
        Classifier.Refit(population, summary, inlier);

        // Where no inlier's fit can reach the row, only the flag keeps it from the other tasks.
        return Classifier.HasSettled
            ? inlier with { Evidence = Classifier.Evidence(population, isOutlier: false) }
            : Classify(task);
    }

    /// <summary>Classifies the task without its junk and one more row, unless that row stands for many.</summary>
    private Assignment ClassifyWithout(ScreenedTask task, int row)
    {
        Design current = task.Population.Design;
        ListWithheld(onlyFeatures: false);
        bool isMany = current.Likelihood.HasClasses || (current.WeightsRepeatRows && task.Rows.Weight(row) > 1);
        if (!isMany && _withheld.BinarySearch(row) is < 0 and var place)
        {
            _withheld.Insert(~place, row);
        }

        return ClassifyAsListed(task);
    }

    private double[] CenterOf(ScreenedTask task, Assignment assignment)
    {
        task.Population.WriteCenter(assignment.Cluster, Classifier.LastFit.Shift, _center);
        return _center;
    }

    private RowForecast Forecast(ScreenedTask task, Assignment assignment, int row, bool ignoresFarCells = false) =>
        _forecaster.Of(task.Population, assignment, Classifier.Posterior, task.Rows, row, ignoresFarCells);

    /// <summary>One fit of the present task, without some rows.</summary>
    private sealed class Attempt(int width, int mostRootRows)
    {
        public TaskClassifier Classifier { get; } = new(width, mostRootRows);

        public List<int> Withheld { get; } = new(UsualRows);

        /// <summary>Null if it holds no fit of this task.</summary>
        public Assignment? Assignment { get; set; }

        public bool Withholds(ReadOnlySpan<int> rows) => rows.SequenceEqual(CollectionsMarshal.AsSpan(Withheld));
    }

    private readonly ref struct ScreenedTask(Population population, TaskRows rows, RowSummary summary, int onlyCluster)
    {
        public Population Population { get; } = population;

        public TaskRows Rows { get; } = rows;

        public RowSummary Summary { get; } = summary;

        public int OnlyCluster { get; } = onlyCluster;
    }
}
