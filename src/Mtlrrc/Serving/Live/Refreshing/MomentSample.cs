using System.Numerics;

namespace Mtlrrc;

/// <summary>
/// Copies of some tasks' moments, which are what a refresh learns from and what a shard reports. Its size does not
/// grow with the tasks, and the samples of several shards add up to one of all.
/// </summary>
/// <param name="values">The values in a raw row.</param>
internal sealed class MomentSample(int values)
{
    /// <summary>This many tasks fix a centroid to a seventieth of the deviation between tasks.</summary>
    public const int Size = 5000;

    // Besides those, there are many of the outliers, which may be a new cluster, and some of every cluster.
    private const int Outliers = 500, PerCluster = 20;

    private readonly Slabs _slabs = new(TaskMoments.Length(values));
    private readonly List<Assignment> _assignments = [];

    public int Count => _assignments.Count;

    /// <summary>The number of tasks that it stands for.</summary>
    public long Total { get; private set; }

    /// <summary>The number of those that are outliers.</summary>
    public long TotalOutliers { get; private set; }

    public TaskMoments this[int index] => new(_slabs[index], values);

    /// <summary>A sample of the tasks of one of this many shards, in order of their numbers.</summary>
    public static MomentSample Of(TaskTable tasks, int shardCount, CancellationToken token)
    {
        var sample = new MomentSample(tasks.Layout.Values) { Total = tasks.Count };
        (int[] numbers, sample.TotalOutliers) = Choose(tasks, shardCount, token);
        sample._assignments.Capacity = numbers.Length;
        foreach (int number in numbers)
        {
            token.ThrowIfCancellationRequested();
            sample.Reserve();
            using TaskSlot slot = tasks.Lock(number);
            if (!slot.IsEmpty && !slot.State.Moments.IsEmpty)
            {
                slot.State.Moments.Numbers.CopyTo(sample._slabs[sample.Count]);
                sample._assignments.Add(slot.State.Header.Assignment);
            }
        }

        return sample;
    }

    public Assignment AssignmentOf(int index) => _assignments[index];

    /// <summary>Adds a sample that was written, and returns this one.</summary>
    public MomentSample Read(BinaryReader fields)
    {
        ModelReader.Require(fields.ReadInt32() == values, "it is of a model with other columns");
        Total += fields.ReadInt64();
        TotalOutliers += fields.ReadInt64();
        for (int left = fields.ReadCount(); left > 0; left--)
        {
            Reserve();
            fields.ReadAnyNumbers(_slabs[Count]);
            _assignments.Add(new(fields.ReadInt32(), fields.ReadBoolean(), Scale: 1, Dispersion: 1));
        }

        return this;
    }

    public void Write(BinaryWriter fields)
    {
        fields.Write(values);
        fields.Write(Total);
        fields.Write(TotalOutliers);
        fields.Write(Count);
        for (int index = 0; index < Count; index++)
        {
            fields.WriteNumbers(_slabs[index]);
            fields.Write(_assignments[index].Cluster);
            fields.Write(_assignments[index].IsOutlier);
        }
    }

    /// <summary>
    /// Goes through the numbers in steps of the golden ratio, so that any start of the way is spread evenly.
    /// </summary>
    private static (int[] Numbers, long Outliers) Choose(TaskTable tasks, int shardCount, CancellationToken token)
    {
        int end = tasks.End;
        int stride = Math.Max(1, (int)(0.618034 * end));
        while (BigInteger.GreatestCommonDivisor(stride, end) > 1)
        {
            stride++;
        }

        int ShareOf(int whole) => (whole + shardCount - 1) / shardCount;
        var chosen = new List<int>(Math.Min(end, ShareOf(Size + Outliers)));
        Dictionary<int, int> counts = [];
        long outliers = 0;
        for (int step = 0, number = 0; step < end; step++, number = (number + stride) % end)
        {
            token.ThrowIfCancellationRequested();

            // What it reads only steers the choice, so it need not belong together.
            TaskSlot slot = tasks.Open(number, out _);
            if (slot.IsEmpty || (chosen.Count < ShareOf(Size) && slot.State.Moments.IsEmpty))
            {
                continue;
            }

            int group = slot.State.Header.IsOutlier ? -1 : slot.State.Header.Cluster;
            outliers += group < 0 ? 1 : 0;
            int count = counts.GetValueOrDefault(group);
            if (chosen.Count < ShareOf(Size) || count < ShareOf(group < 0 ? Outliers : PerCluster))
            {
                chosen.Add(number);
                counts[group] = count + 1;
            }
        }

        chosen.Sort();
        return ([.. chosen], outliers);
    }

    private void Reserve()
    {
        if (Count == _slabs.Capacity)
        {
            _slabs.Grow();
        }
    }
}
