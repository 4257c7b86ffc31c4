namespace Mtlrrc.Cli;

/// <summary>A fit with all that is needed to talk about it. The summary, the JSON and the report share one.</summary>
internal sealed class FitAnswers(TaskSet tasks, FitResult result, DataSchema schema)
{
    public TaskSet Tasks => tasks;

    public FitResult Result => result;

    public DataSchema Schema => schema;

    public MultiTaskModel Model => result.Model;

    /// <summary>The fit's warnings, with rows named by their lines.</summary>
    public required IReadOnlyList<string> Warnings { get; init; }

    public ModelExplanation Explanation => field ??= Model.Explain(tasks);

    public EffectWords Words => field ??= new(Model, schema);

    /// <summary>The tasks that are not outliers by cluster, the largest first.</summary>
    public IGrouping<int, int>[] Clusters => field ??= TaskGroup.Clusters(Model);

    /// <summary>The tasks that are not outliers, or all of them if all are.</summary>
    public int[] Ordinary => field ??=
        [.. Enumerable.Range(0, Model.TaskCount).Where(task => Clusters is [] || !Model.IsOutlier(task))];

    /// <summary>The file's columns, the most important first.</summary>
    public RankedEffect[] Ranking => field ??= RankedEffect.Of(this);

    /// <summary>
    /// The places in <see cref="ModelExplanation.Effects"/> of the terms that tasks may differ in. The levels of
    /// one-hot categories come last, so that they cannot crowd out the other features.
    /// </summary>
    public int[] Coefficients => field ??=
    [
        .. Ranking.OrderBy(column => column.IsOneHot)
            .SelectMany(column => column.Terms)
            .Where(index => Explanation.Effects[index].Term.Kind == EffectKind.Coefficient)
            .Where(index => !Words.IsClock(Explanation.Effects[index].Term)),
    ];

    public TimeWords Time => field ??= new(schema);

    public CurveTable[] Curves => field ??= [.. Model.Curves.Select(curve => new CurveTable(this, curve))];

    /// <summary>What to tell in place of the clusters; null if the clusters say more.</summary>
    public Neighborhood? Neighborhood => field ??= Neighborhood.Suits(this) ? new(this) : null;

    /// <summary>The flagged tasks, the strangest first.</summary>
    public int[] Outliers => field ??=
    [
        .. Enumerable.Range(0, Model.TaskCount)
            .Where(Model.IsOutlier)
            .OrderByDescending(task => result.OutlierScores[task]),
    ];

    /// <summary>Whether the strengths were derived from a learned population, and not given or searched for.</summary>
    public bool IsFused => result.Structure is TaskStructure.OneCentroid or TaskStructure.Groups;

    public LiveModel CreateLiveModel(FitOptions options) =>
        result.CreateLiveModel(tasks, new LiveOptions { ScreensRows = options.ScreensRows });

    /// <summary>The clusters to list, in the order of their numbers.</summary>
    public IGrouping<int, int>[] ListedClusters(int most) => TaskGroup.Listed(Clusters, most);

    /// <summary>The main ways in which a cluster differs from the others.</summary>
    public EffectDifference[] DifferencesOf(int cluster, int most) =>
        Leading(Explanation.GetClusterDifferences(cluster), most);

    /// <summary>A phrase for each of <see cref="DifferencesOf"/>.</summary>
    public string[] DescribeCluster(int cluster, int most)
    {
        string others = Clusters.Length == 2 ? "in the other cluster" : "in the other clusters";
        var errors =
            Explanation.GetClusterEffects(cluster).ToDictionary(effect => effect.Term, effect => effect.StandardError);
        return DifferencesOf(cluster, most) is [_, ..] differences
            ? Array.ConvertAll(differences, difference => Words.Describe(difference, others, errors[difference.Term]))
            : ["no single effect differs clearly"];
    }

    /// <summary>A phrase for each of the main ways in which a task departs from its centroid.</summary>
    public string[] DescribeTask(int task, int most)
    {
        string usual = !IsFused ? "at its centroid"
            : Model.ClusterCount > 1 ? $"in cluster {Model.GetCluster(task)}"
            : "in the other tasks";
        return Array.ConvertAll(
            Leading(Explanation.GetTaskDifferences(task), most), difference => Words.Describe(difference, usual));
    }

    /// <summary>A task's score and size, and how many reasons there are if not all are shown.</summary>
    public string DescribeScore(int task, int reasonsShown)
    {
        int reasons = Explanation.GetTaskDifferences(task).Count;
        return $"score {Figures.Estimate(result.OutlierScores[task])}, {Wording.Count(tasks.GetResponses(task).Length, "row")}"
            + (reasons > reasonsShown ? $", differs in {Wording.Count(reasons, "way")}" : "");
    }

    // Another slope usually brings another baseline with it, so the slope is told first.
    private static EffectDifference[] Leading(IEnumerable<EffectDifference> differences, int most) =>
        [.. differences.Take(most).OrderBy(difference => difference.Term.Kind == EffectKind.Baseline)];
}
