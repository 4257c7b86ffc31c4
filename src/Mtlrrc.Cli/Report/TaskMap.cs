namespace Mtlrrc.Cli;

/// <summary>The main picture: heat maps of W, U and O beside the outlier scores, all with one row a task, in bands by cluster.</summary>
internal sealed class TaskMap
{
    private const int Width = 1120, Left = 150, Top = 28, PanelWidth = 250, LevelWidth = 16, Gap = 12, BandGap = 6, LabelRoom = 66;
    private const int MapHeight = 450, ShortestBand = 14, TallestRow = 20, ShortestNamedRow = 10, MostNamedFeatures = 30, ClustersShown = 10;

    private readonly FitResult _result;
    private readonly Effects _effects;
    private readonly List<Band> _bands = [];
    private readonly double _limit;

    public TaskMap(FitResult result, Effects effects)
    {
        (_result, _effects) = (result, effects);
        double top = Top, rowHeight = Math.Min(TallestRow, (double)MapHeight / result.Model.TaskCount);
        foreach (TaskGroup group in TaskGroup.Of(result.Model, ClustersShown))
        {
            // Outliers are what the reader came for, so a few among thousands still get rows that can be seen.
            int[] members = group.IsOutliers ? FitSummary.RankOutliers(result) : group.Tasks;
            double height = Math.Max(members.Length * rowHeight, group.IsOutliers ? Math.Min(MapHeight / 3.0, members.Length * ShortestNamedRow) : 0);
            _bands.Add(new Band(group, members, top, Math.Ceiling(Math.Max(ShortestBand, height))));
            top += _bands[^1].Height + BandGap;
        }

        _limit = ColorLimit();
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
        using var svg = new Svg(output, Width, Bottom + LabelRoom + 30, "Heat maps of the coefficients, centroids and outlier vectors, with outlier scores");
        _bands.ForEach(band => DrawNames(svg, band));
        DrawBands(svg, Left, LevelWidth, 1, (task, _) => _effects.Levels[task]);
        svg.UprightText(Left + (LevelWidth / 2), Bottom + 5, "level", "end small");

        double left = Left + LevelWidth + 4;
        foreach ((string title, Func<int, int, double> effect) in new (string, Func<int, int, double>)[]
            { ("Coefficients W", _effects.Coefficient), ("Centroids U", _effects.Centroid), ("Outlier vectors O", _effects.Outlier) })
        {
            svg.Text(left + (PanelWidth / 2), Top - 14, title, "middle title");
            DrawBands(svg, left, PanelWidth, _effects.Features.Length, (task, column) => effect(task, _effects.Features[column]));
            DrawFeatureNames(svg, left);
            left += PanelWidth + Gap;
        }

        DrawScores(svg, new Box(left, Top, Width - left - 14, Bottom - Top));
        DrawColorKey(svg, new Box(Left + LevelWidth + 4 + PanelWidth + Gap, Bottom + LabelRoom + 8, PanelWidth, 10));
    }

    // A high quantile, so that one wild task cannot bleach the rest.
    private double ColorLimit()
    {
        const int MostTasksSampled = 500;
        int tasks = _result.Model.TaskCount, sampled = Math.Min(tasks, MostTasksSampled);
        double[] sizes = [.. Enumerable.Range(0, sampled).SelectMany(i => _effects.Features.Select(feature => Math.Abs(_effects.Coefficient((int)((long)i * tasks / sampled), feature))))];
        Array.Sort(sizes);
        return sizes[(int)(0.98 * sizes.Length)] is > 0 and double limit ? limit : 1;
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

        for (int i = 0; named && i < band.Tasks.Length; i++)
        {
            svg.Text(Left - 5, band.Center(i), Wording.Name(_result.Model.TaskIds[band.Tasks[i]], 12), "end small");
        }
    }

    private void DrawBands(Svg svg, double left, double width, int columns, Func<int, int, double> value)
    {
        foreach (Band band in _bands)
        {
            svg.Image(new Box(left, band.Top, width, band.Height), HeatImage.Encode(band.Lines, columns, (line, column) => band.TasksOn(line).Average(task => value(task, column)), _limit));
        }
    }

    private void DrawFeatureNames(Svg svg, double left)
    {
        int count = _effects.Features.Length, step = count <= MostNamedFeatures ? 1 : (count + 9) / 10;
        for (int column = 0; column < count; column += step)
        {
            string name = _result.Model.FeatureNames[_effects.Features[column]];
            svg.UprightText(left + ((column + 0.5) * PanelWidth / count), Bottom + 5, name.Length <= 13 ? name : $"{Wording.Name(name, 5)}{name[^6..]}", "end small");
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

    private void DrawColorKey(Svg svg, Box box)
    {
        const int Steps = 50;
        svg.Image(box, HeatImage.Encode(1, (2 * Steps) + 1, (_, column) => column - Steps, Steps));
        svg.Text(box.Left - 6, box.Top + 5, $"{Wording.Rounded(-_limit)} or less", "end muted");
        svg.Text(box.Right + 6, box.Top + 5, $"{Wording.Rounded(_limit)} or more", "muted");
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
