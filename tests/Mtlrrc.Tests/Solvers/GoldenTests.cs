namespace Mtlrrc.Tests;

[Trait("Category", "Numerical")]
public sealed class GoldenTests
{
    public static TheoryData<string, int> Fits => GoldenFit.All();

    [Theory]
    [MemberData(nameof(Fits))]
    public void FastSolverReproducesTheOptimum(string folder, int index) => GoldenFit.Load(folder, index).AssertReproducedBy(SolverAlgorithm.Fast);

    [Theory]
    [MemberData(nameof(Fits))]
    public void DefaultToleranceIsCloseInObjective(string folder, int index)
    {
        var fit = GoldenFit.Load(folder, index);
        using var solver = new MultiTaskSolver(fit.Tasks, fit.Graph, fit.Options);
        SolveResult result = solver.Solve(fit.Regularization);
        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.Equal(fit.Objective, result.Objective, 1e-4 * Math.Abs(fit.Objective));
    }
}
