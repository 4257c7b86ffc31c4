using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Fits one task around the centroids of a model, which stay where they are.</summary>
internal sealed class NewTaskFitter
{
    private const double Tolerance = 1e-4;

    // The model's own noise level counts as this many rows, so that a chance fit of one or two cannot decide the cluster.
    private const int PriorRows = 4;

    // Scratch for tasks up to this many numbers is kept, because fresh pinned memory brings on full collections.
    private const long LargestKept = 1 << 19;

    private static Scratch? _spare;

    private readonly ModelState _state;
    private readonly Candidate[] _candidates;
    private readonly double _typicalSize, _typicalCost;

    public NewTaskFitter(ModelState state)
    {
        // A cluster of outliers alone has no centroid worth joining.
        bool anyInlier = state.Outliers.Contains(false);
        _candidates = [.. Enumerable.Range(0, state.TaskIds.Count)
            .Where(task => !anyInlier || !state.Outliers[task])
            .GroupBy(task => state.Clusters[task], (_, members) => new Candidate(members.First(), Math.Log(members.Count())))];
        (_state, _typicalSize) = (state, state.TaskSizes.Average());
        _typicalCost = state.Result.Objective > 0 ? state.Result.Objective / state.TaskIds.Count : 0;
    }

    public NewTaskFit Fit(TaskRows rows)
    {
        FeatureMap map = _state.Map;

        // A task with fewer rows than the model's own knows less, and so leans harder on its centroid.
        double unitSize = _state.UnitTaskSize > 0 ? _state.UnitTaskSize : Math.Max(_typicalSize, rows.Active().Weight);
        long footprint = SpectralTerm.Footprint(map, rows.Count) + NewtonTerm.Footprint(map, rows.Count) + (4 * map.Stride);
        Limits.CheckMemory(footprint, "The task");
        Scratch scratch = Interlocked.Exchange(ref _spare, null) is { } spare && spare.Room >= footprint ? spare : new(footprint);
        scratch.Arena.Rewind();

        // The managed kernels, so that serving a model never searches for a native library.
        var settings = new TermSettings(_state.Family, map, _state.Ridge, unitSize, Tolerance, default(Factorizer));
        NewTaskFit fit = Fit(Load(settings, rows, scratch), unitSize, scratch.Arena.Zeros(4, map.Stride));
        if (footprint <= LargestKept)
        {
            Volatile.Write(ref _spare, scratch);
        }

        return fit;
    }

    private static RegressionTerm Load(TermSettings settings, TaskRows rows, Scratch scratch)
    {
        int count = rows.Active().Rows;
        RegressionTerm? term = settings.Family == Family.Gaussian ? new SpectralTerm(settings, count, scratch.Arena) : null;
        if (term?.TryLoad(rows, scratch.Workshop) != true)
        {
            term = new NewtonTerm(settings, count, scratch.Arena);
            term.TryLoad(rows, scratch.Workshop);
        }

        return term;
    }

    private NewTaskFit Fit(RegressionTerm term, double unitSize, Matrix vectors)
    {
        Span<double> centroid = vectors[0], w = vectors[1];
        int member = ChooseCluster(term, unitSize, centroid, w);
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
        term.Step(link, centroid, double.PositiveInfinity, ref linkWeight, w);
        if (linkWeight == 0)
        {
            term.WriteDetached(centroid, w, vectors[2], vectors[3]);
        }

        double deviation = Math.Sqrt(Vectors.SquaredDistance(w, centroid)), intercept = term.Intercept(w);
        bool failed = !double.IsFinite(deviation + intercept + term.Slack);
        return new(_state, failed ? centroid : w, failed ? _state.FreeIntercepts[member] : intercept)
        {
            Cluster = _state.Clusters[member],
            IsOutlier = deviation > link.Threshold,
            Status = failed ? SolveStatus.NumericalFailure : term.Slack > Tolerance * Tolerance * term.Energy ? SolveStatus.IterationLimit : SolveStatus.Converged,
        };
    }

    /// <summary>Returns a member of the most probable cluster. The pull is quadratic here, since a robust one makes all far clusters look alike.</summary>
    private int ChooseCluster(RegressionTerm term, double unitSize, Span<double> centroid, Span<double> w)
    {
        double strength = _state.Regularization.Lambda1, least = double.PositiveInfinity;
        int best = _candidates[0].Member;
        foreach ((int member, double logSize) in _candidates.Length > 1 ? _candidates : [])
        {
            _state.CentroidOf(member).CopyTo(centroid);
            double distance = term.FitAround(centroid, strength, w);
            double cost = (term.Loss(w) + (0.5 * strength * distance * distance)) * unitSize / term.Size * term.RowCount;

            // Minus the log posterior: a cluster's size is its prior, and a Gaussian's noise level is integrated out.
            double surprise = (_state.Family == Family.Gaussian ? 0.5 * (term.RowCount + PriorRows) * Math.Log(cost + (PriorRows * _typicalCost)) : cost) - logSize;
            if (surprise < least)
            {
                (best, least) = (member, surprise);
            }
        }

        return best;
    }

    private readonly record struct Candidate(int Member, double LogSize);

    private sealed record Scratch(long Room)
    {
        // With a margin for each matrix's rounding to cache lines.
        public Arena Arena { get; } = new(Room + 256);

        public Workshop Workshop { get; } = new();
    }
}
