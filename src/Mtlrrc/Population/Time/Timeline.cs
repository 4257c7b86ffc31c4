using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Mtlrrc;

/// <summary>
/// A row's forecast error, as the other tasks hear of it. All is in the user's units on the link's scale.
/// </summary>
/// <param name="Time">The row's time.</param>
/// <param name="Error">The response less the forecast of its own task.</param>
/// <param name="Weight">One over the variance of that.</param>
/// <param name="Signals">Those that it had from its task.</param>
/// <param name="Move">How far the row moved its task's walk.</param>
/// <param name="Gap">The time over which that happened.</param>
internal readonly record struct ForecastError(
    double Time, double Error, double Weight, TaskSignals Signals, double Move, double Gap)
{
    /// <summary>
    /// 1 if the row fell outside its <see cref="Timeline.WatchedLevel"/> bounds, 0 if not, and NaN if it has none.
    /// </summary>
    public double Miss { get; init; } = double.NaN;
}

/// <summary>
/// What tasks share in time: the rates of drift, the clock, and signals made of the tasks' recent forecast errors, for
/// everyone and for each level of some categories. Signals are added to forecasts, and never fed back into tasks.
/// Any thread may read it while one changes it.
/// </summary>
internal sealed class Timeline
{
    /// <summary>
    /// Signals are kept for this many categories, since blending them costs the square of their number.
    /// </summary>
    public const int MostGroupings = 4;

    /// <summary>A cell holds a version, the group's own sums, and those of other shards.</summary>
    public const int OwnAt = 1, ImportedAt = OwnAt + FadingErrors.Length, CellLength = ImportedAt + FadingErrors.Length;

    // Each fade gives a bold and a cautious mean, and the fastest also gives the shock.
    private const int SignalsPerGroup = (2 * FadingErrors.Fades) + 1;
    private const double BoldRows = 3, CautiousRows = 30;

    // A mean error is a shock past this many standard errors. Calm data hardly has any, so it leaves their weight
    // alone.
    private const double ShockErrors = 3;

    /// <summary>The level of the bounds whose misses set the <see cref="Widening"/>.</summary>
    public const double WatchedLevel = 0.9;

    // The share of rows by which a normal error's misses at that level fall when its bounds grow by the factor e.
    private const double MissSlope = 0.34;

    // The widening follows the last quarter of the rows, within these counts, and never less than a few times' worth.
    private const double LeastMemory = 200, MostMemory = 2000, TimesRemembered = 3;

    // Bounds are wider by this over the number of times so far.
    private const double UnseenTimes = 0.5;

    // Bounds are never made narrower or wider than by this factor.
    private const double MostWidening = 3;

    private readonly double[] _state = new double[Unsafe.SizeOf<State>() / sizeof(double)];

    public Timeline(DriftRates rates, Design design)
    {
        Rates = rates;
        Groupings = [.. design.Groupings.OrderBy(grouping => grouping.FirstFeature).Take(MostGroupings)];
        Groups = [.. Enumerable.Range(0, Groupings.Length + 1).Select(_ => new Cells(CellLength))];
        Groups[0].GrowTo(1);
        foreach ((int index, Grouping grouping) in Groupings.Index())
        {
            Groups[index + 1].GrowTo(
                grouping.IsCoded ? design.Codes.LevelsOf(grouping.FirstFeature).Count : grouping.ColumnCount + 1);
        }

        // A shock, and what an idle task has missed, are believed until the rows say otherwise.
        double[] priors = new double[(Groups.Length * SignalsPerGroup) + TaskSignals.Count];
        for (int group = 1; group <= Groups.Length; group++)
        {
            priors[(group * SignalsPerGroup) - 1] = 1.0 / Groups.Length;
        }

        priors[^TaskSignals.Count] = 1;
        Blend = new(priors);
    }

    public DriftRates Rates { get; set; }

    /// <summary>The categories that have signals.</summary>
    public Grouping[] Groupings { get; }

    /// <summary>One cell for everyone, and then the cells of each of <see cref="Groupings"/>.</summary>
    public Cells[] Groups { get; }

    public SignalBlend Blend { get; }

    public ref Clock Clock => ref Shared.Clock;

    /// <summary>
    /// What a forecast's deviation is multiplied by, so that recent rows would have been covered as promised. The world
    /// changes in more ways than a level, and later rows are often harder than the ones that set the variances.
    /// </summary>
    public double LearnedWidening { get => 1 + Shared.Wider; set => Shared.Wider = value - 1; }

    /// <summary>The rows that the widening has been learned from.</summary>
    public double Watched => Shared.Watched;

    /// <inheritdoc cref="State.Ticks"/>
    public double Ticks => Shared.Ticks;

    /// <summary>The same, and more while there have been too few times to show how much the world can change.</summary>
    public double Widening => LearnedWidening * (1 + (UnseenTimes / (1 + Shared.Ticks)));

    public double Now => Shared.Clock.Now;

    private ref State Shared => ref Unsafe.As<double, State>(ref MemoryMarshal.GetArrayDataReference(_state));

    public static Timeline Read(BinaryReader fields, Design design)
    {
        var timeline = new Timeline(DriftRates.Read(fields), design);
        fields.ReadNumbers(timeline._state);
        timeline.Blend.Read(fields);
        Array.ForEach(timeline.Groups, cells => cells.Read(fields));
        return timeline;
    }

    public void Write(BinaryWriter fields)
    {
        Rates.Write(fields);
        fields.WriteNumbers(_state);
        Blend.Write(fields);
        Array.ForEach(Groups, cells => cells.Write(fields));
    }

    /// <summary>The sum of the tasks' mean movements over the times before this one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double CommonAt(double time)
    {
        ref State shared = ref Shared;
        double gap = shared.Gaps;
        if (time <= shared.Clock.Now || gap == 0)
        {
            return shared.Common;
        }

        // Each task's move covers its own gap, of which only the last interval is new to the sum.
        double sincePrevious = shared.Clock.Now - shared.Clock.Previous;
        double interval = double.MinNative(sincePrevious, gap / double.MaxNative(1, shared.Movers));
        return shared.Common + (shared.Moves / gap * interval);
    }

    /// <summary>The signals that a row at this time has from its task.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TaskSignals SignalsOf(in DriftState task, double time)
    {
        double missed = (time > Now ? Now : Clock.Previous) - task.Time;
        double share = task.IsStarted == 0 ? 1 : missed > 0 ? missed / (missed + Rates.Tick) : 0;
        double catchUp = share == 0 ? 0 : share * (CommonAt(time) - task.Common);
        return time > task.Time ? new(catchUp, task.LastRevision, task.MeanRevision) : new(catchUp, 0, 0);
    }

    /// <summary>What the signals add to the forecast of a row.</summary>
    public double Forecast(ReadOnlySpan<double> features, double time, in TaskSignals task)
    {
        // The weights were learned one tick ahead. Further on, each signal dies away as its errors do.
        double next = Now + Rates.Tick;
        FadingErrors.Sums shares = FadingErrors.Shares(Math.Max(0, time - next) / Rates.Tick);
        ReadOnlySpan<double> weights = Blend.Weights;
        Span<double> signals = stackalloc double[SignalsPerGroup];
        double sum = (weights[^3] * task.CatchUp) + (weights[^2] * task.LastRevision)
            + (weights[^1] * task.MeanRevision);
        for (int group = 0; group < Groups.Length; group++, weights = weights[SignalsPerGroup..])
        {
            int level = group == 0 ? 0 : Groupings[group - 1].LevelOf(features);
            WriteSignals(group, level, Math.Clamp(time, Now, next), signals);
            for (int signal = 0; signal < SignalsPerGroup; signal++)
            {
                sum += weights[signal] * signals[signal] * shares[signal / 2 % FadingErrors.Fades];
            }
        }

        return sum;
    }

    /// <summary>Learns from one row's error.</summary>
    /// <param name="error">The error.</param>
    /// <param name="levels">The row's level in each of <see cref="Groupings"/>.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Learn(in ForecastError error, ReadOnlySpan<int> levels)
    {
        ref State shared = ref Shared;
        bool isNewTime = error.Time != shared.Clock.Now || shared.Clock.IsStarted == 0;
        if (isNewTime && !Advance(error.Time, out isNewTime))
        {
            return;
        }

        if (isNewTime || levels.Length > 0)
        {
            StartRun(levels, isNewTime);
        }

        Blend.Add(error.Weight, error.Error, error.Signals);
        if (error.Gap > 0)
        {
            shared.Moves += error.Move;
            shared.Gaps += double.MaxNative(error.Gap, Rates.Step);
            shared.Movers++;
        }

        if (!double.IsNaN(error.Miss))
        {
            double rows = ++shared.Watched;
            double rowsRemembered = TimesRemembered * rows / (1 + shared.Ticks);
            double memory = double.MaxNative(double.ClampNative(rows / 4, LeastMemory, MostMemory), rowsRemembered);
            double widening = LearnedWidening * (1 + ((error.Miss - (1 - WatchedLevel)) / (MissSlope * memory)));
            LearnedWidening = double.ClampNative(widening, 1 / MostWidening, MostWidening);
        }

        Add(Groups[0][0], error);
        for (int group = 1; group < Groups.Length; group++)
        {
            if ((uint)levels[group - 1] < (uint)Groups[group].Count)
            {
                Add(Groups[group][levels[group - 1]], error);
            }
        }
    }

    /// <summary>Moves the clock on to a time that needs no confirming.</summary>
    public void Synchronize(double time)
    {
        while ((time > Now || Clock.IsStarted == 0) && !Advance(time, out _))
        {
            // Other shards have confirmed the leap, so it takes the votes of a whole run.
        }

        StartRun([], isNewTime: true);
    }

    /// <summary>Takes the weights that every shard with the same sums has.</summary>
    /// <param name="ticks">The most that any shard has counted.</param>
    public void Agree(double ticks)
    {
        Shared.Ticks = Math.Max(Shared.Ticks, ticks);
        Blend.SolveFromPriors(ticks);
    }

    /// <summary>Replaces some sums of a cell, so that no reader sees a part of the change.</summary>
    public static void Replace(Span<double> cell, int place, in FadingErrors sums)
    {
        Volatile.Write(ref cell[0], cell[0] + 1);
        Volatile.WriteBarrier();
        FadingErrors.In(cell[place..]) = sums;
        Volatile.Write(ref cell[0], cell[0] + 1);
    }

    private bool Advance(double time, out bool hasMoved)
    {
        ref State shared = ref Shared;
        Clock before = shared.Clock;
        double common = CommonAt(double.PositiveInfinity);
        bool isPresent = shared.Clock.Admit(time, Rates.Step);
        hasMoved = shared.Clock.Now != before.Now || before.IsStarted == 0;
        if (hasMoved)
        {
            shared.Common = common;
            shared.Moves = shared.Gaps = shared.Movers = 0;
            shared.Ticks += Math.Min(1, Math.Abs(shared.Clock.Now - before.Now) / Rates.Tick);
        }

        return isPresent;
    }

    private void StartRun(ReadOnlySpan<int> levels, bool isNewTime)
    {
        Blend.EndRun();
        Span<double> run = Blend.Run;
        if (isNewTime)
        {
            Blend.Update(Shared.Ticks);
            WriteSignals(0, 0, Now, run);
        }

        for (int group = 1; group <= levels.Length; group++)
        {
            WriteSignals(group, levels[group - 1], Now, run[(group * SignalsPerGroup)..]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Add(Span<double> cell, in ForecastError error)
    {
        ref FadingErrors own = ref FadingErrors.In(cell[OwnAt..]);
        if (own.Time != Now)
        {
            Replace(cell, OwnAt, own.At(Now, Rates.Tick));
        }

        own.PendingWeight += error.Weight;
        own.PendingError += error.Weight * error.Error;
    }

    private void WriteSignals(int group, int level, double time, Span<double> signals)
    {
        if ((uint)level >= (uint)Groups[group].Count)
        {
            signals[..SignalsPerGroup].Clear();
            return;
        }

        FadingErrors sums = SumsAt(Groups[group][level], time);
        double row = Blend.MeanWeight;
        for (int fade = 0; fade < FadingErrors.Fades; fade++)
        {
            signals[2 * fade] = sums.Errors[fade] / (sums.Weights[fade] + (BoldRows * row));
            signals[(2 * fade) + 1] = sums.Errors[fade] / (sums.Weights[fade] + (CautiousRows * row));
        }

        // The variance of a sum that has faded by a tick is at most 1/e of its weight.
        double square = sums.Errors[0] * sums.Errors[0];
        double bound = ShockErrors * ShockErrors * sums.Weights[0] / Math.E;
        signals[SignalsPerGroup - 1] = square > bound ? signals[0] * (1 - (bound / square)) : 0;
    }

    private FadingErrors SumsAt(Span<double> cell, double time)
    {
        for (SpinWait wait = default; ; wait.SpinOnce(sleep1Threshold: -1))
        {
            double version = Volatile.Read(ref cell[0]);
            FadingErrors own = FadingErrors.In(cell[OwnAt..]);
            FadingErrors imported = FadingErrors.In(cell[ImportedAt..]);
            Volatile.ReadBarrier();
            if (version == cell[0] && ((long)version & 1) == 0)
            {
                own = own.At(time, Rates.Tick);
                return imported.IsEmpty ? own : own.Plus(1, imported.At(time, Rates.Tick), Rates.Tick);
            }
        }
    }

    [StructLayout(LayoutKind.Sequential)]
    private struct State
    {
        public Clock Clock;

        /// <summary>The distinct times so far, of which those closer than a tick count by their share of one.</summary>
        public double Ticks;

        /// <summary>The common level before the latest time.</summary>
        public double Common;

        /// <summary>The sum of the moves of the latest time's rows, of their gaps, and their number.</summary>
        public double Moves;
        public double Gaps;
        public double Movers;

        /// <summary>The widening less 1, and the rows that it has been learned from.</summary>
        public double Wider;
        public double Watched;
    }
}
