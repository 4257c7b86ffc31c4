using Mtlrrc.Kernels;
using static Mtlrrc.ModelReader;

namespace Mtlrrc;

/// <summary>A checkpoint's first record.</summary>
/// <param name="Shared">The population.</param>
/// <param name="Options">The settings.</param>
/// <param name="Constants">The features that are being watched.</param>
/// <param name="TaskCount">The records that follow: one for each task's number, vacant ones included.</param>
internal sealed record CheckpointHeader(
    LivePopulation Shared, LiveOptions Options, ConstantFeatures Constants, int TaskCount);

/// <summary>The fields of a checkpoint's records, as docs/checkpoint.md lists them.</summary>
internal static class Checkpoint
{
    private const string OutOfRange = "a value is out of range";

    [Flags]
    private enum Marks : byte
    {
        None = 0,
        WidePrior = 1,
        Flagged = 2,
    }

    /// <summary>Every task must have been judged against the header's population.</summary>
    public static void Write(Stream stream, CheckpointHeader header, LiveTask?[] tasks)
    {
        using var records = new RecordWriter(stream);
        WriteHeader(records.Fields, header);
        records.EndRecord();
        foreach (LiveTask? task in tasks)
        {
            // A task waits only while it is copied, never for the disk.
            if (task is not null)
            {
                lock (task)
                {
                    WriteTask(records.Fields, task);
                }
            }

            records.EndRecord();
        }
    }

    public static CheckpointHeader ReadHeader(BinaryReader fields)
    {
        int taskCount = fields.ReadInt32();
        double halfLife = fields.ReadDouble();
        Require(halfLife is 0 or >= 1, OutOfRange);
        double levelVariance = ReadSize(fields);
        double resolvedWeight = ReadSize(fields);
        double unsettled = ReadSize(fields);
        int length = fields.ReadInt32();
        Require(length >= 0 && length <= fields.BaseStream.Length, OutOfRange);
        var shared = new LivePopulation(fields.ReadBytes(length), levelVariance, resolvedWeight, unsettled);
        int[] features = ConstantFeatures.Of(shared.Design);
        double[] values = Array.ConvertAll(features, _ => fields.ReadDouble());
        bool[] haveVaried = Array.ConvertAll(features, _ => fields.ReadBoolean());
        return new(
            shared, new() { HalfLife = halfLife == 0 ? null : halfLife }, new(features, values, haveVaried), taskCount);
    }

    /// <summary>The task of a record; null if it is empty, for a vacant number.</summary>
    public static LiveTask? ReadTask(BinaryReader fields, LivePopulation shared)
    {
        if (fields.BaseStream.Length == 0)
        {
            return null;
        }

        var page = new TaskPage(shared);
        var task = new LiveTask(fields.ReadString(), page)
        {
            RowCount = fields.ReadInt64(),
            News = ReadSize(fields),
            Strikes = fields.ReadByte(),
        };
        var marks = (Marks)fields.ReadByte();
        var assignment = new Assignment(
            fields.ReadInt32(), marks.HasFlag(Marks.WidePrior), ReadSize(fields), ReadSize(fields), fields.ReadDouble());
        Require((uint)assignment.Cluster < (uint)shared.Population.Clusters.Length && assignment.Dispersion > 0, OutOfRange);
        ReadSummary(fields, page.Summary, shared.Design.Width);
        ReadPosterior(fields, page, new(assignment, marks.HasFlag(Marks.Flagged)));
        return task;
    }

    private static void WriteHeader(BinaryWriter fields, CheckpointHeader header)
    {
        LivePopulation shared = header.Shared;
        fields.Write(header.TaskCount);
        Write(fields, header.Options.HalfLife ?? 0, shared.Unknown.LevelVariance, shared.ResolvedWeight, shared.Unsettled);
        fields.Write(shared.File.Length);
        fields.Write(shared.File);
        Write(fields, header.Constants.Values);
        Array.ForEach(header.Constants.HaveVaried, fields.Write);
    }

    private static void WriteTask(BinaryWriter fields, LiveTask task)
    {
        if (task.Page is not { } page)
        {
            return;
        }

        Assignment assignment = page.Standing.Assignment;
        Marks marks = (assignment.IsOutlier ? Marks.WidePrior : Marks.None)
            | (page.Standing.IsFlagged ? Marks.Flagged : Marks.None);
        fields.Write(task.Id);
        fields.Write(task.RowCount);
        fields.Write(task.News);
        fields.Write((byte)task.Strikes);
        fields.Write((byte)marks);
        fields.Write(assignment.Cluster);
        Write(fields, assignment.Scale, assignment.Dispersion, assignment.Score);
        WriteSummary(fields, page.Summary, page.Shared.Design.Width);
        WritePosterior(fields, page, page.Shared.Design.Width);
    }

    private static void WritePosterior(BinaryWriter fields, TaskPage page, int width)
    {
        fields.Write(page.Whitened.Rows);
        for (int row = 0; row < page.Whitened.Rows; row++)
        {
            Write(fields, page.Whitened[row][..(width + 1)]);
        }

        fields.Write(page.ResidualFreedom);
        Write(fields, page.Mode.AsSpan(0, width));
    }

    private static void ReadPosterior(BinaryReader fields, TaskPage page, Standing standing)
    {
        Design design = page.Shared.Design;
        int rows = fields.ReadInt32();
        Require(rows >= 0 && rows <= TaskPage.MostRows(design), OutOfRange);
        Matrix whitened = page.Resize(rows);
        for (int row = 0; row < rows; row++)
        {
            Read(fields, whitened[row][..(design.Width + 1)]);
        }

        double freedom = ReadSize(fields);
        double[] mode = new double[design.Stride];
        Read(fields, mode.AsSpan(0, design.Width));
        Require(page.TryShow(page.Shared, standing, freedom, mode, scratch: mode), OutOfRange);
    }

    private static void WriteSummary(BinaryWriter fields, LiveSummary summary, int width)
    {
        fields.Write(summary.Root.Rows);
        Write(fields, summary.Leftover, summary.Rows, summary.Weight, summary.Count, summary.Interior);
        Write(fields, summary.Context.AsSpan(0, width + 1));
        for (int row = 0; row < summary.Root.Rows; row++)
        {
            Write(fields, summary.Root[row][row..(width + 1)]);
        }
    }

    private static void ReadSummary(BinaryReader fields, LiveSummary summary, int width)
    {
        int rootRows = fields.ReadInt32();
        Require(rootRows >= 0 && rootRows <= width, OutOfRange);
        summary.Reset(rootRows, 0);
        summary.Leftover = fields.ReadDouble();
        summary.Rows = ReadSize(fields);
        summary.Weight = ReadSize(fields);
        summary.Count = ReadSize(fields);
        summary.Interior = ReadSize(fields);
        Read(fields, summary.Context.AsSpan(0, width + 1));
        for (int row = 0; row < rootRows; row++)
        {
            Read(fields, summary.Root[row][row..(width + 1)]);
        }
    }

    private static void Write(BinaryWriter fields, params ReadOnlySpan<double> values)
    {
        foreach (double value in values)
        {
            fields.Write(value);
        }
    }

    private static void Read(BinaryReader fields, Span<double> values)
    {
        foreach (ref double value in values)
        {
            value = fields.ReadDouble();
        }
    }

    private static double ReadSize(BinaryReader fields)
    {
        double value = fields.ReadDouble();
        Require(value >= 0 && double.IsFinite(value), OutOfRange);
        return value;
    }
}
