using Mtlrrc.Kernels;

namespace Mtlrrc.Tests;

/// <summary>The solver's linear algebra against its definitions.</summary>
[Trait("Category", "Numerical")]
public sealed class SolverPartTests
{
    [Theory]
    [InlineData(1, 1)]
    [InlineData(9, 3)]
    [InlineData(70, 37)]
    [InlineData(200, 5)]
    public void EliminationSolvesTheCouplingSystem(int count, int width)
    {
        var random = new SeededRandom(count);
        IEnumerable<TaskEdge> pairs = Enumerable.Range(0, 2 * count)
            .Select(_ => new TaskEdge(random.Next(count), random.Next(count), 1));
        var graph = TaskGraph.FromEdges(count, [.. pairs.Where(edge => edge.From != edge.To)]);
        Matrix Normals()
        {
            Matrix matrix = new Arena().Zeros(count, Simd.Pad(width));
            random.FillNormal(matrix.Span);
            return matrix;
        }

        Matrix rightSide = Normals(), start = Normals(), result = Normals();
        double[] masses = [.. Enumerable.Range(0, count).Select(_ => Math.Exp(random.NextNormal()))];
        double[] weights = [.. graph.Weights.Select(_ => Math.Exp(2 * random.NextNormal()))];
        var elimination = new Elimination(new SolveState(PointTerm.All(start, width, new WorkerPool(1)), graph, 1e-4));
        elimination.Factor(masses, weights);
        elimination.Solve(rightSide, start, result);

        for (int j = 0; j < width; j++)
        {
            double[] x = [.. masses.Select((_, node) => result[node][j] - start[node][j])];
            double[] product = [.. x.Zip(masses, (value, mass) => value * mass)];
            foreach ((int edge, (int from, int to, _)) in graph.Edges.ToArray().Index())
            {
                product[from] += weights[edge] * (x[from] - x[to]);
                product[to] -= weights[edge] * (x[from] - x[to]);
            }

            Plain.Close(node => rightSide[node][j], product, 1e-10);
        }
    }

    [Theory]
    [MemberData(nameof(AwkwardProblemTests.Models), MemberType = typeof(AwkwardProblemTests))]
    public void ACentroidsGradientAndHessianAreThoseOfItsCost(Family family, InterceptMode intercept)
    {
        const double Nudge = 1e-4;
        foreach (int features in (int[])[3, 40])
        {
            var problem = RandomProblem.Draw(5, family: family, tasks: 6, features: features);
            using MultiTaskSolver solver = (problem with
            {
                Options =
                problem.Options with { Intercept = intercept, Ridge = 0.01 }
            }).CreateSolver(1e-9);
            SolveState state = solver.Engine.State;
            solver.Solve(new(2, 0.1, OutlierPenalty.Lasso(0.3)));
            var arena = new Arena();
            var costs = new CentroidCosts(state, new SquareBlocks(6, state.Terms.Width, arena), arena);
            Matrix direction = arena.Zeros(6, state.Terms.Stride), centroids = arena.Zeros(6, state.Terms.Stride);
            for (int task = 0; task < 6; task++)
            {
                new SeededRandom(task).FillNormal(direction[task][..state.Terms.Width]);
            }

            (double Cost, double[] Gradient) At(double length)
            {
                Vectors.Scale(0.1 + length, direction.Span, centroids.Span);
                double cost = costs.Evaluate(centroids);
                costs.Linearize(radialShare: 0);
                return (cost, [.. costs.Gradients.Span]);
            }

            (double Cost, double[] Gradient) behind = At(-Nudge), ahead = At(Nudge), here = At(0);
            Plain.Close((ahead.Cost - behind.Cost) / (2 * Nudge), Vectors.Dot(here.Gradient, direction.Span), 1e-5);
            for (int task = 0; task < 6; task++)
            {
                double[] product = new double[state.Terms.Stride];
                MatrixVector.DotRows(costs.Hessians[task], direction[task], product);
                Plain.Close(j => (ahead.Gradient[(task * product.Length) + j] - behind.Gradient[(task * product.Length)
                    + j]) / (2 * Nudge), product, 1e-4);
            }
        }
    }

    [Theory]
    [InlineData(Family.Gaussian, 3)]
    [InlineData(Family.Gaussian, 40)]
    [InlineData(Family.Poisson, 3)]
    public void AnInverseRootInvertsTheShiftedHessian(Family family, int features)
    {
        using MultiTaskSolver solver = RandomProblem.Draw(5, family: family, tasks: 6, features: features).CreateSolver();
        var terms = (RegressionTerms)solver.Engine.Terms;
        var arena = new Arena();
        Matrix hessian = arena.Zeros(terms.Width, terms.Stride), root = arena.Zeros(terms.Width, terms.Stride);
        Matrix scratch = arena.Zeros(terms.Width, terms.Stride);
        double[] spare = new double[terms.Stride], solved = new double[terms.Stride];
        for (int task = 0; task < terms.Count; task++)
        {
            terms[task].WriteHessian(hessian, scratch, spare);
            SquareBlocks.AddToDiagonal(hessian, 0.3);
            terms[task].WriteInverseRoot(0.3, root, scratch, spare);
            for (int row = 0; row < terms.Width; row++)
            {
                MatrixVector.DotRows(root, hessian[row], spare);
                MatrixVector.CombineRows(root, spare, default, solved);
                Plain.Close(j => j == row ? 1 : 0, solved, 1e-10);
            }
        }
    }
}
