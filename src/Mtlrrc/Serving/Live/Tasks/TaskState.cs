using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Where the parts of a task's state lie. It depends on the features alone, so no refresh changes it.
/// </summary>
internal sealed class TaskLayout
{
    public TaskLayout(RawColumns columns, bool hasTime)
    {
        Limits.CheckArray((columns.Count + 4L) * (columns.Count + 4) * (RivalGroup.States + 1), "A live task");
        Values = columns.Count;
        FeatureCount = columns.Design.Map.FeatureCount;
        FilterAt = CoefficientsAt + FeatureCount;
        ModeAt = FilterAt + (hasTime ? DriftFilter.Length(columns.Length) : 0);
        CovarianceAt = ModeAt + Values + 1;
        MomentsAt = CovarianceAt + Packed.Length(Values + 1);
        Length = MomentsAt + TaskMoments.Length(Values);
    }

    // What a prediction reads comes first, and so shares cache lines.
    public static int CoefficientsAt => TaskHeader.Length + 1;

    public int Values { get; }

    public int FeatureCount { get; }

    public int FilterAt { get; }

    public int ModeAt { get; }

    public int CovarianceAt { get; }

    public int MomentsAt { get; }

    public int Length { get; }
}

/// <summary>A task's assignment, and its counters.</summary>
[StructLayout(LayoutKind.Sequential)]
internal struct TaskHeader
{
    public const int Length = 7;

    /// <summary>The <see cref="LivePopulation.Epoch"/> that its posterior belongs to.</summary>
    public int Epoch;

    public int Cluster;

    /// <summary>The rows since it was last classified, a surprising one counting as several.</summary>
    public float Pending;

    /// <summary>How many times in a run its last response has been repeated.</summary>
    public ushort Repeats;

    /// <summary>Whether it has an outlier's prior.</summary>
    public bool IsOutlier;

    /// <summary>Whether it is reported as one. See <see cref="LivePopulation.ResolvedWeight"/>.</summary>
    public bool IsFlagged;

    public double Scale;
    public double Dispersion;
    public double Score;

    /// <summary>n − e, when it was last classified.</summary>
    public double Freedom;

    public double LastResponse;

    public Assignment Assignment
    {
        readonly get => new(Cluster, IsOutlier, Scale, Dispersion, Score);
        set =>
            (Cluster, IsOutlier, Scale, Dispersion, Score) =
                (value.Cluster, value.IsOutlier, value.Scale, value.Dispersion, value.Score);
    }
}

/// <summary>
/// A view of one explanation of a task's rows: their moments, which no population enters, and the posterior that
/// follows from them under one. It has a fixed size, and can lie anywhere.
/// </summary>
internal readonly ref struct TaskState(Span<double> numbers, TaskLayout layout)
{
    public Span<double> Numbers { get; } = numbers;

    public ref TaskHeader Header => ref Unsafe.As<double, TaskHeader>(ref Numbers[0]);

    /// <summary>In the user's units.</summary>
    public ref double Intercept => ref Numbers[TaskHeader.Length];

    /// <summary>In the user's units, one for each feature.</summary>
    public Span<double> Coefficients => Numbers[TaskLayout.CoefficientsAt..layout.FilterAt];

    /// <summary>Empty without a time.</summary>
    public DriftFilter Filter => new(Numbers[layout.FilterAt..layout.ModeAt]);

    /// <summary>w in standard units, and then room for the columns that the design lacks.</summary>
    public Span<double> Mode => Numbers[layout.ModeAt..layout.CovarianceAt];

    /// <summary>The covariance of w, packed, and then such room.</summary>
    public Span<double> Covariance => Numbers[layout.CovarianceAt..layout.MomentsAt];

    public TaskMoments Moments
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => new(Numbers[layout.MomentsAt..], layout.Values);
    }

    public void CopyTo(TaskState other) => Numbers.CopyTo(other.Numbers);

    public void Write(BinaryWriter fields)
    {
        TaskHeader header = Header;
        fields.Write(header.Cluster);
        fields.Write(header.Pending);
        fields.Write(header.Repeats);
        fields.Write(header.IsOutlier);
        fields.Write(header.IsFlagged);
        fields.WriteNumbers(Numbers[2..]);
    }

    public void Read(BinaryReader fields, int epoch)
    {
        Header = new()
        {
            Epoch = epoch,
            Cluster = fields.ReadInt32(),
            Pending = fields.ReadSingle(),
            Repeats = fields.ReadUInt16(),
            IsOutlier = fields.ReadBoolean(),
            IsFlagged = fields.ReadBoolean(),
        };

        // One task that has overflowed must not cost a whole checkpoint.
        fields.ReadAnyNumbers(Numbers[2..]);
        ModelReader.Require(Header.Cluster >= 0, "a cluster is out of range");
    }
}
