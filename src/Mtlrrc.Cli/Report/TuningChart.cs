namespace Mtlrrc.Cli;

/// <summary>The held-out loss of each setting on a graph, against the first strength that was varied.</summary>
internal sealed class TuningChart
{
    private static readonly Strength[] Strengths =
    [
        new("lambda1", "the pull to the centroid", candidate => candidate.Lambda1),
        new("lambda2", "the pull between centroids", candidate => candidate.Lambda2 ?? 0),
        new("lambda3", "the outlier penalty", candidate => candidate.Lambda3 ?? 0),
    ];

    private readonly FitResult _result;
    private readonly TuningCandidate[] _onGraph;
    private readonly Strength? _varied;

    // Fused clusters have no strengths to compare with a graph's, so they are a line across, like the baselines.
    private readonly TuningCandidate? _fused;

    public TuningChart(FitResult result)
    {
        TuningCandidate[] scored = [.. result.Candidates.Where(candidate => double.IsFinite(candidate.Score))];
        _result = result;
        _onGraph = Array.FindAll(scored, candidate => candidate.Lambda2 is not null);
        _fused = Array.Find(scored, candidate => candidate.Lambda2 is null);
        _varied = Array.Find(Strengths, strength => _onGraph.DistinctBy(strength.Of).Count() > 1);
    }

    public bool IsWorthDrawing => _varied is not null && _onGraph.Length >= Plot.FewestPoints;

    public string Caption =>
        $"Each dot is a setting on {FitMethod.Describe(_onGraph[0].Structure)}, and the line joins the best at each "
        + $"{_varied!.Name}. Lower is better. "
        + (_result.HeldOut is { } loss && IsOffScale(Math.Max(loss.Separate, loss.Pooled))
            ? "A separate or pooled fit with over twice the error of every dot is left out. "
            : "")
        + string.Join(' ', FitMethod.ExplainChoice(_result));

    public void Draw(TextWriter output)
    {
        Strength varied = _varied!;
        List<(string Name, string Style, double Score)> levels = [];
        if (_fused is not null)
        {
            levels.Add((_fused.IsChosen ? "no graph (chosen)" : "no graph", "series2", _fused.Score));
        }

        if (_result.HeldOut is { } loss)
        {
            levels.Add(("separate fits", "series1", loss.Separate));
            levels.Add(("one pooled fit", "series3", loss.Pooled));
        }

        levels.RemoveAll(level => IsOffScale(level.Score));
        double[] scores = [.. _onGraph.Select(candidate => candidate.Score), .. levels.Select(level => level.Score)];
        Axis x = Plot.Across(_onGraph.Select(varied.Of), AxisScale.Logarithmic);
        Axis y = Plot.Up(scores, scores.All(score => score > 0) ? AxisScale.Logarithmic : AxisScale.Linear);
        using Svg svg = Plot.Start(output, $"Held-out error against {varied.Name}");
        Plot.DrawAxes(
            svg, x, y, $"{varied.Name}, {varied.Meaning}", $"held-out {FitMethod.LossName(_result.Model.Family)}");
        levels.ForEach(
            level => svg.Line(Plot.Area.Left, y[level.Score], Plot.Area.Right, y[level.Score], $"{level.Style} dashed"));
        svg.Path(
            _onGraph.GroupBy(varied.Of)
                .OrderBy(same => same.Key)
                .Select(same => (x[same.Key], y[same.Min(one => one.Score)])),
            "series0");

        List<(string, string)> key = [.. levels.Select(level => (level.Name, level.Style))];
        foreach (TuningCandidate candidate in _onGraph)
        {
            string tip = $"lambda1 {Wording.Rounded(candidate.Lambda1)}, "
                + $"lambda2 {Wording.Rounded(candidate.Lambda2 ?? 0)}: {Wording.Rounded(candidate.Score)}";
            svg.Dot(x[varied.Of(candidate)], y[candidate.Score], 2.5, "series0", tip);
            if (candidate.IsChosen)
            {
                svg.Dot(x[varied.Of(candidate)], y[candidate.Score], 7, "ring");
                key.Add(("chosen", "ring"));
            }
        }

        Plot.DrawKey(svg, key);
    }

    // Such a line would press the dots flat.
    private bool IsOffScale(double score) => score > 2 * _onGraph.Max(candidate => candidate.Score);

    private sealed record Strength(string Name, string Meaning, Func<TuningCandidate, double> Of);
}
