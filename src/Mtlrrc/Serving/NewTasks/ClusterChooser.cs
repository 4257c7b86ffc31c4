using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Finds the cluster of a model that a new task most probably belongs to.</summary>
internal sealed class ClusterChooser
{
    // The model's own noise level counts as this many rows, so that a chance fit of one or two cannot decide the cluster.
    private const int PriorRows = 4;

    // A Newton fit costs some thirty times a plain loss, so only this many clusters get one.
    private const int ShortlistLength = 4;

    private readonly ModelState _state;
    private readonly Candidate[] _candidates;
    private readonly double _typicalLoss;

    public ClusterChooser(ModelState state)
    {
        // A cluster of outliers alone has no centroid worth joining.
        _candidates = [.. state.Inliers().GroupBy(task => state.Clusters[task], (_, members) => new Candidate(members.First(), Math.Log(members.Count())))];
        (_state, _typicalLoss) = (state, state.Result.Objective > 0 ? state.Result.Objective / state.TaskIds.Count : 0);
    }

    /// <summary>The most numbers that <see cref="Choose"/> takes from its arena.</summary>
    public static long Footprint(FeatureMap map, int rows) => ((rows + 3L) * map.Stride) + (4L * rows);

    /// <summary>Returns a member of the cluster. <paramref name="unitSize"/> is what the term divides its summed loss by.</summary>
    public int Choose(RegressionTerm term, double unitSize, TaskRows rows, Arena arena)
    {
        Candidate[] candidates = term is NewtonTerm && _candidates.Length > ShortlistLength ? Shortlist(rows, arena) : _candidates;
        Matrix vectors = arena.Zeros(2, _state.Map.Stride);
        double strength = _state.Regularization.Lambda1, least = double.PositiveInfinity;
        int best = candidates[0].Member;
        foreach (Candidate candidate in candidates.Length > 1 ? candidates : [])
        {
            // The pull is quadratic here, since a robust one makes all far clusters look alike.
            _state.CentroidOf(candidate.Member).CopyTo(vectors[0]);
            double distance = term.FitAround(vectors[0], strength, vectors[1]);
            double surprise = Surprise(candidate, (term.Loss(vectors[1]) + (0.5 * strength * distance * distance)) * unitSize / term.Size, term.RowCount);
            if (surprise < least)
            {
                (best, least) = (candidate.Member, surprise);
            }
        }

        return best;
    }

    /// <summary>Minus the log posterior: a cluster's size is its prior, and a Gaussian's noise level is integrated out.</summary>
    private double Surprise(Candidate candidate, double meanLoss, int rows) =>
        (_state.Likelihood.IsQuadratic ? 0.5 * (rows + PriorRows) * Math.Log((rows * meanLoss) + (PriorRows * _typicalLoss)) : rows * meanLoss) - candidate.LogSize;

    /// <summary>The clusters whose centroids, as they are, predict the rows best.</summary>
    private Candidate[] Shortlist(TaskRows rows, Arena arena)
    {
        (FeatureMap map, Likelihood likelihood, (int active, double size)) = (_state.Map, _state.Likelihood, rows.Active());
        Matrix x = arena.Uninitialized(rows.Count, map.Stride), columns = arena.Uninitialized(4, rows.Count);
        Span<double> centroid = arena.Zeros(1, map.Stride)[0], weights = columns[0], offsets = columns[1], eta = columns[2], spare = columns[3];
        for (int row = 0; row < rows.Count; row++)
        {
            map.Apply(rows.Features(row), 1, x[row]);
            (weights[row], offsets[row]) = (rows.Weight(row) / size, rows.Offset(row) + map.Baseline);
        }

        var kept = new PriorityQueue<Candidate, double>(ShortlistLength + 1);
        foreach (Candidate candidate in _candidates)
        {
            _state.CentroidOf(candidate.Member).CopyTo(centroid);
            MatrixVector.DotRows(x, centroid, eta);
            Vectors.Blend(1, eta, 1, offsets, eta);
            if (map.Intercept == InterceptMode.Free)
            {
                double exposure = 0;
                for (int row = 0; row < eta.Length; row++)
                {
                    exposure += weights[row] * likelihood.Exposure(eta[row]);
                }

                Vectors.Shift(likelihood.RoughIntercept(Vectors.Dot(weights, rows.Y), exposure, 1, active), eta, eta);
            }

            kept.Enqueue(candidate, -Surprise(candidate, likelihood.Loss.Evaluate(eta, rows.Y, weights, eta, spare), active));
            if (kept.Count > ShortlistLength)
            {
                kept.Dequeue();
            }
        }

        return [.. kept.UnorderedItems.Select(entry => entry.Element)];
    }

    private readonly record struct Candidate(int Member, double LogSize);
}
