namespace Mtlrrc.Cli;

/// <summary>Heat maps of W, U and O beside the outlier scores, all with one row a task, in bands by cluster.</summary>
internal sealed class TaskMap
{
    private const int Width = 1120, Left = 150, Top = 28, PanelWidth = 250, BaselineWidth = 16, Gap = 12, BandGap = 6;
    private const int MapHeight = 450, ShortestBand = 14, TallestRow = 20, ShortestNamedRow = 10, ClustersShown = 10;
    private const int LongestTaskName = 12, LetterWidth = 6;

    private readonly FitAnswers _fit;
    private readonly MapColumns _columns;
    private readonly List<Band> _bands = [];

    public TaskMap(FitAnswers fit)
    {
        _fit = fit;
        _columns = new(fit);
        double top = Top, rowHeight = Math.Min(TallestRow, (double)MapHeight / fit.Model.TaskCount);
        foreach (TaskGroup group in TaskGroup.Of(fit.Model, fit.Neighborhood is null ? ClustersShown : 0))
        {
            // Outliers are what the reader came for, so a few among thousands still get rows that can be seen.
            int[] members = group.IsOutliers ? fit.Outliers : Sort(group.Tasks, isNamed: rowHeight >= ShortestNamedRow);
            double least = group.IsOutliers ? Math.Min(MapHeight / 3.0, members.Length * ShortestNamedRow) : 0;
            double height = Math.Ceiling(Math.Max(ShortestBand, Math.Max(least, members.Length * rowHeight)));
            _bands.Add(new Band(group, members, top, height));
            top += height + BandGap;
        }
    }

    public string Caption => _columns.Count == 0
        ? "Each row is a task. Its colour is its baseline, less the mean one."
        : "Each row is a task and each column a feature, the most important first and levels last. "
        + $"A colour is the change in {_fit.Words.Predictor} for one standard deviation of the feature; "
        + "the baseline is drawn less its mean. "
        + "A task's coefficients are its centroid, plus a small deviation, "
        + "plus an outlier vector that is zero for ordinary tasks."
        + (_columns.Scale.HasDividedColumns ? " A column marked ÷ is that many times larger than its colour says." : "")
        + (_columns.LeftOut > 0 ? $" Not drawn: {Wording.Count(_columns.LeftOut, "less important feature")}." : "")
        + (_bands.Exists(band => band.Lines < band.Tasks.Length)
            ? " Where tasks outnumber pixels, a row shows the mean of adjacent tasks."
            : "");

    private double Bottom => _bands[^1].Top + _bands[^1].Height;

    public void Draw(TextWriter output)
    {
        int longestLabel = Enumerable.Range(0, _columns.Count + 1).Max(column => _columns.Label(column).Length);
        double keyTop = Bottom + 18 + (LetterWidth * longestLabel);
        using var svg = new Svg(
            output, Width, keyTop + 16, "Heat maps of the coefficients, centroids and outlier vectors, with outlier scores");
        _bands.ForEach(band => DrawNames(svg, band));
        DrawBands(svg, Left, BaselineWidth, 1, (task, _) => _columns.Baseline(task));
        svg.UprightText(Left + (BaselineWidth / 2), Bottom + 5, _columns.Label(_columns.Count), "end small");
        DrawColorKey(svg, Panel(0).Middle, keyTop);
        if (_columns.Count == 0)
        {
            DrawScores(svg, Panel(0));
            return;
        }

        DrawPanel(svg, Panel(0), "Coefficients W", _columns.Coefficient);
        DrawPanel(svg, Panel(1), "Centroids U", _columns.Centroid);
        DrawPanel(svg, Panel(2), "Outlier vectors O", _columns.Outlier);
        if (_fit.Outliers.Length == 0)
        {
            svg.Text(Panel(2).Middle, Top + (_bands[0].Height / 2), "no task is an outlier", "middle muted");
        }

        DrawScores(svg, Panel(3) with { Width = Width - Panel(3).Left - Gap });
    }

    private Box Panel(int index) =>
        new(Left + BaselineWidth + 4 + (index * (PanelWidth + Gap)), Top, PanelWidth, Bottom - Top);

    // Brings similar clusters together, and similar tasks where there are too many to name.
    private int[] Sort(int[] tasks, bool isNamed) =>
    [
        .. tasks.GroupBy(_fit.Model.GetCluster)
            .OrderBy(cluster => _columns.Count > 0 ? _columns.Centroid(cluster.First(), 0) : 0)
            .SelectMany(cluster => isNamed ? cluster : cluster.OrderBy(SortKey).AsEnumerable()),
    ];

    private (double, double) SortKey(int task) =>
        (_columns.Count > 0 ? _columns.Coefficient(task, 0) : 0, _columns.Baseline(task));

    private void DrawPanel(Svg svg, Box box, string title, Func<int, int, double> effect)
    {
        svg.Text(box.Middle, Top - 14, title, "middle title");
        DrawBands(svg, box.Left, box.Width, _columns.Count, effect);
        for (int column = 0; column < _columns.Count; column++)
        {
            svg.UprightText(
                box.Left + ((column + 0.5) * box.Width / _columns.Count), Bottom + 5, _columns.Label(column), "end small");
        }
    }

    private void DrawNames(Svg svg, Band band)
    {
        bool isNamed = band.RowHeight >= ShortestNamedRow, isRoomy = band.Height >= 2 * ShortestBand;
        string name = !band.Group.IsOutliers && _fit.Neighborhood is not null ? "ordinary"
            : (isNamed || !isRoomy) && band.Group.Name.Length > LongestTaskName ? "others" : band.Group.Name;
        string count = Wording.Count(band.Tasks.Length, "task");
        double middle = band.Top + (band.Height / 2);
        svg.Text(0, isRoomy ? middle - 7 : middle, name, band.Group.IsOutliers ? "title flagged" : "title");
        if (isRoomy)
        {
            svg.Text(0, middle + 8, count, "muted");
        }
        else if (!isNamed)
        {
            svg.Text(Left - 5, middle, count, "end small muted");
        }

        for (int i = 0; isNamed && i < band.Tasks.Length; i++)
        {
            svg.Text(
                Left - 5, band.Center(i), Wording.Name(_fit.Model.TaskIds[band.Tasks[i]], LongestTaskName), "end small");
        }
    }

    private void DrawBands(Svg svg, double left, double width, int columns, Func<int, int, double> value)
    {
        foreach (Band band in _bands)
        {
            double Mean(int line, int column) => band.TasksOn(line).Average(task => value(task, column));
            byte[] image = HeatImage.Encode(band.Lines, columns, Mean, _columns.Scale.Limit);
            svg.Image(new Box(left, band.Top, width, band.Height), image);
        }
    }

    private void DrawScores(Svg svg, Box box)
    {
        IReadOnlyList<double> scores = _fit.Result.OutlierScores;
        double threshold = _fit.Result.OutlierThreshold;
        AxisScale scale = scores.Max() > 10 * threshold ? AxisScale.Root : AxisScale.Linear;
        var axis = new Axis([.. scores, threshold], scale, box.Left, box.Right);
        svg.Text(box.Middle, Top - 14, "Outlier score", "middle title");
        foreach ((double score, string label) in axis.TicksAcross(4))
        {
            svg.Line(axis[score], box.Top, axis[score], box.Bottom, "grid");
            svg.Text(axis[score], box.Bottom + 11, label, "middle small");
        }

        foreach (Band band in _bands)
        {
            svg.Frame(box with { Top = band.Top, Height = band.Height });
            bool hasTips = band.RowHeight > 1;
            double radius = Math.Clamp(band.RowHeight, 1.3, 3);

            // Dots that would land within two pixels are drawn once.
            (int, int) SpotOf((int Index, int Task) row) =>
                ((int)band.Center(row.Index) / 2, (int)axis[scores[row.Task]] / 2);
            foreach ((int i, int task) in band.Tasks.Index().DistinctBy(SpotOf))
            {
                string? tip =
                    hasTips ? $"{Wording.Name(_fit.Model.TaskIds[task])}: {Wording.Rounded(scores[task])}" : null;
                svg.Dot(axis[scores[task]], band.Center(i), radius, band.Group.IsOutliers ? "flagged" : "series0", tip);
            }
        }

        if (double.IsFinite(threshold))
        {
            svg.Line(axis[threshold], box.Top, axis[threshold], box.Bottom + 2, "flagged dashed");
            svg.Text(box.Middle, box.Bottom + 28, $"- - threshold {Figures.Estimate(threshold)}", "middle flagged");
        }
    }

    private void DrawColorKey(Svg svg, double middle, double top)
    {
        const int Steps = 70;
        var box = new Box(middle - Steps, top, 2 * Steps, 10);
        svg.Image(box, HeatImage.Encode(1, (2 * Steps) + 1, (_, column) => column - Steps, Steps));
        svg.Text(box.Left - 6, box.Top + 5, Figures.Signed(-_columns.Scale.Limit), "end muted");
        svg.Text(box.Right + 6, box.Top + 5, Figures.Signed(_columns.Scale.Limit), "muted");
    }

    private sealed record Band(TaskGroup Group, int[] Tasks, double Top, double Height)
    {
        public double RowHeight => Height / Tasks.Length;

        /// <summary>The lines of the band's images: one a task, or one a pixel if that is fewer.</summary>
        public int Lines => Math.Min(Tasks.Length, (int)Height);

        public double Center(int row) => Top + ((row + 0.5) * RowHeight);

        public int[] TasksOn(int line) =>
            Tasks[(int)((long)line * Tasks.Length / Lines)..(int)((line + 1L) * Tasks.Length / Lines)];
    }
}
