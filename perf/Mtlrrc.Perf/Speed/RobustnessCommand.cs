using System.CommandLine;

namespace Mtlrrc.Perf;

/// <summary>Whether the solver reaches the optimum of ill-conditioned and random problems, and says so truly.</summary>
internal sealed class RobustnessCommand : IPerfCommand
{
    private const int DrawsOfEachKind = 10;

    public Command Create()
    {
        var count =
            new Option<int>("--problems") { Description = "How many random problems.", DefaultValueFactory = _ => 5_000 };
        var seed = new Option<int>("--seed") { Description = "The first problem's seed." };
        var command = new Command("robustness",
            "Convergence on ill-conditioned and random problems, against an independent optimum.") { count, seed };
        command.SetAction(parsed =>
        {
            PrintHardColumns(parsed.GetValue(seed));
            Print(new Survey(parsed.GetValue(seed), Math.Max(1, parsed.GetValue(count))));
        });
        return command;
    }

    private static void PrintHardColumns(int firstSeed)
    {
        Console.WriteLine("| Columns | Family | Converged | Most iterations | Worst excess |");
        Console.WriteLine("| --- | --- | --- | --- | --- |");
        foreach (Columns columns in Enum.GetValues<Columns>().Except([Columns.Plain]))
        {
            foreach (Family family in (Family[])[Family.Gaussian, Family.Binomial, Family.Poisson])
            {
                HardProblem[] problems = [.. Enumerable.Range(firstSeed, DrawsOfEachKind)
                    .Select(seed => HardProblem.Small(seed, family, columns))];
                SolveResult[] results = [.. problems.Select(problem => problem.SolveCold())];
                double excess = problems.Zip(results, (problem, result) =>
                    Survey.Excess(result.Objective, BarrierReference.Optimum(problem))).Max();
                int converged = results.Count(result => result.Status == SolveStatus.Converged);
                Console.WriteLine($"| {columns} | {family} | {converged} of {results.Length} | {results.Max(result => result.Iterations)} | {excess:G2} |");
            }
        }
    }

    private static void Print(Survey survey)
    {
        static string Share(List<int> seeds, int total) => $"{seeds.Count} of {total}{(seeds.Count > 0 ? $" (seeds {string.Join(", ", seeds.Take(20))})" : "")}";
        double[] iterations = [.. survey.Iterations.Select(count => (double)count)];
        Console.WriteLine($"\nIterations: median {Quantiles.Median(iterations)}, p99 {Quantiles.Nearest(iterations, 0.99)}, most {iterations.Max()}.");
        Console.WriteLine($"Not converged: {Share(survey.Unconverged, iterations.Length)}.");
        Console.WriteLine($"Convex, converged and over 0.1% off: {Share(survey.FalselyConverged, survey.ConvexCount)}.");
        Console.WriteLine($"The worst is off by {survey.WorstExcess:G2}; {survey.ReferencedCount} were judged by the barrier method.");
        Console.WriteLine($"Non-convex and over 10% above a start from no penalty: {Share(survey.BehindPlainStart, survey.NonConvexCount)}.");
        Console.WriteLine($"Non-convex and over 10% above a start from the lasso: {Share(survey.BehindLassoStart, survey.NonConvexCount)}.");
    }
}
