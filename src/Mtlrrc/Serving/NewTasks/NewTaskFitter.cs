using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Fits one task around the centroids of a model, which stay where they are.</summary>
internal sealed class NewTaskFitter
{
    private const double Tolerance = 1e-4;

    // Scratch for tasks up to this many numbers is kept, because fresh pinned memory brings on full collections.
    private const long LargestKept = 1 << 19;

    private static Scratch? _spare;

    private readonly ModelState _state;
    private readonly ClusterChooser _chooser;
    private readonly double _typicalSize;

    public NewTaskFitter(ModelState state) => (_state, _chooser, _typicalSize) = (state, new(state), state.TaskSizes.Average());

    public NewTaskFit Fit(TaskRows rows)
    {
        FeatureMap map = _state.Map;

        // A task with fewer rows than the model's own knows less, and so leans harder on its centroid.
        double unitSize = _state.UnitTaskSize > 0 ? _state.UnitTaskSize : Math.Max(_typicalSize, rows.Active().Weight);
        long footprint = SpectralTerm.Footprint(map, rows.Count) + NewtonTerm.Footprint(map, rows.Count) + ClusterChooser.Footprint(map, rows.Count) + (4 * map.Stride);
        Limits.CheckMemory(footprint, "The task");
        Scratch scratch = Interlocked.Exchange(ref _spare, null) is { } spare && spare.Room >= footprint ? spare : new(footprint);
        scratch.Arena.Rewind();

        // The managed kernels, so that serving a model never searches for a native library.
        var settings = new TermSettings(_state.Likelihood, map, _state.Ridge, unitSize, Tolerance, default(Factorizer));
        RegressionTerm term = Load(settings, rows, scratch);
        NewTaskFit fit = FitAround(_chooser.Choose(term, unitSize, rows, scratch.Arena), term, unitSize, scratch.Arena.Zeros(4, map.Stride));
        if (footprint <= LargestKept)
        {
            Volatile.Write(ref _spare, scratch);
        }

        return fit;
    }

    private static RegressionTerm Load(TermSettings settings, TaskRows rows, Scratch scratch)
    {
        int count = rows.Active().Rows;
        RegressionTerm? term = settings.Likelihood.IsQuadratic ? new SpectralTerm(settings, count, scratch.Arena) : null;
        if (term?.TryLoad(rows, scratch.LoadScratch) != true)
        {
            term = new NewtonTerm(settings, count, scratch.Arena);
            term.TryLoad(rows, scratch.LoadScratch);
        }

        return term;
    }

    private NewTaskFit FitAround(int member, RegressionTerm term, double unitSize, Matrix vectors)
    {
        Span<double> centroid = vectors[0], w = vectors[1];
        _state.CentroidOf(member).CopyTo(centroid);
        Link link = Link.Of(_state.Regularization, _state.Retention);
        if (_state.Screen is { } screen && _state.Regularization.Penalty.Kind != PenaltyKind.None)
        {
            // As in the model's own fit, the screen decides and the threshold follows it.
            double distance = term.FitAround(centroid, link.Strength, w);
            bool flagged = screen.Score(term, unitSize, centroid, w) > screen.Threshold;
            link = link with { Threshold = flagged ? Math.Min(link.Threshold, 0.5 * distance) : double.PositiveInfinity };
        }

        double linkWeight = 1;
        term.FitToCentroid(link, centroid, ref linkWeight, w, vectors[2], vectors[3]);
        double deviation = Math.Sqrt(Vectors.SquaredDistance(w, centroid)), intercept = term.Intercept(w);
        bool failed = !double.IsFinite(deviation + intercept + term.Slack);
        return new(_state, failed ? centroid : w, failed ? _state.FreeIntercepts[member] : intercept)
        {
            Cluster = _state.Clusters[member],
            IsOutlier = deviation > link.Threshold,
            Status = failed ? SolveStatus.NumericalFailure : term.Slack > Tolerance * Tolerance * term.Energy ? SolveStatus.IterationLimit : SolveStatus.Converged,
        };
    }

    private sealed record Scratch(long Room)
    {
        // With a margin for each matrix's rounding to cache lines.
        public Arena Arena { get; } = new(Room + 256);

        public LoadScratch LoadScratch { get; } = new();
    }
}
