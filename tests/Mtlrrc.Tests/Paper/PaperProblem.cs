namespace Mtlrrc.Tests;

/// <summary>A small random problem of two clusters and one outlier task, with its loss written out plainly.</summary>
internal sealed record PaperProblem(TaskSet Tasks, TaskGraph Graph, SolverOptions Options, Regularization Regularization)
{
    public static PaperProblem Draw(int seed, Family family, PenaltyKind penalty, InterceptMode intercept = InterceptMode.None)
    {
        var random = new SeededRandom(seed);
        (int count, int features) = (3 + random.Next(6), 1 + random.Next(4));
        double[][] centers = [.. Enumerable.Range(0, 3).Select(kind => Normals(features, kind == 2 ? 0.8 : 0.4))];
        var builder = new TaskSetBuilder(features);
        for (int task = 0; task < count; task++)
        {
            double[] center = centers[task == 0 ? 2 : task % 2], x = Normals((40 + random.Next(20)) * features, 0.7);
            builder.Add($"{task}", x, [.. x.Chunk(features).Select(row => Respond(row.Zip(center, (a, b) => a * b).Sum()))]);
        }

        double lambda1 = 0.1 + random.NextDouble();
        return new(
            builder.Build(),
            RandomGraph(count, random),
            new SolverOptions { Family = family, Intercept = intercept, Tolerance = 1e-9 },
            new Regularization(lambda1, 0.01 + (0.2 * random.NextDouble()), OutlierPenalty.Of(penalty, lambda1 * (0.05 + (0.4 * random.NextDouble())))));

        double[] Normals(int length, double scale) => [.. Enumerable.Range(0, length).Select(_ => scale * random.NextNormal())];

        double Respond(double eta) => family switch
        {
            Family.Gaussian => eta + (0.3 * random.NextNormal()),
            Family.Binomial => random.NextDouble() < 1 / (1 + Math.Exp(-eta)) ? 1 : 0,
            _ => PlainLoss.FromCount(family, Math.Round(2 * random.NextDouble() * Math.Exp(eta))),
        };
    }

    /// <summary>About two edges for each node, which need not connect them.</summary>
    public static TaskGraph RandomGraph(int count, SeededRandom random) => TaskGraph.FromEdges(count, [..
        from first in Enumerable.Range(0, count)
        from second in Enumerable.Range(0, first)
        where random.NextDouble() < 4.0 / (count + 2)
        select new TaskEdge(first, second, 0.2 + random.NextDouble())]);

    public MultiTaskSolver Solver(SolverAlgorithm algorithm, bool huberForm = false)
    {
        var solver = new MultiTaskSolver(Tasks, Graph, Options with { Algorithm = algorithm });
        (solver.Engine.Method as BlockDescent)?.PrefersHuberForm = huberForm;
        return solver;
    }

    /// <summary>A task's mean loss, and its gradient with the intercept's slope last.</summary>
    public (double Loss, double[] Gradient) Evaluate(int task, ReadOnlySpan<double> coefficients, double intercept = 0)
    {
        double[] y = Tasks.GetResponses(task).ToArray(), w = [.. coefficients[..Tasks.FeatureCount], intercept], gradient = new double[w.Length];
        double loss = 0;
        for (int row = 0; row < y.Length; row++)
        {
            double[] x = [.. Tasks.GetFeatures(task).Slice(row * Tasks.FeatureCount, Tasks.FeatureCount), 1];
            double eta = x.Zip(w, (a, b) => a * b).Sum();
            (double rowLoss, double slope) = PlainLoss.Of(Options.Family, eta, y[row]);
            loss += rowLoss;
            for (int j = 0; j < x.Length; j++)
            {
                gradient[j] += x[j] * slope / y.Length;
            }
        }

        return (loss / y.Length, gradient);
    }
}
