using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>A checked row of positive weight, in the user's units.</summary>
internal readonly ref struct LiveRow(
    ReadOnlySpan<double> features, double response, double weight, double offset, double? time)
{
    public ReadOnlySpan<double> Features { get; } = features;

    public double Response { get; } = response;

    public double Weight { get; } = weight;

    public double Offset { get; } = offset;

    /// <summary>Null for the latest.</summary>
    public double? Time { get; } = time;

    /// <summary>Whether the shared effects were fitted to it already.</summary>
    public bool IsTrained { get; init; }
}

/// <summary>
/// One step of a Kalman filter over a state's coefficients and level. Call <see cref="Take"/> for a row, and then
/// <see cref="Forecast"/> for a state before weighing or learning the row in it. It holds one thread's scratch, and
/// works on the link's scale in the user's units.
/// </summary>
internal sealed class RowFilter(LiveEpoch epoch, StatePosteriors posteriors)
{
    // A feature is far when it is this many deviations from its task's mean.
    private const double FarDeviations = 50;

    // A reading that has been repeated this often is stuck, and says nothing of the noise.
    private const int StuckRepeats = 8;

    private readonly RawColumns _columns = epoch.Population.Columns;
    private readonly Design _design = epoch.Population.Design;
    private readonly Likelihood _likelihood = epoch.Population.Design.Likelihood;
    private readonly bool _isQuadratic = epoch.Population.Design.Likelihood.IsQuadratic;
    private readonly Timeline? _timeline = epoch.Shared.Timeline;
    private readonly double[] _raw = new double[epoch.Population.Columns.Length];
    private readonly double[] _innovation = new double[epoch.Population.Columns.Length];
    private readonly double[] _standard = new double[epoch.Population.Design.Width];
    private readonly double[] _gain = new double[epoch.Population.Design.Width];
    private readonly double _unit = epoch.Population.Design.ResponseScale * epoch.Population.Design.ResponseScale;
    private readonly bool _hasSharedTerms =
        epoch.Population.Design.HasSharedTerms || epoch.Shared.Categories.Length > 0;
    private double _response, _givenWeight, _weight, _offset;
    private double _sharedVariance, _coefficientVariance, _otherVariance, _dispersion, _squares;
    private DriftStep _step;

    public double Time { get; private set; }

    /// <summary>Whether the row has a new value of a feature that has been constant.</summary>
    public bool HasNewValues { get; private set; }

    /// <summary>The state's forecast of the row's linear predictor.</summary>
    public double Eta { get; private set; }

    /// <summary>The variance of that.</summary>
    public double Variance { get; private set; }

    public RowResidual Residual { get; private set; }

    public Parabola Parabola { get; private set; }

    /// <summary>The precision over 1/φ of the row's innovation.</summary>
    public double Precision { get; private set; }

    public ref readonly DriftStep Step => ref _step;

    /// <summary>The row's weight, in standard units.</summary>
    public double Weight => _weight;

    /// <summary>The state's φ.</summary>
    public double Dispersion => _dispersion;

    /// <summary>Whether the row might have a feature that is far from those of ordinary tasks.</summary>
    public bool MayBeFar => _squares > FarDeviations * FarDeviations;

    /// <summary>The sum of the squares of the row's columns.</summary>
    public double Squares => _squares;

    /// <summary>How far the response alone puts the linear predictor from the forecast.</summary>
    public double Error =>
        _likelihood.RoughIntercept(
            _givenWeight * _response, _givenWeight * _likelihood.Exposure(0), _givenWeight, 1) - Eta;

    /// <summary>Whether learning the row would leave the state's numbers far from overflow.</summary>
    public bool IsComputable
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            double error = Parabola.Target - Eta;
            double weightedSquares = Precision * (_squares + (error * error / _unit));
            return weightedSquares + _coefficientVariance + Parabola.Excess <= Limits.LargestValue;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Take(in LiveRow row)
    {
        _columns.Read(row.Features, _raw);
        HasNewValues = epoch.Population.ConstantPlaces.Length > 0 && epoch.Population.NoteNewValues(_raw);
        (_response, _offset) = (row.Response, row.Offset);
        (_givenWeight, _weight) = (row.Weight, row.Weight * _design.WeightScale);
        _sharedVariance = 0;
        if (_hasSharedTerms)
        {
            _offset += _design.ResponseScale * _design.Offset(row.Features, withCodes: false);
            _offset += epoch.Shared.LevelEffects(row.Features, _design.ResponseScale);
        }

        if (!row.IsTrained && (_hasSharedTerms || _design.SmallCategories.Length > 0 || _design.KeepsMissing))
        {
            double standard = epoch.Population.Population.SharedVariance(row.Features, withCodes: false);
            _sharedVariance = (_unit * standard) + epoch.Shared.LevelVariance(row.Features);
        }

        if (_timeline is not null)
        {
            Time = row.Time ?? _timeline.Now;
            _offset += _timeline.Rates.TrendAt(Time, _timeline.Clock.IsStarted > 0 ? _timeline.Now : Time);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Forecast(TaskState state)
    {
        double[] innovation = _innovation;
        double[] standard = _standard;
        double drift = 0;
        if (_timeline is null)
        {
            for (int place = 0; place < innovation.Length; place++)
            {
                innovation[place] = _raw[place];
            }
        }
        else
        {
            _step = state.Filter.StepTo(_timeline.Rates, Time, _timeline.Now);
            state.Filter.Innovate(_step, _raw, innovation);
            drift = _step.Variance + _timeline.Rates.White;
        }

        _columns.Standardize(innovation, innovation[^1], standard);
        Span<double> mode = state.Mode;
        (double fitted, double squares) = (0, 0);
        for (int column = 0; column < standard.Length; column++)
        {
            fitted += standard[column] * mode[column];
            squares += standard[column] * standard[column];
        }

        _squares = squares;
        _dispersion = _unit * state.Header.Dispersion;
        _coefficientVariance = double.MaxNative(0, Packed.Times(state.Covariance, standard, _gain));
        _otherVariance = (_dispersion * drift) + _sharedVariance;
        Eta = _offset - innovation[^2] + (innovation[^1] * _design.Map.Baseline) + (_design.ResponseScale * fitted);
        Variance = (_unit * _coefficientVariance) + _otherVariance;
        Residual = RowResidual.Of(_likelihood, Eta, Variance, _response, _dispersion / _weight);
        Parabola = _isQuadratic
            ? new(Eta, _response, _weight, 0)
            : Parabola.Of(_likelihood, Residual.Mode, _response, _weight);
        Precision = _otherVariance == 0
            ? Parabola.Precision
            : Parabola.Precision / (1 + (Parabola.Precision * _otherVariance / _dispersion));
    }

    /// <summary>
    /// What the row says for the state that was last forecast, and whether that state takes it for junk.
    /// </summary>
    public (double LogDensity, bool IsJunk) Weigh(TaskState state)
    {
        Population population = epoch.Population.Population;
        ref TaskHeader header = ref state.Header;
        RowNoise noise = RowNoises.OfSeenRow(population, header.Assignment, header.Freedom, _givenWeight);
        noise = noise with { Dispersion = _unit * noise.Dispersion };
        var evidence = RowEvidence.Of(_likelihood, Eta, Variance, _response, noise);
        if (FarPart(state) is double far)
        {
            // A code leaves the response as it would be at an ordinary value. A label or a zero cannot show otherwise,
            // since any value far enough out predicts it with certainty.
            double ordinary = RowEvidence
                .Of(_likelihood, Eta - far, _otherVariance + _unit, _response, noise).LogDensity;
            if (_likelihood.IsAtEndOfRange(_response) || !(evidence.LogSound - ordinary > Policy.OutlierThreshold))
            {
                return (ordinary + Math.Log(RowEvidence.JunkProbability), true);
            }
        }

        // Until an outlier has rows to spare, nothing is known of its noise, and no row can be too far.
        bool knowsNoise = !header.IsOutlier || population.Noise.IsFixed || header.Freedom >= Policy.OutlierFreedom;
        return (evidence.LogDensity, evidence.IsJunk && knowsNoise);
    }

    /// <summary>
    /// Whether the row repeats a reading that is stuck. Counts, labels and zeros repeat by their nature.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsStuck(TaskState state) =>
        state.Header.Repeats == StuckRepeats && _response == state.Header.LastResponse && epoch.ScreensRows
        && !_likelihood.HasCounts && !_likelihood.HasClasses && !_likelihood.IsAtEndOfRange(_response);

    /// <summary>
    /// Whether the row is outside the bounds of the state that was last forecast, once they are widened.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsOutside(TaskState state, double level, double widening)
    {
        // No bounds at the levels in use are within one and a half scales, so most rows need no quantile.
        Tail tail = _likelihood.Tails.On(Residual.Value);
        double residual = Math.Abs(Residual.Value) / widening;
        if (residual < 1.5 * double.MinNative(1, tail.Scale))
        {
            return false;
        }

        double freedom = RowNoises
            .OfSeenRow(epoch.Population.Population, state.Header.Assignment, state.Header.Freedom, 1).Freedom;
        return residual > tail.OfForecast(Residual.NoiseShare, freedom).Critical(level);
    }

    /// <summary>Learns the row in the state that was last forecast, under its present assignment.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Learn(TaskState state)
    {
        TaskMoments moments = state.Moments;
        if (epoch.Decay < 1)
        {
            moments.Fade(epoch.Decay);
        }

        double precision = Precision;
        _innovation[^2] += Parabola.Target - _offset;
        if (_timeline is not null)
        {
            state.Filter.State.Revise(Residual.Mode - Eta, isNewTime: _step.Gap > 0);
            state.Filter.Update(_step, _innovation, precision);
            state.Filter.State.Common = _timeline.CommonAt(Time);
        }

        bool isInterior = _isQuadratic || !_likelihood.IsAtEndOfRange(_response);
        moments.Add(_innovation, precision);
        moments.Tally(_design, _raw, _weight, isInterior);
        if (!_isQuadratic)
        {
            moments.Anchor(Parabola, _offset, precision);
        }

        ref TaskHeader header = ref state.Header;
        moments.Totals.Excess += IsStuck(state) ? _dispersion : 0;
        header.Repeats = (ushort)(_response == header.LastResponse ? Math.Min(header.Repeats + 1, StuckRepeats) : 0);
        header.LastResponse = _response;

        // Recursive least squares.
        double inverse = precision / ((precision * _coefficientVariance) + header.Dispersion);
        double step = inverse * (Parabola.Target - Eta) / _design.ResponseScale;
        Span<double> mode = state.Mode;
        double[] gain = _gain;
        for (int column = 0; column < gain.Length; column++)
        {
            mode[column] += step * gain[column];
        }

        Packed.AddOuter(state.Covariance, -inverse, gain);
        posteriors.Show(state);
    }

    /// <summary>
    /// What the row's far features add to its forecast; null if none is far from what the state has seen.
    /// </summary>
    private double? FarPart(TaskState state)
    {
        TaskMoments moments = state.Moments;
        double? part = null;
        for (int column = 0; column < _columns.Places.Length; column++)
        {
            int place = _columns.Places[column];
            double inverse = _design.Map.InverseScales[column];
            double center = moments.IsEmpty ? _design.Map.Centers[column] : moments.GroupMeans[place];
            double distance = inverse * (_raw[place] - center);
            double variance = 1 + (inverse * inverse * moments.Variance(place));
            if (distance * distance > FarDeviations * FarDeviations * variance)
            {
                part = (part ?? 0) + (_design.ResponseScale * distance * state.Mode[column]);
            }
        }

        return part;
    }
}
