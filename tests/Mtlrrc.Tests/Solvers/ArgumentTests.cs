using System.Globalization;

namespace Mtlrrc.Tests;

public sealed class ArgumentTests
{
    private static readonly TaskGraph Lonely = TaskGraph.FromEdges(1, []);

    private static readonly Dictionary<string, Action> Mistakes = new()
    {
        ["Task 'a', row 1: feature 0 is NaN"] = () => One([1, 2, double.NaN, 4], [0, 1]),
        ["Task 'a', row 0: y is Infinity"] = () => One([1, 2], [double.PositiveInfinity]),
        ["Task 'a', row 0: feature 1 is 1E+200"] = () => One([1, 1e200], [0]),
        ["Task 'a': x has 3 values, but 2 rows of 2 features need 4"] = () => One([1, 2, 3], [0, 1]),
        ["Task 'a' has no rows"] = () => One([], []),
        ["Task 'a', row 1: the weight is -0.5"] = () => One([1, 2, 3, 4], [0, 1], [1, -0.5]),
        ["Task 'a': every weight is zero"] = () => One([1, 2], [0], [0]),
        ["Task 'a': weights has 2 values for 1 rows"] = () => One([1, 2], [0], [1, 1]),
        ["Task 'a', row 1: the response is 2, but a binomial"] = () => Solve(One([1, 2, 3, 4], [0, 2]), Lonely, Family.Binomial),
        ["Task 'a', row 0: the response is -1.5, but a Poisson"] = () => Solve(One([1, 2], [-1.5]), Lonely, Family.Poisson),
        ["Missing features need an automatic fit"] = () => Solve(WithMissing(), Lonely, Family.Gaussian),
        ["cannot take missing features"] = () => SingleTaskFit.Fit(WithMissing()),
        ["need at least one feature"] = () => SingleTaskFit.Fit(Featureless()),
        ["The graph is for 2 tasks, but there are 1"] = () => Solve(One([1, 2], [0]), TaskGraph.FromEdges(2, []), Family.Gaussian),
        ["Edge 1 joins 0 and 3 with weight 1, but tasks are numbered 0 to 2"] = () => TaskGraph.FromEdges(3, [new(0, 1, 1), new(0, 3, 1)]),
        ["cannot be joined to itself"] = () => TaskGraph.FromEdges(3, [new(1, 1, 1)]),
        ["weight NaN, but a weight must be finite"] = () => TaskGraph.FromEdges(3, [new(0, 1, double.NaN)]),
        ["Tasks 0 and 1 are joined twice, with weights 1 and 2"] = () => TaskGraph.FromEdges(3, [new(0, 1, 1), new(1, 0, 2)]),
        ["the limits are 1 and 10,000,000"] = () => TaskGraph.FromEdges(int.MaxValue, []),
        ["the limits are 0 and 100,000"] = () => _ = new TaskSetBuilder(int.MaxValue),
        ["lambda1 is -1"] = () => _ = new Regularization(-1, 1, OutlierPenalty.None),
        ["lambda2 is NaN"] = () => _ = new Regularization(1, double.NaN, OutlierPenalty.None),
        ["lambda3 is Infinity"] = () => OutlierPenalty.Lasso(double.PositiveInfinity),
        ["gamma is 2, but SCAD needs a finite value above 2"] = () => OutlierPenalty.Scad(1, 2),
        ["gamma is 0.5, but MCP needs a finite value above 1"] = () => OutlierPenalty.Mcp(1, 0.5),
        ["gamma is -1"] = () => OutlierPenalty.HardRidge(1, -1),
        ["Tolerance is 0"] = () => _ = new SolverOptions { Tolerance = 0 },
        ["Threads is -1"] = () => _ = new SolverOptions { Threads = -1 },
        ["Family is 7"] = () => _ = new SolverOptions { Family = (Family)7 },
    };

    public static TheoryData<string> Messages => [.. Mistakes.Keys];

    [Theory]
    [MemberData(nameof(Messages))]
    public void AMistakeIsNamedTheSameInAnyCulture(string message)
    {
        var commas = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (commas.NumberFormat.NumberDecimalSeparator, commas.NumberFormat.NumberGroupSeparator) = (",", ".");
        (CultureInfo before, CultureInfo.CurrentCulture) = (CultureInfo.CurrentCulture, commas);
        try
        {
            Assert.Contains(message, Assert.ThrowsAny<ArgumentException>(Mistakes[message]).Message);
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }
    }

    [Fact]
    public void ARefusedTaskLeavesTheBuilderAsItWas()
    {
        var builder = new TaskSetBuilder(1);
        builder.Add("a", [1], [2]);
        Assert.Contains("'a' was already added", Assert.Throws<ArgumentException>(() => builder.Add("a", [3], [4])).Message);
        Assert.Throws<ArgumentException>(() => builder.Add("b", [double.NaN], [4]));
        builder.Add("b", [5], [6]);
        TaskSet tasks = builder.Build();
        Assert.Equal(["a", "b"], tasks.TaskIds);
        Assert.Equal([2, 6], (double[])[.. tasks.GetResponses(0), .. tasks.GetResponses(1)]);
    }

    [Fact]
    public void AProblemTooLargeForMemoryIsRefusedBeforeAllocating()
    {
        // A million edges of 100,000 features each would take terabytes.
        const int Count = 1500;
        var terms = new TaskTerms(new TaskTerm[Count], Limits.Features, 0, new WorkerPool(1), default);
        var graph = TaskGraph.FromEdges(Count, [.. from i in Enumerable.Range(0, Count) from j in Enumerable.Range(0, i) select new TaskEdge(j, i, 1)]);
        long before = GC.GetAllocatedBytesForCurrentThread();
        Assert.Contains("the limit for this process is", Assert.Throws<InsufficientMemoryException>(() => Engines.Create(terms, graph, new())).Message);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 1 << 20);
    }

    private static TaskSet One(double[] x, double[] y, double[]? weights = null)
    {
        var builder = new TaskSetBuilder(2);
        builder.Add("a", x, y, weights);
        return builder.Build();
    }

    private static TaskSet WithMissing()
    {
        var builder = new TaskSetBuilder(2) { AllowsMissing = true };
        builder.Add("a", [1, double.NaN], [0]);
        return builder.Build();
    }

    private static TaskSet Featureless()
    {
        var builder = new TaskSetBuilder(0);
        builder.Add("a", [], [0, 1]);
        return builder.Build();
    }

    private static void Solve(TaskSet tasks, TaskGraph graph, Family family) => new MultiTaskSolver(tasks, graph, new() { Family = family }).Dispose();
}
