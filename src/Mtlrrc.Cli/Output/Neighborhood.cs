namespace Mtlrrc.Cli;

/// <summary>
/// Describes a fit on a graph by its neighbours. Where tasks vary smoothly nearly each is a cluster of its own, and a
/// count of clusters says nothing.
/// </summary>
internal sealed class Neighborhood
{
    private const int MostClustersTold = 6, NeighborsShown = 3, MostTerms = 24;

    private readonly FitAnswers _fit;
    private readonly EffectTerm[] _terms;
    private readonly TaskEdge[] _edges;

    public Neighborhood(FitAnswers fit)
    {
        _fit = fit;
        _terms =
        [
            .. fit.Explanation.Effects
                .Where(effect => effect.Term.Kind != EffectKind.Category)
                .OrderByDescending(effect => effect.Spread * UnitOf(effect.Term))
                .Take(MostTerms)
                .Select(effect => effect.Term),
        ];
        _edges = [.. OrdinaryEdges(fit)];
    }

    /// <summary>How the tasks are linked, and how alike linked ones are.</summary>
    public string Overview
    {
        get
        {
            double linked = _edges.Average(edge => SquaredDistance(edge.From, edge.To));
            double any = 2 * _terms.Sum(Variance);
            string each = Figures.Rough(2.0 * _edges.Length / _fit.Ordinary.Length);
            double percent = 100 * Math.Sqrt(linked / any);
            return $"no clear clusters; each task shares strength with {each} others on average"
                + (any > 0 ? $", and differs from them {percent:0}% as much as from any other" : "");
        }
    }

    /// <summary>Says along what the examples lie.</summary>
    public string Direction =>
        $"Tasks differ most in {_fit.Words.Subject(_terms[0])}. From its low end to its high end:";

    /// <summary>
    /// Whether the fit is on a graph, and the clusters that could be told hold under half of its tasks.
    /// </summary>
    public static bool Suits(FitAnswers fit) =>
        !fit.IsFused
        && 2 * fit.Clusters.Take(MostClustersTold).Sum(cluster => cluster.Count()) < fit.Ordinary.Length
        && OrdinaryEdges(fit).Any();

    /// <summary>
    /// Tasks at even steps along <see cref="Direction"/>, each with its value and nearest neighbours.
    /// </summary>
    public IEnumerable<(string Task, string Value, string Neighbors)> Examples(int count)
    {
        int[] linked =
        [
            .. _edges.SelectMany(edge => new[] { edge.From, edge.To })
                .Distinct()
                .OrderBy(task => ValueOf(task, _terms[0])),
        ];
        return Enumerable.Range(0, count)
            .Select(step => linked[(int)((step + 0.5) * linked.Length / count)])
            .Distinct()
            .Select(task => (
                FitSummary.NameTask(Wording.Name(_fit.Model.TaskIds[task])),
                _fit.Words.Level(_terms[0], ValueOf(task, _terms[0])),
                $"nearest neighbours: {FitSummary.NameMembers(_fit.Model, Nearest(task), NeighborsShown)}"));
    }

    private static IEnumerable<TaskEdge> OrdinaryEdges(FitAnswers fit) =>
        fit.Result.Graph.Edges.ToArray()
            .Where(edge => !fit.Model.IsOutlier(edge.From) && !fit.Model.IsOutlier(edge.To));

    private static double UnitOf(EffectTerm term) => term.Kind == EffectKind.Baseline ? 1 : term.Scale;

    private int[] Nearest(int task) =>
    [
        .. _edges.Where(edge => edge.From == task || edge.To == task)
            .Select(edge => edge.From + edge.To - task)
            .OrderBy(other => SquaredDistance(task, other))
            .Take(NeighborsShown),
    ];

    private double SquaredDistance(int first, int second) =>
        _terms.Sum(term => Math.Pow(UnitOf(term) * (ValueOf(first, term) - ValueOf(second, term)), 2));

    private double Variance(EffectTerm term)
    {
        double[] values = Array.ConvertAll(_fit.Ordinary, task => UnitOf(term) * ValueOf(task, term));
        double mean = values.Average();
        return values.Sum(value => Math.Pow(value - mean, 2)) / (values.Length - 1);
    }

    private double ValueOf(int task, EffectTerm term)
    {
        ReadOnlySpan<double> coefficients = _fit.Model.GetCoefficients(task);
        return term.Feature is int feature
            ? coefficients[feature] - (term.Reference is int reference ? coefficients[reference] : 0)
            : _fit.Explanation.GetBaseline(task);
    }
}
