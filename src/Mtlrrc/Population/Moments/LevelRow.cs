namespace Mtlrrc;

/// <summary>
/// One weighted row that stands for all of a task's rows when only their common level moves. It has their score and
/// curvature where their parabolas were drawn, and the family's shape elsewhere. For Poisson rows it is exact.
/// Parabolas alone would let a task of zeros rise to its cluster's rate for next to nothing.
/// </summary>
internal readonly struct LevelRow
{
    private readonly Likelihood _likelihood;
    private readonly double _anchor;
    private readonly double _offset;
    private readonly double _response;
    private readonly double _weight;
    private readonly double _excess;

    public LevelRow(Likelihood likelihood, TaskMoments moments)
    {
        MomentTotals totals = moments.Totals;
        _likelihood = likelihood;
        _anchor = totals.Anchor;
        _offset = totals.AnchorOffset;
        double eta = _anchor + _offset;
        double mean = likelihood.Mean(eta);
        double step = moments.Means[^1] - _anchor;

        // The score and the curvature are both linear in the response, and their ratio must be the step.
        double Mismatch(double response) =>
            likelihood.Score(mean, response) - (step * likelihood.Curvature(mean, response));
        double slope = Mismatch(mean) - Mismatch(0);
        double matched = -mean * Mismatch(0) / slope;
        _response = Math.Clamp(matched, likelihood.Range.Least, likelihood.Range.Most);
        _weight = totals.LevelPrecision
            * (_response == matched
                ? 1 / likelihood.Curvature(mean, _response)
                : step / likelihood.Score(mean, _response));
        _excess = (totals.LevelPrecision * step * step) - (2 * _weight * likelihood.HalfDeviance(eta, _response));
        IsSound = slope > 0 && _weight > 0 && double.IsFinite(_excess);
    }

    /// <summary>False where no row has that score and curvature, and the parabolas must serve.</summary>
    public bool IsSound { get; }

    /// <summary>The rows' parabola at this mean linear predictor. Neither includes the rows' offsets.</summary>
    public Parabola At(double level)
    {
        double eta = level + _offset;
        double mean = _likelihood.Mean(eta);
        double score = _likelihood.Score(mean, _response);

        // A row that is predicted with certainty, and wrongly, has a score but no curvature to divide it by.
        double curvature = Math.Max(_likelihood.Curvature(mean, _response), 1e-8 * Math.Abs(score));
        double step = curvature > 0 ? score / curvature : 0;
        double deviance = 2 * _likelihood.HalfDeviance(eta, _response);
        return new(level, level + step, _weight * curvature, _excess + (_weight * (deviance - (score * step))));
    }

    /// <summary>Makes a parabola from <see cref="At"/> the one that later rows are added to.</summary>
    public static void Redraw(TaskMoments moments, Parabola parabola)
    {
        ref MomentTotals totals = ref moments.Totals;
        totals.Anchor = parabola.Point;
        totals.LevelPrecision = parabola.Precision;
        totals.Excess += parabola.Excess;
        moments.Means[^1] = parabola.Target;
    }
}
