using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>The binary members of a model file: what its forecasts share, and each task's state.</summary>
internal static class ForecastStorage
{
    /// <summary>Null where a reader needs nothing from it.</summary>
    public static byte[]? Describe(ModelState state)
    {
        bool averages = state is { AveragesNewTasks: true, Learned: not null, Likelihood.IsQuadratic: false };
        Timeline? timeline = state.Frozen?.Timeline;
        return !averages && timeline is null ? null : BinaryFields.ToBytes(fields =>
        {
            fields.Write(averages);
            fields.Write(timeline is not null);
            timeline?.Write(fields);
        });
    }

    public static byte[]? Describe(ModelState state, int task) =>
        state.Frozen is { } frozen ? BinaryFields.ToBytes(fields => fields.WriteNumbers(frozen.States[task])) : null;

    /// <exception cref="InvalidDataException">A member is incomplete or out of range.</exception>
    public static ModelState Restore(ModelState state, ModelDocument document)
    {
        try
        {
            using var fields = new BinaryReader(new MemoryStream(document.Forecast ?? [0, 0]));
            bool averages = fields.ReadBoolean();
            bool hasTime = fields.ReadBoolean();
            if (!hasTime && document.Tasks[0].State is null)
            {
                return state with { AveragesNewTasks = averages };
            }

            Design design = state.Learned?.Population.Design
                ?? throw new InvalidDataException("it has states but no population");
            Timeline? timeline = hasTime ? Timeline.Read(fields, design) : null;
            return state with { AveragesNewTasks = averages, Frozen = RestoreTasks(document.Tasks, design, timeline) };
        }
        catch (EndOfStreamException error)
        {
            throw new InvalidDataException("its forecast is incomplete", error);
        }
    }

    private static FrozenTasks RestoreTasks(ModelDocument.TaskSection[] tasks, Design design, Timeline? timeline)
    {
        int filter = timeline is null ? 0 : DriftFilter.Length(new RawColumns(design).Length);
        int bytes = tasks[0].State?.Length ?? -1;
        long withCovariance = (filter + (long)Packed.Length(design.Width)) * sizeof(double);
        bool isWhole = bytes == filter * sizeof(double) || bytes == withCovariance;
        bool hasRightSizes = isWhole && Array.TrueForAll(tasks, task => task.State?.Length == bytes);
        ModelReader.Require(hasRightSizes, "a task's state has the wrong size");
        Matrix states = Dense.Zeros(tasks.Length, bytes / sizeof(double));
        for (int task = 0; task < tasks.Length; task++)
        {
            using var fields = new BinaryReader(new MemoryStream(tasks[task].State!));
            fields.ReadAnyNumbers(states[task]);
        }

        return new(states, filter, timeline);
    }
}
