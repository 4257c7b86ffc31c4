namespace Mtlrrc;

/// <summary>What the steps of one call share: the points, their graph and the threads. The parts that a call may not need are made on first use.</summary>
internal sealed class ClusteringProblem : IDisposable
{
    private const double AbsurdRatio = 1e3;
    private const int LeastSweeps = 900, SweepsForEachHop = 8;

    private readonly List<Rentals> _rentals = [];
    private Neighborhoods? _neighborhoods;
    private Pilot? _pilot;

    public ClusteringProblem(PointSet points, ClusteringOptions options, CancellationToken token)
    {
        options.Check(points.Count, nameof(options));
        (Points, Options, Token) = (points, options, token);
        Graph = options.Graph ?? Bridges.Add(points, Neighborhoods.BuildGraph(), Neighborhoods.Strays, options.ClusterCount ?? points.Count);
        Pool = WorkerPool.For(options.Threads, 10L * (points.Count + Graph.EdgeCount) * points.Rows.Stride);
    }

    public PointSet Points { get; }

    public ClusteringOptions Options { get; }

    public CancellationToken Token { get; }

    public TaskGraph Graph { get; private set; }

    public int CutEdgeCount { get; private set; }

    public WorkerPool Pool { get; }

    public Neighborhoods Neighborhoods => _neighborhoods ??= new(Points, Options);

    public Pilot Pilot => _pilot ??= new(this);

    public Budget Budget => new(Options.MaxIterations, token: Token);

    /// <summary>
    /// The sweeps that a <see cref="FlowSolver"/> gets before the engine takes over. They grow with a cluster's diameter,
    /// which in a plane is the root of its size; along a chain, or to a tight tolerance, the engine's multigrid is faster.
    /// </summary>
    public Budget SweepBudget(int maxIterations) =>
        new(Math.Min(maxIterations, Math.Max(LeastSweeps, SweepsForEachHop * (int)Math.Sqrt(Points.Count))), token: Token);

    /// <summary>The groups in the points; null if a number of them was wanted that cannot be had.</summary>
    public PointGroups? FindGroups(int? wantedCount) => GroupSearch.Run(Points, Neighborhoods, wantedCount, Options.Threads, Token);

    /// <summary>Makes each group a separate part of the graph. Solvers that were made before are of no more use.</summary>
    public void CutGraph(PointGroups groups)
    {
        TaskGraph whole = Graph;
        Neighborhoods.Admit(groups.Labels);
        TaskGraph admitted = Neighborhoods.BuildGraph();
        int[] labels = GraphCutter.LabelAll(admitted, Neighborhoods.Strays, groups.Labels);
        Graph = GraphCutter.Cut(Points, admitted, Neighborhoods.Strays, labels);
        CutEdgeCount = Enumerable.Range(0, whole.EdgeCount).Count(edge => labels[whole.From[edge]] != labels[whole.To[edge]]);
        _pilot = null;
    }

    /// <summary>
    /// The solver ignores forces that are tiny beside the centroids' size. Without an outlier penalty one absurd value
    /// would make that all the forces among the other points, so the tolerance is tightened to match.
    /// </summary>
    public SolverOptions Settings(double tolerance, int maxIterations)
    {
        double share = Options.Penalty == PenaltyKind.None ? Math.Min(1, AbsurdRatio * Points.BulkShare) : 1;
        return new() { Tolerance = Math.Max(share * tolerance, double.Epsilon), MaxIterations = maxIterations };
    }

    /// <summary>An engine whose working memory goes back to the pool when the call ends, if not before.</summary>
    public Engine CreateEngine(TaskTerms terms, TaskGraph graph, SolverOptions settings)
    {
        var engine = Engines.Create(terms, graph, settings);
        _rentals.Add(engine.Rentals);
        return engine;
    }

    public void Dispose()
    {
        Pool.Dispose();
        _rentals.ForEach(rentals => rentals.Return());
    }
}
