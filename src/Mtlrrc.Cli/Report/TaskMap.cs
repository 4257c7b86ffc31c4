namespace Mtlrrc.Cli;

/// <summary>The main picture: heat maps of W, U and O beside the outlier scores, all with one row a task, in bands by cluster.</summary>
internal sealed class TaskMap
{
    private const int Width = 1120, Left = 150, Top = 28, PanelWidth = 250, LevelWidth = 16, Gap = 12, BandGap = 6, LongestFeatureName = 14;
    private const int MapHeight = 450, ShortestBand = 14, TallestRow = 20, ShortestNamedRow = 10, MostNamedFeatures = 30, ClustersShown = 10;

    private readonly FitResult _result;
    private readonly Effects _effects;
    private readonly List<Band> _bands = [];
    private readonly int[] _outliers;
    private readonly int _labelRoom;

    public TaskMap(FitResult result, Effects effects)
    {
        (_result, _effects, _outliers) = (result, effects, FitSummary.RankOutliers(result));
        _labelRoom = 18 + (6 * Math.Clamp(result.Model.FeatureNames.Max(name => name.Length), 4, LongestFeatureName));
        double top = Top, rowHeight = Math.Min(TallestRow, (double)MapHeight / result.Model.TaskCount);
        foreach (TaskGroup group in TaskGroup.Of(result.Model, ClustersShown))
        {
            // Outliers are what the reader came for, so a few among thousands still get rows that can be seen.
            int[] members = group.IsOutliers ? _outliers : [.. group.Tasks.GroupBy(result.Model.GetCluster).OrderBy(cluster => StrongestFeature(cluster.First())).SelectMany(cluster => cluster)];
            double height = Math.Max(members.Length * rowHeight, group.IsOutliers ? Math.Min(MapHeight / 3.0, members.Length * ShortestNamedRow) : 0);
            _bands.Add(new Band(group, members, top, Math.Ceiling(Math.Max(ShortestBand, height))));
            top += _bands[^1].Height + BandGap;
        }
    }

    public string Caption =>
        "Each row is a task and each column a feature. A colour is the change in the linear predictor for one standard deviation of the feature. "
        + "A task's coefficients are its centroid, plus a small deviation, plus an outlier vector that is zero for ordinary tasks. "
        + "Level is the task's linear predictor at the mean features, less the median task's."
        + (_effects.Features.Length < _result.Model.FeatureCount ? $" The {_effects.Features.Length} features with the largest effects are shown." : "")
        + (_bands.Exists(band => band.Lines < band.Tasks.Length) ? " Where tasks outnumber pixels, a row shows the mean of adjacent tasks." : "");

    private double Bottom => _bands[^1].Top + _bands[^1].Height;

    public void Draw(TextWriter output)
    {
        using var svg = new Svg(output, Width, Bottom + _labelRoom + 16, "Heat maps of the coefficients, centroids and outlier vectors, with outlier scores");
        _bands.ForEach(band => DrawNames(svg, band));

        // Outlier vectors can be far smaller or larger than coefficients, so they have a scale of their own.
        double limit = ColorLimit([.. Enumerable.Range(0, _result.Model.TaskCount)], _effects.Coefficient), outlierLimit = ColorLimit(_outliers, _effects.Outlier);
        DrawBands(svg, Left, LevelWidth, 1, (task, _) => _effects.Levels[task], limit);
        svg.UprightText(Left + (LevelWidth / 2), Bottom + 5, "level", "end small");
        DrawPanel(svg, Panel(0), "Coefficients W", _effects.Coefficient, limit);
        DrawPanel(svg, Panel(1), "Centroids U", _effects.Centroid, limit);
        DrawPanel(svg, Panel(2), "Outlier vectors O", _effects.Outlier, outlierLimit);
        DrawColorKey(svg, Panel(0).Right + (Gap / 2), limit);
        if (_outliers.Length > 0)
        {
            DrawColorKey(svg, Panel(2).Middle, outlierLimit);
        }
        else
        {
            svg.Text(Panel(2).Middle, Top + (_bands[0].Height / 2), "no task is an outlier", "middle muted");
        }

        DrawScores(svg, Panel(3) with { Width = Width - Panel(3).Left - Gap });
    }

    private Box Panel(int index) => new(Left + LevelWidth + 4 + (index * (PanelWidth + Gap)), Top, PanelWidth, Bottom - Top);

    // Brings similar clusters together within a band that holds several.
    private int StrongestFeature(int task) => _effects.Features.MaxBy(feature => Math.Abs(_effects.Centroid(task, feature)));

    // A high quantile, so that one wild task cannot bleach the rest.
    private double ColorLimit(int[] tasks, Func<int, int, double> effect)
    {
        const int MostTasksSampled = 500;
        int step = 1 + (tasks.Length / MostTasksSampled);
        double[] sizes = [.. tasks.Where((_, i) => i % step == 0).SelectMany(task => _effects.Features.Select(feature => Math.Abs(effect(task, feature)))).Where(size => size > 0)];
        Array.Sort(sizes);
        return sizes.Length > 0 ? sizes[(int)(0.98 * sizes.Length)] : 1;
    }

    private void DrawPanel(Svg svg, Box box, string title, Func<int, int, double> effect, double limit)
    {
        svg.Text(box.Middle, Top - 14, title, "middle title");
        DrawBands(svg, box.Left, box.Width, _effects.Features.Length, (task, column) => effect(task, _effects.Features[column]), limit);
        DrawFeatureNames(svg, box.Left);
    }

    private void DrawNames(Svg svg, Band band)
    {
        bool named = band.RowHeight >= ShortestNamedRow, roomy = band.Height >= 2 * ShortestBand;
        string style = band.Group.IsOutliers ? "flagged" : "", count = Wording.Count(band.Tasks.Length, "task");
        double middle = band.Top + (band.Height / 2);
        svg.Text(0, roomy ? middle - 7 : middle, named && band.Group.Name.Length > 12 ? "others" : band.Group.Name, $"title {style}");
        if (roomy)
        {
            svg.Text(0, middle + 8, count, "muted");
        }
        else if (!named)
        {
            svg.Text(Left - 5, middle, count, "end small muted");
        }

        for (int i = 0; named && i < band.Tasks.Length; i++)
        {
            svg.Text(Left - 5, band.Center(i), Wording.Name(_result.Model.TaskIds[band.Tasks[i]], 12), "end small");
        }
    }

    private void DrawBands(Svg svg, double left, double width, int columns, Func<int, int, double> value, double limit)
    {
        foreach (Band band in _bands)
        {
            svg.Image(new Box(left, band.Top, width, band.Height), HeatImage.Encode(band.Lines, columns, (line, column) => band.TasksOn(line).Average(task => value(task, column)), limit));
        }
    }

    private void DrawFeatureNames(Svg svg, double left)
    {
        int count = _effects.Features.Length, step = count <= MostNamedFeatures ? 1 : (count + 9) / 10;
        for (int column = 0; column < count; column += step)
        {
            string name = _result.Model.FeatureNames[_effects.Features[column]];
            svg.UprightText(left + ((column + 0.5) * PanelWidth / count), Bottom + 5, name.Length <= LongestFeatureName ? name : $"{Wording.Name(name, 5)}{name[^6..]}", "end small");
        }
    }

    private void DrawScores(Svg svg, Box box)
    {
        IReadOnlyList<double> scores = _result.OutlierScores;
        double threshold = _result.OutlierThreshold;
        var axis = new Axis([.. scores, threshold], logarithmic: threshold > 0 && scores.Min() > 0 && scores.Max() > 10 * threshold, box.Left, box.Right);
        svg.Text(box.Middle, Top - 14, "Outlier score", "middle title");
        foreach (double tick in axis.Ticks(4))
        {
            svg.Line(axis[tick], box.Top, axis[tick], box.Bottom, "grid");
            svg.Text(axis[tick], box.Bottom + 11, Wording.Rounded(tick), "middle small");
        }

        foreach (Band band in _bands)
        {
            svg.Frame(box with { Top = band.Top, Height = band.Height });

            // Dots that would land on one pixel are drawn once.
            foreach ((int i, int task) in band.Tasks.Index().DistinctBy(row => ((int)band.Center(row.Index), (int)axis[scores[row.Item]])))
            {
                string tip = $"{Wording.Name(_result.Model.TaskIds[task])}: {Wording.Rounded(scores[task])}";
                svg.Dot(axis[scores[task]], band.Center(i), Math.Clamp(band.RowHeight, 1.3, 3), band.Group.IsOutliers ? "flagged" : "series0", band.Group.IsOutliers || band.RowHeight > 1 ? tip : null);
            }
        }

        if (double.IsFinite(threshold))
        {
            svg.Line(axis[threshold], box.Top, axis[threshold], box.Bottom + 2, "flagged dashed");
            svg.Text(box.Middle, box.Bottom + 28, $"- - threshold {Wording.Rounded(threshold)}", "middle flagged");
        }
    }

    private void DrawColorKey(Svg svg, double middle, double limit)
    {
        const int Steps = 70;
        var box = new Box(middle - Steps, Bottom + _labelRoom, 2 * Steps, 10);
        svg.Image(box, HeatImage.Encode(1, (2 * Steps) + 1, (_, column) => column - Steps, Steps));
        svg.Text(box.Left - 6, box.Top + 5, Wording.Rounded(-limit), "end muted");
        svg.Text(box.Right + 6, box.Top + 5, Wording.Rounded(limit), "muted");
    }

    private sealed record Band(TaskGroup Group, int[] Tasks, double Top, double Height)
    {
        public double RowHeight => Height / Tasks.Length;

        /// <summary>The lines of the band's images: one a task, or one a pixel if that is fewer.</summary>
        public int Lines => Math.Min(Tasks.Length, (int)Height);

        public double Center(int row) => Top + ((row + 0.5) * RowHeight);

        public int[] TasksOn(int line) => Tasks[(int)((long)line * Tasks.Length / Lines)..(int)((line + 1L) * Tasks.Length / Lines)];
    }
}
