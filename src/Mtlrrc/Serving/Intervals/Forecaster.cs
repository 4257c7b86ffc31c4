using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>What is expected of one row. Nothing in it refers to a task's memory.</summary>
/// <param name="Mean">The mean response.</param>
/// <param name="Predictive">The distribution of a new response.</param>
/// <param name="Limit">The limit on it.</param>
/// <param name="Offset">The row's offset, which moves that limit.</param>
internal readonly record struct ResponseForecast(double Mean, Predictive Predictive, ResponseLimit Limit, double Offset)
{
    /// <summary>Throws unless a new row can have this weight, and this share is one that bounds can hold.</summary>
    public static void Check(
        Likelihood likelihood, double share, double weight, [CallerArgumentExpression(nameof(share))] string name = "")
    {
        if (share is not (> 0 and < 1))
        {
            throw Errors.Range($"{name} is {share}, but must be above 0 and below 1, such as 0.9.", name);
        }

        if (weight is not (>= 1 / Limits.LargestValue and <= Limits.LargestValue))
        {
            throw Errors.Range($"weight is {weight}, but must be finite and above 0.", nameof(weight));
        }

        if (likelihood.HasClasses && !double.IsInteger(weight))
        {
            throw Errors.Range(
                $"weight is {weight}, but is a binomial row's trials, so it must be whole.", nameof(weight));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public PredictionInterval Interval(double level)
    {
        (double lower, double upper) = Predictive.Bounds(level);
        double error = Predictive.Likelihood.MeanSlope(Mean) * Math.Sqrt(Predictive.EtaVariance);
        return new(Mean, error, Limit.HoldResponse(lower, Offset), Limit.HoldResponse(upper, Offset));
    }

    public double Quantile(double probability) => Limit.HoldResponse(Predictive.Quantile(probability), Offset);
}

/// <summary>
/// One task of a model with a population, as forecasts see it. Trained, new, pooled and live tasks all get their means
/// and intervals here, so they agree to the bit. Nothing allocates.
/// </summary>
internal readonly ref partial struct Forecaster
{
    // Past this variance the mean of a skewed level is that of events too rare to plan for.
    private const double MostAveragedVariance = 2;

    /// <summary>A state of a live task, in its own epoch.</summary>
    [SetsRequiredMembers]
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Forecaster(LiveEpoch epoch, TaskState state)
    {
        LivePopulation population = epoch.Population;
        Columns = population.Columns;
        Shared = epoch.Shared;
        Intercept = state.Intercept;
        Coefficients = state.Coefficients;
        Population = population.Population;
        Assignment = state.Header.Assignment;
        ResidualFreedom = state.Header.Freedom;
        Covariance = state.Covariance;
        Filter = state.Filter;
        MeanShift = population.Unknown.MeanShift != 0 && state.Moments.IsEmpty ? population.Unknown.MeanShift : 0;
    }

    public required RawColumns Columns { get; init; }

    public required SharedState Shared { get; init; }

    public required double Intercept { get; init; }

    public required ReadOnlySpan<double> Coefficients { get; init; }

    public required Population Population { get; init; }

    public required Assignment Assignment { get; init; }

    /// <summary>n − e.</summary>
    public double ResidualFreedom { get; init; }

    /// <summary>The task's W. It is not used if there is a <see cref="Covariance"/>.</summary>
    public Matrix Whitened { get; init; }

    /// <summary>Stands in for W where the task has no rows.</summary>
    public UnknownTask? Unknown { get; init; }

    /// <summary>The packed posterior covariance of the coefficients; empty if only W is kept.</summary>
    public ReadOnlySpan<double> Covariance { get; init; }

    /// <summary>Not used without a timeline.</summary>
    public DriftFilter Filter { get; init; }

    /// <summary>The part of the intercept that makes the mean of a task with no rows the population's.</summary>
    public double MeanShift { get; init; }

    private Design Design => Columns.Design;

    private TaskUncertainty Uncertainty => new(Population, Assignment, ResidualFreedom, Whitened, Unknown);

    /// <summary>The task's φ, on the link's scale.</summary>
    private double Dispersion => Design.ResponseScale * Design.ResponseScale * Assignment.Dispersion;

    /// <summary>Throws unless a model with this timeline can take this time. Null stands for the latest.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void CheckTime(Timeline? timeline, double? time)
    {
        if (time is double given && (timeline is null || !(Math.Abs(given) <= Limits.LargestValue)))
        {
            throw timeline is null
                ? new InvalidOperationException("A time was given, but the rows that this was fitted to had none.")
                : Errors.Argument(
                    $"time is {given}, but must be finite and within ±{Limits.LargestValue}.", nameof(time));
        }
    }

    /// <summary>The linear predictor of a row, without what time adds and before any limit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Eta(
        Design design,
        SharedState shared,
        double intercept,
        ReadOnlySpan<double> coefficients,
        ReadOnlySpan<double> features,
        double offset)
    {
        bool isLive = shared.Categories.Length > 0 && features.Length == coefficients.Length;
        intercept += isLive ? shared.LevelEffects(features, design.ResponseScale) : 0;
        return LinearPrediction.Eta(design, intercept, coefficients, features, offset, withCodes: !isLive);
    }

    /// <summary>
    /// The mean response about a linear predictor that later rows will move. The variance of those moves is all that
    /// it averages over, since a posterior's mode already allows for the posterior's own variance.
    /// </summary>
    public static double MeanAfter(
        Likelihood likelihood, DriftRates rates, in DriftState state, in DriftStep step, double eta, double dispersion)
    {
        if (likelihood.IsQuadratic)
        {
            return eta;
        }

        double last = state.IsStarted * (state.WalkVariance + (2 * state.Covariance) + rates.Spell - state.SpellKnown);
        double seen = rates.White * likelihood.Information(likelihood.Mean(eta));
        double moves = Math.Max(0, step.Variance - last) + (rates.White * seen / (1 + seen));
        return likelihood.MomentsOfMean(eta, Math.Min(MostAveragedVariance, dispersion * moves)).Mean;
    }

    /// <summary>The mean response of a row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Mean(ReadOnlySpan<double> features, double offset, double? time) =>
        Locate(features, offset, time, out _).Mean;

    /// <summary>The mean responses of many rows, at the latest time.</summary>
    public void Means(ReadOnlySpan<double> features, Span<double> predictions, ReadOnlySpan<double> offsets)
    {
        int width = Coefficients.Length;
        LinearPrediction.CheckBatch(width, features, predictions, offsets);
        for (int row = 0; row < predictions.Length; row++)
        {
            predictions[row] = Mean(features.Slice(row * width, width), offsets.IsEmpty ? 0 : offsets[row], null);
        }
    }

    /// <summary>A row's mean response, with the distribution of a new response of this weight.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ResponseForecast Forecast(ReadOnlySpan<double> features, double offset, double weight, double? time)
    {
        (double mean, double eta) = Locate(features, offset, time, out DriftStep step);
        int length = BufferLength;
        using var buffer = new CallBuffer(stackalloc double[CallBuffer.OnStack(length)], length);
        Span<double> columns = buffer.Numbers[..Design.Stride];
        Span<double> scratch = buffer.Numbers[Design.Stride..];
        WriteColumns(features, step, columns, scratch);
        double drift = Shared.Timeline is { } timeline
            ? (Dispersion * (step.Variance + timeline.Rates.White)) + Math.Pow(TrendError(time), 2)
            : 0;
        double coefficientVariance = Design.ResponseScale * Design.ResponseScale * Variance(columns, scratch);
        double variance = coefficientVariance + drift + SharedVariance(features);
        RowNoise noise = RowNoises.OfNewRow(Population, Assignment, ResidualFreedom, weight);
        double widening = Widening(time);
        var widened = noise with { Dispersion = widening * noise.Dispersion };
        return new(mean, new(Design.Likelihood, eta, widening * variance, widened), Shared.Limit, offset);
    }

    /// <summary>
    /// The standard error of each feature's coefficient in the user's units: the task's own, or its centroid's.
    /// </summary>
    public double[] StandardErrors(bool ofCentroid)
    {
        Design design = Design;
        int[] kept = design.Map.Kept!;
        CentroidUncertainty centroid = Population.Clusters[Assignment.Cluster].Uncertainty;
        double[] variances = new double[design.Map.FeatureCount];
        double[] x = new double[design.Stride];
        double[] scratch = new double[BufferLength];
        for (int column = 0; column < kept.Length; column++)
        {
            x[column] = design.Map.InverseScales[column];
            variances[kept[column]] = ofCentroid ? centroid.Variance(x) : Variance(x, scratch);
            x[column] = 0;
        }

        // A large category's column measures its level against the one that has no column.
        foreach (Category category in design.Categories)
        {
            for (int level = 0; level < category.ColumnCount; level++)
            {
                variances[category.FirstFeature + level] = category.Uncertainties[level] + category.Uncertainties[^1];
            }
        }

        return Array.ConvertAll(variances, variance => design.ResponseScale * Math.Sqrt(variance));
    }

    /// <summary>The numbers for a row's columns, and after them the scratch of any one step.</summary>
    private int BufferLength =>
        Design.Stride + Math.Max(
            Shared.Timeline is null ? 0 : Columns.Length,
            Covariance.IsEmpty ? TaskUncertainty.ScratchVectors * Design.Stride : 0);

    /// <summary>
    /// A row's mean response, the centre of its linear predictor, and the task's level carried to its time.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private (double Mean, double Eta) Locate(
        ReadOnlySpan<double> features, double offset, double? time, out DriftStep step)
    {
        CheckTime(Shared.Timeline, time);
        double eta = Eta(Design, Shared, Intercept, Coefficients, features, offset);
        step = default;
        if (Shared.Timeline is not null)
        {
            return LocateInTime(features, eta, offset, time, out step);
        }

        double held = Shared.Limit.Hold(eta, offset);
        return (Design.Likelihood.Mean(held), MeanShift == 0 ? held : Shared.Limit.Hold(eta - MeanShift, offset));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (double Mean, double Eta) LocateInTime(
        ReadOnlySpan<double> features, double eta, double offset, double? time, out DriftStep step)
    {
        Timeline timeline = Shared.Timeline!;
        Likelihood likelihood = Design.Likelihood;
        DriftRates rates = timeline.Rates;
        double now = timeline.Now;
        double when = time ?? now;
        ref DriftState state = ref Filter.State;
        step = Filter.StepTo(rates, when, now);
        if (state.IsStarted == 0)
        {
            // A task with no rows is taken to start now.
            step = step with { WalkGain = rates.WalkOver(Math.Clamp(when - now, 0, rates.Reach)) };
        }

        eta += step.LevelOf(state) + rates.TrendAt(when, now);
        eta += timeline.Forecast(features, when, timeline.SignalsOf(state, when));
        double mean = Shared.Limit.HoldResponse(MeanAfter(likelihood, rates, state, step, eta, Dispersion), offset);
        return (mean, Shared.Limit.Hold(eta - MeanShift, offset));
    }

    /// <summary>
    /// What variances are multiplied by. A narrowing was learned one step ahead, and says nothing of later ones. Small
    /// counts seem calmer than they are, so theirs only ever grow.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Widening(double? time)
    {
        if (Shared.Timeline is not { } timeline)
        {
            return 1;
        }

        double steps = Math.Max(1, ((time - timeline.Now) ?? 0) / timeline.Rates.Step);
        double least = Design.Likelihood.HasCounts ? 1 : 1 - (Math.Max(0, 1 - timeline.Widening) / steps);
        double factor = Math.Max(timeline.Widening, least);
        return factor * factor;
    }

    /// <summary>The deviation of the trend's error between now and a time.</summary>
    private double TrendError(double? time) => Shared.Timeline is { Rates: var rates } timeline
        ? Math.Sqrt(rates.TrendVariance) * Math.Clamp((time - timeline.Now) ?? 0, 0, rates.Reach)
        : 0;

    /// <summary>Writes the vector by which an error in the coefficients reaches a row's linear predictor.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void WriteColumns(
        ReadOnlySpan<double> features, in DriftStep step, Span<double> columns, Span<double> scratch)
    {
        if (Shared.Timeline is null)
        {
            Design.Map.Apply(features, 1, columns);
            return;
        }

        Columns.Read(features, scratch);
        Filter.Innovate(step, scratch, scratch);
        Columns.Standardize(scratch, scratch[Columns.Count + 1], columns);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Variance(ReadOnlySpan<double> columns, Span<double> scratch) => Covariance.IsEmpty
        ? Uncertainty.Variance(columns, scratch)
        : Math.Max(0, Packed.Quadratic(Covariance, columns[..Design.Width]));

    /// <summary>The variance of the effects that all tasks share, in the user's units.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double SharedVariance(ReadOnlySpan<double> features)
    {
        double standard = Population.SharedVariance(features, withCodes: Shared.Categories.Length == 0);
        return (Design.ResponseScale * Design.ResponseScale * standard) + Shared.LevelVariance(features);
    }
}
