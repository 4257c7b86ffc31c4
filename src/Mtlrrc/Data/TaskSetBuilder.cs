using System.Globalization;

namespace Mtlrrc;

/// <summary>Collects tasks, checking and copying each one's rows.</summary>
public sealed class TaskSetBuilder
{
    // A small set lies in arrays below the large-object size, whose pages the runtime reuses; fresh pages would cost more than the copy.
    // A large one lies in arrays that the collector never has to move.
    private const int SmallSlab = 10_500, LargeSlab = 1 << 21;

    private readonly string[] _featureNames;
    private readonly List<string> _ids = [];
    private readonly HashSet<string> _known = new(StringComparer.Ordinal);
    private readonly List<TaskSet.Entry> _entries = [];
    private CodedFeatures _codes = CodedFeatures.None;
    private double[] _slab = [];
    private int _used;
    private long _stored;

    /// <summary>Starts a set whose features are named x1, x2, ...</summary>
    /// <param name="featureCount">The number of features in every row, from 1 to 100,000.</param>
    public TaskSetBuilder(int featureCount)
    {
        _featureNames = new string[CheckFeatureCount(featureCount, nameof(featureCount))];
        for (int feature = 0; feature < featureCount; feature++)
        {
            _featureNames[feature] = string.Create(CultureInfo.InvariantCulture, $"x{feature + 1}");
        }
    }

    /// <summary>Starts a set with named features. The model keeps the names.</summary>
    /// <param name="featureNames">One name for each feature, in the order of a row.</param>
    public TaskSetBuilder(IReadOnlyList<string> featureNames)
    {
        ArgumentNullException.ThrowIfNull(featureNames);
        CheckFeatureCount(featureNames.Count, nameof(featureNames));
        _featureNames = [.. featureNames];
        foreach (string name in _featureNames)
        {
            Names.Check(name, "A feature name", nameof(featureNames));
        }
    }

    /// <summary>
    /// Makes a feature a category: its values are then codes, 0 for the first level, and -1 for a level that is not listed.
    /// Automatic fitting gives each level one shrunken effect that all tasks share.
    /// </summary>
    /// <param name="feature">The feature's index.</param>
    /// <param name="levels">The levels' names, which the model keeps.</param>
    /// <exception cref="ArgumentException">There are no levels, or the feature has some already.</exception>
    /// <exception cref="InvalidOperationException">A task was already added.</exception>
    public void SetLevels(int feature, IReadOnlyList<string> levels)
    {
        ArgumentNullException.ThrowIfNull(levels);
        if (_ids.Count > 0)
        {
            throw new InvalidOperationException("Set a feature's levels before adding the first task.");
        }

        if (_codes.LevelsOf(Errors.Index(feature, _featureNames.Length)).Count > 0)
        {
            throw Errors.Argument($"Feature {feature} has levels already.", nameof(feature));
        }

        if (levels.Count == 0)
        {
            throw Errors.Argument($"A category needs at least one level.", nameof(levels));
        }

        foreach (string level in levels)
        {
            Names.Check(level, "A level's name", nameof(levels));
        }

        _codes = _codes.With(feature, levels);
    }

    /// <summary>Adds one task. If it is refused, the builder is as it was.</summary>
    /// <param name="id">The task's name, compared as exact text.</param>
    /// <param name="x">The features, row after row.</param>
    /// <param name="y">One response for each row.</param>
    /// <param name="weights">A non-negative weight for each row; empty for equal weights.</param>
    /// <param name="offsets">A term added to each row's linear predictor, such as log exposure; empty for none.</param>
    /// <exception cref="ArgumentException">The id is taken, the lengths disagree, or a value is not finite. Rows are counted from 0.</exception>
    public void Add(string id, ReadOnlySpan<double> x, ReadOnlySpan<double> y, ReadOnlySpan<double> weights = default, ReadOnlySpan<double> offsets = default)
    {
        Names.Check(id, "A task id", nameof(id));
        if (_known.Contains(id))
        {
            throw Errors.Argument($"Task '{id}' was already added; give all its rows in one call.", nameof(id));
        }

        if (_ids.Count == Limits.Tasks)
        {
            throw Errors.Argument($"Task '{id}' is one more than the limit of {Limits.Tasks:N0} tasks.", nameof(id));
        }

        long length = (long)x.Length + y.Length + weights.Length + offsets.Length;
        Limits.CheckArray(length, "The task");
        new TaskRows(_featureNames.Length, x, y, weights, offsets).Check(id);
        _codes.Check(id, x, _featureNames.Length);
        if (length > _slab.Length - _used)
        {
            Limits.CheckMemory(length, "The tasks");
            _slab = GC.AllocateUninitializedArray<double>((int)Math.Max(length, _stored < LargeSlab ? Math.Min(_stored + length, SmallSlab) / length * length : LargeSlab));
            _used = 0;
        }

        _entries.Add(new(_slab, _used, y.Length, !weights.IsEmpty, !offsets.IsEmpty));
        Append(x);
        Append(y);
        Append(weights);
        Append(offsets);
        _ids.Add(id);
        _known.Add(id);
        _stored += length;
    }

    /// <summary>
    /// Adds a binomial task whose rows count successes out of trials. A row is kept as its share of successes, weighted by its trials.
    /// </summary>
    /// <param name="id">The task's name, compared as exact text.</param>
    /// <param name="x">The features, row after row.</param>
    /// <param name="successes">Each row's successes, from 0 to its trials.</param>
    /// <param name="trials">Each row's trials. A row with none is passed over.</param>
    /// <param name="weights">A non-negative multiplier of each row's trials; empty for none.</param>
    /// <param name="offsets">A term added to each row's linear predictor; empty for none.</param>
    /// <exception cref="ArgumentException">As for <see cref="Add"/>, or a row has more successes than trials.</exception>
    public void AddTrials(
        string id,
        ReadOnlySpan<double> x,
        ReadOnlySpan<double> successes,
        ReadOnlySpan<double> trials,
        ReadOnlySpan<double> weights = default,
        ReadOnlySpan<double> offsets = default)
    {
        CheckLength(id, trials, successes.Length, nameof(trials));
        CheckLength(id, weights.IsEmpty ? trials : weights, successes.Length, nameof(weights));
        double[] shares = new double[successes.Length];
        double[] totals = new double[successes.Length];
        for (int row = 0; row < shares.Length; row++)
        {
            if (!(successes[row] >= 0 && successes[row] <= trials[row] && double.IsFinite(trials[row])))
            {
                throw Errors.Argument(
                    $"Task '{id}', row {row}: there are {successes[row]} successes in {trials[row]} trials, but there must be from 0 to as many as the trials.",
                    nameof(successes));
            }

            shares[row] = trials[row] > 0 ? successes[row] / trials[row] : 0;
            totals[row] = weights.IsEmpty ? trials[row] : trials[row] * weights[row];
        }

        Add(id, x, shares, totals, offsets);
        _entries[^1] = _entries[^1] with { HasTrials = true };
    }

    /// <summary>Adds a Poisson task whose counts grow with an exposure, such as days or area. The offsets are the exposures' logarithms.</summary>
    /// <param name="id">The task's name, compared as exact text.</param>
    /// <param name="x">The features, row after row.</param>
    /// <param name="counts">One count for each row.</param>
    /// <param name="exposures">A positive exposure for each row.</param>
    /// <param name="weights">A non-negative weight for each row; empty for equal weights.</param>
    /// <exception cref="ArgumentException">As for <see cref="Add"/>, or an exposure is not positive.</exception>
    public void AddCounts(
        string id, ReadOnlySpan<double> x, ReadOnlySpan<double> counts, ReadOnlySpan<double> exposures, ReadOnlySpan<double> weights = default)
    {
        CheckLength(id, exposures, counts.Length, nameof(exposures));
        double[] offsets = new double[counts.Length];
        for (int row = 0; row < offsets.Length; row++)
        {
            offsets[row] = exposures[row] > 0 && double.IsFinite(exposures[row])
                ? Math.Log(exposures[row])
                : throw Errors.Argument($"Task '{id}', row {row}: the exposure is {exposures[row]}, but must be positive and finite.", nameof(exposures));
        }

        Add(id, x, counts, weights, offsets);
    }

    /// <summary>Returns the tasks added so far. Adding more does not change a set already built.</summary>
    /// <exception cref="InvalidOperationException">No task was added.</exception>
    public TaskSet Build() =>
        _ids.Count > 0 ? new(_featureNames, [.. _ids], [.. _entries], _codes) : throw new InvalidOperationException("Add at least one task before building.");

    private static int CheckFeatureCount(int count, string parameter) =>
        count is >= 1 and <= Limits.Features ? count : throw Errors.Range($"There are {count} features; the limits are 1 and {Limits.Features:N0}.", parameter);

    private static void CheckLength(string id, ReadOnlySpan<double> values, int rows, string name)
    {
        if (values.Length != rows)
        {
            throw Errors.Argument($"Task '{id}': {name} has {values.Length} values for {rows} rows.", name);
        }
    }

    private void Append(ReadOnlySpan<double> values)
    {
        values.CopyTo(_slab.AsSpan(_used));
        _used += values.Length;
    }
}
