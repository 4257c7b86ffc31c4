using System.Globalization;
using System.Numerics.Tensors;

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
    /// <param name="featureCount">The number of features in every row, from 0 to 100,000.</param>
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

    /// <summary>Whether NaN may stand for a missing feature. Only automatic fitting takes such rows.</summary>
    public bool AllowsMissing { get; init; }

    internal IReadOnlyList<string> FeatureNames => _featureNames;

    internal CodedFeatures Codes => _codes;

    internal FeatureMarks? Marks { get; init; }

    /// <summary>What <see cref="TaskSet.Metadata"/> will hold.</summary>
    internal Dictionary<string, string> Metadata { get; } = new(StringComparer.Ordinal);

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
        new TaskRows(_featureNames.Length, x, y, weights, offsets).Check(id, AllowsMissing);
        _codes.Check(id, x, _featureNames.Length);
        Reserve(length);
        _entries.Add(new(_slab, _used, y.Length, !weights.IsEmpty, !offsets.IsEmpty)
        {
            HasMissing = AllowsMissing && TensorPrimitives.IsNaNAny(x),
        });
        Append(x);
        Append(y);
        Append(weights);
        Append(offsets);
        _ids.Add(id);
        _known.Add(id);
    }

    /// <summary>Gives times to the rows of the task added last. Either every task has times, or none.</summary>
    /// <param name="times">One time for each row, in any one unit and in any order.</param>
    /// <exception cref="ArgumentException">The length is wrong, or a time is not finite.</exception>
    /// <exception cref="InvalidOperationException">No task was added, or the last has times already.</exception>
    public void SetTimes(ReadOnlySpan<double> times)
    {
        if (_entries is not [.., { TimeSlab: null } last])
        {
            throw new InvalidOperationException("Set a task's times once, after adding it.");
        }

        CheckLength(_ids[^1], times, last.Rows, nameof(times));
        TaskRows.CheckValues(_ids[^1], times, 1, nameof(times));
        Reserve(times.Length);
        _entries[^1] = last with { TimeSlab = _slab, TimeStart = _used };
        Append(times);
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
    /// <exception cref="InvalidOperationException">No task was added, or only some have times.</exception>
    public TaskSet Build()
    {
        if (_ids.Count == 0)
        {
            throw new InvalidOperationException("Add at least one task before building.");
        }

        int untimed = _entries.FindIndex(entry => entry.TimeSlab is null);
        if (untimed >= 0 && _entries.Exists(entry => entry.TimeSlab is not null))
        {
            throw new InvalidOperationException($"Task '{_ids[untimed]}' has no times, but other tasks have.");
        }

        return new(_featureNames, [.. _ids], [.. _entries], _codes)
        {
            Metadata = new Dictionary<string, string>(Metadata, StringComparer.Ordinal).AsReadOnly(),
            AllowsMissing = AllowsMissing,
            Marks = Marks,
        };
    }

    private static int CheckFeatureCount(int count, string parameter) =>
        count is >= 0 and <= Limits.Features
            ? count
            : throw Errors.Range($"There are {count} features; the limits are 0 and {Limits.Features:N0}.", parameter);

    private static void CheckLength(string id, ReadOnlySpan<double> values, int rows, string name)
    {
        if (values.Length != rows)
        {
            throw Errors.Argument($"Task '{id}': {name} has {values.Length} values for {rows} rows.", name);
        }
    }

    private void Reserve(long length)
    {
        if (length > _slab.Length - _used)
        {
            Limits.CheckMemory(length, "The tasks");
            long size = _stored < LargeSlab ? Math.Min(_stored + length, SmallSlab) / length * length : LargeSlab;
            _slab = GC.AllocateUninitializedArray<double>((int)Math.Max(length, size));
            _used = 0;
        }

        _stored += length;
    }

    private void Append(ReadOnlySpan<double> values)
    {
        values.CopyTo(_slab.AsSpan(_used));
        _used += values.Length;
    }
}
