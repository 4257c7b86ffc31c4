using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>The signals that a row has from its own task.</summary>
/// <param name="CatchUp">How far the other tasks have moved since its last row.</param>
/// <param name="LastRevision">See <see cref="DriftState.LastRevision"/>.</param>
/// <param name="MeanRevision">
/// See <see cref="DriftState.MeanRevision"/>. With these two a task keeps its momentum.
/// </param>
internal readonly record struct TaskSignals(double CatchUp, double LastRevision, double MeanRevision)
{
    public const int Count = 3, Revisions = 2;
}

/// <summary>
/// The weights of the signals: least squares of the tasks' forecast errors on the signals that those forecasts could
/// have used. Only a revision's weight may be negative, for a task that swings back. Whoever changes it must be the
/// only one to.
/// </summary>
internal sealed class SignalBlend
{
    // The prior on each weight is as firm as this many rows whose signal is one deviation of their error.
    private const double PriorPrecision = 4;

    // Rows of one time share their surprises, so each signal is also shrunk by what this many times say of it.
    private const double PriorTimes = 3;

    // The weights are solved for again when the rows have grown by this share.
    private const double Growth = 0.02;

    private const int Sweeps = 40;

    // Where the counters lie, after the weights and the run.
    private const int RunWeight = 0, RunError = 1, RowsAtSolve = 2, RunSignals = 3;
    private const int Counters = RunSignals + TaskSignals.Count;

    private readonly int _count;
    private readonly int _shared;
    private readonly double[] _priors;
    private readonly double[] _state;
    private readonly double[] _total;
    private readonly double[] _next;

    /// <param name="priors">Each signal's weight before any row has been seen. The task's own come last.</param>
    public SignalBlend(double[] priors)
    {
        _count = priors.Length;
        _priors = priors;
        _shared = _count - TaskSignals.Count;
        _state = [.. priors, .. new double[_shared + Counters]];
        _next = new double[_count];
        Own = new double[SumsLength];
        Imported = new double[SumsLength];
        _total = new double[SumsLength];
    }

    public ReadOnlySpan<double> Weights => _state.AsSpan(0, _count);

    /// <summary>The shared signals of the present run of rows. Rows that have the same are added up first.</summary>
    public Span<double> Run => _state.AsSpan(_count, _shared);

    /// <summary>
    /// The products of the signals, packed, then with the errors, and then the rows' weight and number.
    /// </summary>
    public double[] Own { get; }

    /// <summary>The same sums from other shards.</summary>
    public double[] Imported { get; }

    /// <summary>The weight of a typical row.</summary>
    public double MeanWeight => Rows > 0 ? (Own[^2] + Imported[^2]) / Rows : 1;

    private double Rows => Own[^1] + Imported[^1];

    private int SumsLength => Packed.Length(_count) + _count + 2;

    private Span<double> Counter => _state.AsSpan(_count + _shared);

    /// <summary>Adds a row to the present run.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(double weight, double error, in TaskSignals task)
    {
        Span<double> counter = Counter;
        ReadOnlySpan<double> signals = [task.CatchUp, task.LastRevision, task.MeanRevision];
        double[] own = Own;
        for (int signal = 0; signal < signals.Length; signal++)
        {
            double weighted = weight * signals[signal];
            int row = Packed.Length(_shared + signal) + _shared;
            counter[RunSignals + signal] += weighted;
            own[Packed.Length(_count) + _shared + signal] += weighted * error;
            for (int other = 0; other <= signal; other++)
            {
                own[row + other] += weighted * signals[other];
            }
        }

        counter[RunWeight] += weight;
        counter[RunError] += weight * error;
        Own[^2] += weight;
        Own[^1]++;
    }

    /// <summary>Ends the present run, after which <see cref="Run"/> may be overwritten.</summary>
    public void EndRun()
    {
        Span<double> counter = Counter;
        AddRun(Own);
        counter[RunSignals..].Clear();
        counter[RunWeight] = counter[RunError] = 0;
    }

    /// <summary>What <see cref="Own"/> would be if the present run ended.</summary>
    public double[] OwnWithRun()
    {
        double[] sums = [.. Own];
        AddRun(sums);
        return sums;
    }

    /// <summary>Solves for the weights from the last ones, if enough rows have come.</summary>
    /// <param name="times">The number of ticks that the rows span.</param>
    public void Update(double times)
    {
        if (Rows > (1 + Growth) * Counter[RowsAtSolve])
        {
            Solve(Weights, times);
        }
    }

    /// <summary>Solves for weights that depend on nothing but the sums and the number of ticks.</summary>
    public void SolveFromPriors(double times) => Solve(_priors, times);

    public void Read(BinaryReader fields)
    {
        fields.ReadNumbers(_state);
        fields.ReadNumbers(Own);
        fields.ReadNumbers(Imported);
    }

    public void Write(BinaryWriter fields)
    {
        fields.WriteNumbers(_state);
        fields.WriteNumbers(Own);
        fields.WriteNumbers(Imported);
    }

    private void AddRun(double[] sums)
    {
        Span<double> counter = Counter;
        Span<double> errors = sums.AsSpan(Packed.Length(_count), _shared);
        Packed.AddOuter(sums, counter[RunWeight], Run);
        Vectors.Blend(1, errors, counter[RunError], Run, errors);
        for (int signal = 0; signal < TaskSignals.Count; signal++)
        {
            Span<double> row = sums.AsSpan(Packed.Length(_shared + signal), _shared);
            Vectors.Blend(1, row, counter[RunSignals + signal], Run, row);
        }
    }

    /// <summary>Coordinate descent.</summary>
    private void Solve(ReadOnlySpan<double> start, double times)
    {
        Counter[RowsAtSolve] = Rows;
        Vectors.Blend(1, Own, 1, Imported, _total);
        start.CopyTo(_next);
        for (int sweep = 0; sweep < Sweeps; sweep++)
        {
            for (int signal = 0; signal < _count; signal++)
            {
                double square = _total[Packed.Index(signal, signal)];
                double shrinkage = square * PriorTimes / Math.Max(1, times);
                double score = _total[Packed.Length(_count) + signal] + (PriorPrecision * _priors[signal]);
                for (int other = 0; other < _count; other++)
                {
                    score -= other == signal ? 0 : _total[Packed.Index(signal, other)] * _next[other];
                }

                double weight = score / (square + shrinkage + PriorPrecision);
                _next[signal] = signal < _count - TaskSignals.Revisions
                    ? Math.Max(0, weight)
                    : Math.Clamp(weight, -1, 1);
            }
        }

        // Forecasts read the weights meanwhile, so they are shown only the last sweep's.
        if (double.IsFinite(Vectors.Sum(_next)))
        {
            _next.CopyTo(_state, 0);
        }
    }
}
