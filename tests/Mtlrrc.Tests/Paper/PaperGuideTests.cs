using System.Text.RegularExpressions;

namespace Mtlrrc.Tests;

/// <summary>Runs the code of docs/guide-paper.md.</summary>
public sealed partial class PaperGuideTests
{
    [Fact]
    public void TheGuidesCodeRecoversTheSimulation()
    {
        // Example begins.
        var data = Simulation.Generate(new() { Seed = 1 }); // Case 2: 150 tasks, 100 features, a fifth of them outliers
        TaskSet tasks = data.Training;

        // The graph joins each task to the five whose single-task fits are nearest.
        var start = SingleTaskFit.Fit(tasks, new() { Method = SingleTaskMethod.Ridge, Lambda = 0.5 });
        var graph = TaskGraph.FromNearestNeighbors(start.Coefficients, tasks.FeatureCount, 5);

        using var solver = new MultiTaskSolver(tasks, graph, new() { Intercept = InterceptMode.None });
        SolveResult result = solver.Solve(new Regularization(0.4, 1, OutlierPenalty.Scad(3))); // λ1, λ2, λ3
        Recovery recovery = data.Compare(solver.ToModel());
        // Example ends.

        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.InRange(recovery.TruePositiveRate!.Value, 0.9, 1);
        Assert.InRange(recovery.FalsePositiveRate!.Value, 0, 0.05);

        // Example begins.
        FitResult fit = MultiTaskTrainer.Fit(tasks, new FitOptions
        {
            Intercept = InterceptMode.None,
            Standardize = false,
            Graph = graph,
            Validation = data.Validation,
            Grid = new() { Lambda1 = [0.2, 0.4], Lambda2 = [0.5, 1], Lambda3 = [2, 3] },
        });
        // Example ends.

        Assert.Equal(8, fit.Candidates.Count);
        Assert.InRange(data.Compare(fit.Model).TruePositiveRate!.Value, 0.9, 1);
    }

    [Fact]
    public void TheGuideShowsThatCode()
    {
        string[] examples = [.. Example().Matches(Read("Paper/PaperGuideTests.cs"))
            .Select(match => Indentation().Replace(match.Groups[1].Value, ""))];
        Assert.Equal(2, examples.Length);
        Assert.All(examples, example => Assert.Contains($"```csharp\n{example}```", Read("guide-paper.md")));
    }

    [Fact]
    public void WithNoStrengthGivenThePenaltyChangesNoCoefficient()
    {
        TaskSet tasks = Simulation.Generate(new() { TaskCount = 60, FeatureCount = 6, TrainingRows = 20 }).Training;
        Assert.Equal(Coefficients(PenaltyKind.Scad), Coefficients(PenaltyKind.Lasso));

        double[] Coefficients(PenaltyKind penalty)
        {
            MultiTaskModel model = MultiTaskTrainer.Fit(tasks, new() { Penalty = penalty }).Model;
            return [.. Enumerable.Range(0, tasks.Count).SelectMany(task => model.GetCoefficients(task).ToArray())];
        }
    }

    private static string Read(string file) =>
        File.ReadAllText(Path.Combine(AppContext.BaseDirectory, file)).ReplaceLineEndings("\n");

    [GeneratedRegex(@"// Example begins\.\n(.*?) *// Example ends\.", RegexOptions.Singleline)]
    private static partial Regex Example();

    [GeneratedRegex("^ {8}", RegexOptions.Multiline)]
    private static partial Regex Indentation();
}
