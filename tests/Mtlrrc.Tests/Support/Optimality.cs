namespace Mtlrrc.Tests;

/// <summary>The objective and its optimality conditions from their definitions, in plain loops over the raw rows.</summary>
internal static class Optimality
{
    /// <summary>Checks a solved problem's objective, and that every force on w, on the intercept and on u is in balance.</summary>
    public static void AssertHolds(RandomProblem problem, MultiTaskSolver solver, SolveResult result, double tolerance = 1e-6)
    {
        Assert.Equal(SolveStatus.Converged, result.Status);
        (Regularization strengths, Solution solution, TaskGraph graph) = (problem.Regularization, solver.Engine.Solution, solver.Engine.Graph);
        int width = solver.Engine.Terms.Width;
        double[][] w = Rows(solution.Coefficients), u = Rows(solution.Centroids), forces = new double[w.Length][];
        double objective = 0, meanSize = problem.Rows.Average(Size);
        for (int task = 0; task < w.Length; task++)
        {
            double total = problem.Options.Weighting == TaskWeighting.ByRows ? meanSize : Size(problem.Rows[task]), distance = Plain.Distance(w[task], u[task]);
            (double loss, double[] gradient, double interceptSlope) = Loss(problem, problem.Rows[task], w[task], solution.Intercepts[task], total);
            double pull = strengths.Lambda1 * strengths.Penalty.Function.Weight(distance, strengths.Threshold, strengths.Penalty.Gamma);
            forces[task] = [.. u[task].Zip(w[task], (centroid, coefficient) => pull * (centroid - coefficient))];
            Assert.InRange(Plain.Distance(gradient, forces[task]), 0, tolerance);
            Assert.InRange(problem.Options.Intercept == InterceptMode.Free ? interceptSlope : 0, -tolerance, tolerance);
            Assert.Equal(distance > strengths.Threshold, solver.IsOutlier(task));
            objective += loss + (strengths.Lambda1 * strengths.Penalty.Function.Loss(distance, strengths.Threshold, strengths.Penalty.Gamma));
        }

        double[] dual = new double[solver.Engine.Terms.Stride];
        for (int edge = 0; edge < graph.EdgeCount; edge++)
        {
            // A dual is a subgradient of the edge's norm if it lies in the ball and its product with the difference is the edge's cost.
            (int from, int to, double weight) = graph.Edges[edge];
            solver.Engine.Method.WriteDual(edge, dual);
            double radius = strengths.Lambda2 * weight, cost = radius * Plain.Distance(u[from], u[to]);
            Assert.InRange(Plain.Norm(dual), 0, radius * (1 + 1e-12));
            Assert.Equal(cost, Plain.Sum(width, j => dual[j] * (u[from][j] - u[to][j])), tolerance);
            Assert.True(solver.GetCluster(from) != solver.GetCluster(to) || cost == 0);
            for (int j = 0; j < width; j++)
            {
                (forces[from][j], forces[to][j]) = (forces[from][j] + dual[j], forces[to][j] - dual[j]);
            }

            objective += cost;
        }

        Assert.InRange(forces.Max(Plain.Norm), 0, tolerance);
        Assert.Equal(objective, result.Objective, 1e-9 * (1 + Math.Abs(objective)));

        double[][] Rows(Kernels.Matrix matrix) => [.. Enumerable.Range(0, matrix.Rows).Select(row => matrix[row][..width].ToArray())];
    }

    private static double Size(RandomTask task) => task.Weights.Length == 0 ? task.Y.Length : task.Weights.Sum();

    private static (double Loss, double[] Gradient, double InterceptSlope) Loss(RandomProblem problem, RandomTask task, double[] w, double intercept, double total)
    {
        double ridge = problem.Options.Ridge, loss = 0.5 * ridge * Plain.Dot(w, w), interceptSlope = 0;
        double[] gradient = [.. w.Select(value => ridge * value)];
        for (int row = 0; row < task.Y.Length; row++)
        {
            // The 1 is reached only when w ends in a shared intercept.
            double[] x = [.. task.X.AsSpan(row * problem.FeatureCount, problem.FeatureCount), 1];
            double y = task.Y[row], weight = (task.Weights.Length == 0 ? 1 : task.Weights[row]) / total;
            double eta = intercept + (task.Offsets.Length == 0 ? 0 : task.Offsets[row]) + Plain.Dot(w, x);
            (double rowLoss, double slope) = PlainLoss.Of(problem.Options.Family, eta, y);
            (loss, interceptSlope) = (loss + (weight * rowLoss), interceptSlope + (weight * slope));
            for (int j = 0; j < w.Length; j++)
            {
                gradient[j] += weight * slope * x[j];
            }
        }

        return (loss, gradient, interceptSlope);
    }
}
