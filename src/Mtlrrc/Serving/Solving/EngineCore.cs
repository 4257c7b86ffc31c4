namespace Mtlrrc;

/// <summary>The paper's problem, exactly as it is given.</summary>
internal sealed class EngineCore : SolverCore
{
    private readonly RegressionTerms _terms;

    /// <param name="tasks">The rows.</param>
    /// <param name="graph">Which tasks may fuse.</param>
    /// <param name="options">The family and other settings.</param>
    /// <param name="map">The way to the solver's columns.</param>
    public EngineCore(TaskSet tasks, TaskGraph graph, SolverOptions options, FeatureMap map)
    {
        long work = RegressionTerms.Work(tasks, map, options);
        double footprint = EngineFootprint.OfTerms(tasks.Count, work)
            + EngineFootprint.Of(tasks.Count, graph.EdgeCount, map.Stride, options.Algorithm);
        Limits.CheckMemory(footprint, "The solver");
        var pool = WorkerPool.For(options.Threads, work + (10L * graph.EdgeCount * map.Stride));
        try
        {
            _terms = new RegressionTerms(tasks, map, options, pool);
            Engine = Engines.Create(_terms, graph, options);
            View = new SolutionView(tasks.Count, map, Engine.Solution);
        }
        catch (OutOfMemoryException error) when (error is not InsufficientMemoryException)
        {
            // The estimate was just short, or another thread took the memory meanwhile.
            pool.Dispose();
            throw new InsufficientMemoryException(
                "The solver would need more memory than this process has left.", error);
        }
        catch
        {
            pool.Dispose();
            throw;
        }
    }

    public Engine Engine { get; }

    public override SolutionView View { get; }

    public override int ClusterCount => Engine.Solution.ClusterCount;

    public override int[] Clusters => Engine.Solution.Clusters;

    public override bool[] Outliers => Engine.Solution.Outliers;

    public override SolveResult Solve(Regularization regularization, Budget budget)
    {
        SolveResult result = Engine.Solve(regularization, budget);
        View.Show(Engine.Solution);
        return result;
    }

    public override void Replace(int task, TaskRows rows) => _terms.Replace(task, rows);

    public override void Reset() => Engine.Reset();

    public override ModelState Snapshot(
        SolveResult result, IReadOnlyList<string> taskIds, IReadOnlyList<string> featureNames) =>
        ModelSnapshot.Take(Engine, result, taskIds, featureNames);

    public override void Release()
    {
        _terms.Pool.Dispose();
        _terms.Rentals.Return();
        Engine.Rentals.Return();
    }
}
