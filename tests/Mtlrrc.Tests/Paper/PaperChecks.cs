namespace Mtlrrc.Tests;

/// <summary>The paper's statements about an engine's iterate, worked out from its W, U and duals alone.</summary>
internal static class PaperChecks
{
    public const double Accuracy = 1e-6;

    /// <summary>λ1 ψ(w − u), with ψ(z) = ω(‖z‖) z.</summary>
    public static double[] Pull(Engine engine, int task)
    {
        Regularization strengths = engine.Regularization;
        double[] deviation = Difference(engine.Solution.Coefficients[task], engine.Solution.Centroids[task]);
        double weight = strengths.Penalty.Function.Weight(Plain.Norm(deviation), strengths.Threshold, strengths.Penalty.Gamma);
        return [.. deviation.Select(value => strengths.Lambda1 * weight * value)];
    }

    /// <summary>The duals are λ2 r times a subgradient of each edge's length, and they cancel the given pulls on every centroid.</summary>
    public static void AssertCentroidsBalance(Engine engine, Func<int, double[]> pull)
    {
        double[][] imbalances = [.. Enumerable.Range(0, engine.Terms.Count).Select(pull)];
        double[] dual = new double[engine.Terms.Stride];
        for (int edge = 0; edge < engine.Graph.EdgeCount; edge++)
        {
            (int from, int to, double weight) = engine.Graph.Edges[edge];
            engine.Method.WriteDual(edge, dual);
            double[] gap = Difference(engine.Solution.Centroids[from], engine.Solution.Centroids[to]);
            double radius = engine.Regularization.Lambda2 * weight;
            Assert.InRange(Length(dual), 0, radius * (1 + 1e-12));
            Assert.Equal(radius * Length(gap), dual.Zip(gap, (a, b) => a * b).Sum(), Accuracy);
            (imbalances[from], imbalances[to]) = (Difference(imbalances[from], dual), [.. imbalances[to].Zip(dual, (a, b) => a + b)]);
        }

        Assert.All(imbalances, imbalance => Assert.InRange(Length(imbalance), 0, Accuracy));
    }

    /// <summary>Takes rounds one at a time from a rough start, and checks that none raises the objective.</summary>
    public static void AssertDescends(Engine engine, Regularization strengths, Func<int, double> loss)
    {
        engine.Solve(strengths, new Budget(1));
        engine.Method.Begin();
        double last = double.PositiveInfinity;
        for (int round = 0; round < 15; round++)
        {
            engine.Method.Iterate();
            double objective = strengths.Lambda2 * TotalLength(engine.Graph, task => engine.Solution.Centroids[task].ToArray());
            for (int task = 0; task < engine.Terms.Count; task++)
            {
                double distance = Length(Difference(engine.Solution.Coefficients[task], engine.Solution.Centroids[task]));
                objective += loss(task) + (strengths.Lambda1 * strengths.Penalty.Function.Loss(distance, strengths.Threshold, strengths.Penalty.Gamma));
            }

            Assert.True(objective <= last + 1e-8, $"Round {round} raised the objective from {last} to {objective}.");
            last = objective;
        }
    }

    /// <summary>Σ r ‖u_i − u_j‖.</summary>
    public static double TotalLength(TaskGraph graph, Func<int, double[]> centroid) =>
        graph.Edges.ToArray().Sum(edge => edge.Weight * Length(Difference(centroid(edge.From), centroid(edge.To))));

    public static double[] Difference(ReadOnlySpan<double> left, ReadOnlySpan<double> right) => [.. left.ToArray().Zip(right.ToArray(), (a, b) => a - b)];

    public static double Length(double[] vector) => Math.Sqrt(vector.Sum(value => value * value));
}
