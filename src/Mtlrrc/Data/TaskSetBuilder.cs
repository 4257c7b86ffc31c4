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
        if (length > _slab.Length - _used)
        {
            Limits.CheckMemory(_stored + length, "The tasks");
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

    /// <summary>Returns the tasks added so far. Adding more does not change a set already built.</summary>
    /// <exception cref="InvalidOperationException">No task was added.</exception>
    public TaskSet Build() =>
        _ids.Count > 0 ? new(_featureNames, [.. _ids], [.. _entries]) : throw new InvalidOperationException("Add at least one task before building.");

    private static int CheckFeatureCount(int count, string parameter) =>
        count is >= 1 and <= Limits.Features ? count : throw Errors.Range($"There are {count} features; the limits are 1 and {Limits.Features:N0}.", parameter);

    private void Append(ReadOnlySpan<double> values)
    {
        values.CopyTo(_slab.AsSpan(_used));
        _used += values.Length;
    }
}
