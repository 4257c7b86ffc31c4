namespace Mtlrrc.Tests;

/// <summary>One task's rows as plain arrays.</summary>
internal sealed record RandomTask(double[] X, double[] Y, double[] Weights, double[] Offsets);

/// <summary>A seeded problem of any family, intercept mode and shape, with two clusters, some outliers and a connected graph.</summary>
internal sealed record RandomProblem(int FeatureCount, RandomTask[] Rows, TaskEdge[] Edges, SolverOptions Options, Regularization Regularization)
{
    public TaskGraph Graph => TaskGraph.FromEdges(Rows.Length, Edges);

    public TaskSet Tasks
    {
        get
        {
            var builder = new TaskSetBuilder(FeatureCount);
            foreach ((int index, RandomTask task) in Rows.Index())
            {
                builder.Add($"t{index}", task.X, task.Y, task.Weights, task.Offsets);
            }

            return builder.Build();
        }
    }

    public static RandomProblem Draw(int seed, PenaltyKind? penalty = null, Family? family = null, int? tasks = null, int? features = null)
    {
        var random = new SeededRandom(seed);
        double Spread(double low, double high) => low * Math.Pow(high / low, random.NextDouble());
        (int count, int p) = (tasks ?? (int)Spread(2, 30), features ?? (int)Spread(1, 48));
        var options = new SolverOptions
        {
            Family = family ?? (Family)random.Next(Enum.GetValues<Family>().Length),
            Intercept = (InterceptMode)random.Next(3),
            Weighting = (TaskWeighting)random.Next(2),
            Threads = 1,
        };

        // Separable tasks that are let go have no finite optimum without a ridge.
        options = options with { Ridge = options.Family != Family.Gaussian || random.Next(4) == 0 ? Spread(1e-3, 0.1) : 0 };
        double[] Around(double[] centre, double spread) => [.. centre.Select(value => value + (spread * random.NextNormal() / Math.Sqrt(p)))];
        double[][] centres = [Around(new double[p], 1), Around(new double[p], 1)];
        int mostRows = (int)Spread(4, 80);
        RandomTask[] rows = [.. Enumerable.Range(0, count).Select(task =>
            DrawTask(random, options.Family, Around(centres[task % 2], random.Next(8) == 0 ? 1.5 : 0.2), 2 + random.Next(mostRows)))];
        Dictionary<(int From, int To), double> edges = [];
        for (int task = 1; task < count; task++)
        {
            edges[(task < 2 ? 0 : task - 2, task)] = Spread(0.3, 2);
            edges[(task < 2 || random.Next(6) == 0 ? random.Next(task) : (task % 2) + (2 * random.Next(task / 2)), task)] = Spread(0.3, 2);
        }

        double lambda1 = Spread(0.05, 10), lambda2 = Spread(0.005, 2);
        var outliers = OutlierPenalty.Of(penalty ?? (PenaltyKind)random.Next(6), lambda1 * Spread(0.1, 2));
        return new(p, rows, [.. edges.Select(edge => new TaskEdge(edge.Key.From, edge.Key.To, edge.Value))], options, new(lambda1, lambda2, outliers));
    }

    public static RandomTask DrawTask(SeededRandom random, Family family, double[] coefficients, int rows)
    {
        double[] x = new double[rows * coefficients.Length], y = new double[rows];
        random.FillNormal(x);
        double[] weights = random.Next(2) == 0 ? [] : [.. y.Select((_, row) => row > 1 && random.Next(10) == 0 ? 0 : 0.5 + random.NextDouble())];
        double[] offsets = random.Next(2) == 0 ? [] : [.. y.Select(_ => 0.3 * random.NextNormal())];
        for (int row = 0; row < rows; row++)
        {
            double eta = 0.3 + coefficients.Select((value, j) => value * x[(row * coefficients.Length) + j]).Sum();

            // The first two rows give every task both classes and a positive count, so that a free intercept is finite.
            y[row] = family switch
            {
                Family.Gaussian => eta + (0.5 * random.NextNormal()),
                _ when row < 2 => PlainLoss.FromCount(family, row),
                Family.Binomial => random.NextDouble() < 1 / (1 + Math.Exp(-eta)) ? 1 : 0,
                _ => PlainLoss.FromCount(family, Math.Floor(2 * random.NextDouble() * Math.Exp(Math.Min(eta, 4)))),
            };
        }

        return new(x, y, weights, offsets);
    }

    public MultiTaskSolver CreateSolver(double tolerance = SolverOptions.DefaultTolerance) => new(Tasks, Graph, Options with { Tolerance = tolerance });
}
