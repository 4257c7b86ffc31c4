using System.Globalization;

namespace Mtlrrc.Perf;

/// <summary>What makes a problem's columns hard.</summary>
internal enum Columns
{
    Plain,
    Uncentred,
    Collinear,
    Unscaled,
}

/// <summary>A seeded problem with a finite optimum, whose columns are given to the solver as they are.</summary>
internal sealed record HardProblem(
    TaskSet Tasks, TaskGraph Graph, SolverOptions Options, Regularization Strengths, Columns Columns)
{
    /// <summary>
    /// Any family, penalty and intercept, 2 to 40 tasks, 1 to 30 features, and each strength from 1e-4 to 1e4.
    /// </summary>
    public static HardProblem Draw(int seed)
    {
        var random = new SeededRandom(seed);
        double Between(double low, double high) => low * Math.Pow(high / low, random.NextDouble());
        var family = (Family)random.Next(3);
        var penalty = OutlierPenalty.Of((PenaltyKind)random.Next(6), Between(1e-4, 1e4));
        var strengths = new Regularization(Between(1e-4, 1e4), Between(1e-4, 1e4), penalty);
        var options = new SolverOptions
        {
            Family = family,
            Intercept = (InterceptMode)random.Next(3),
            Weighting = (TaskWeighting)random.Next(2),
            Ridge = random.Next(3) == 0 ? Between(1e-6, 0.1) : 0,
            Threads = 1,
        };
        var design = new Design(family, (int)Between(1, 31), (Columns)random.Next(4))
        {
            Mean = Between(10, 1e3),
            Noise = Between(1e-4, 0.1),
            MostRows = (int)Between(4, 80),

            // A convex link holds a separable task, if some other task holds the centroids.
            AnchoredTasks = options.Ridge > 0 || family == Family.Gaussian ? 0 : penalty.IsConvex ? 1 : int.MaxValue,
        };
        design = design with { Scales = [.. Enumerable.Range(0, design.Features).Select(_ => Between(1e-2, 1e3))] };
        int count = (int)Between(2, 41);
        return new(design.Draw(random, count), ConnectedGraph(random, count), options, strengths, design.Columns);
    }

    /// <summary>
    /// Twelve tasks of 30 to 50 rows, four features and a shared intercept, three neighbours, and the group lasso at
    /// (1, 0.3, 1).
    /// </summary>
    public static HardProblem Small(int seed, Family family, Columns columns, int count = 12)
    {
        var design = new Design(family, 4, columns)
        {
            Mean = 200,
            Noise = 1e-3,
            Scales = [1e3, 1, 1e-2, 1],
            LeastRows =
            30,
            MostRows = 50
        };
        TaskSet tasks = design.Draw(new SeededRandom(seed), count);
        var ridge =
            SingleTaskFit.Fit(tasks, new() { Family = family, Method = SingleTaskMethod.Ridge, Lambda = 0.1, Threads = 1 });
        var graph = TaskGraph.FromNearestNeighbors(ridge.Coefficients, tasks.FeatureCount, neighbors: 3);
        return new(tasks, graph, new() { Family = family, Threads = 1 }, new(1, 0.3, OutlierPenalty.Lasso(1)), columns);
    }

    public SolveResult SolveCold(double tolerance = SolverOptions.DefaultTolerance)
    {
        using var solver = new MultiTaskSolver(Tasks, Graph, Options with { Tolerance = tolerance });
        return solver.Solve(Strengths);
    }

    /// <summary>Solves with another penalty first, and goes on from there.</summary>
    public SolveResult SolveAfter(OutlierPenalty first)
    {
        using var solver = new MultiTaskSolver(Tasks, Graph, Options);
        solver.Solve(new(Strengths.Lambda1, Strengths.Lambda2, first));
        return solver.Solve(Strengths);
    }

    // Most edges join tasks of the same parity, which is their true cluster.
    private static TaskGraph ConnectedGraph(SeededRandom random, int count)
    {
        Dictionary<(int From, int To), double> weights = [];
        for (int task = 1; task < count; task++)
        {
            int other = task < 2 || random.Next(6) == 0 ? random.Next(task) : (task % 2) + (2 * random.Next(task / 2));
            weights[(Math.Max(0, task - 2), task)] = 0.3 + (1.7 * random.NextDouble());
            weights[(other, task)] = 0.3 + (1.7 * random.NextDouble());
        }

        return TaskGraph.FromEdges(
            count, [.. weights.Select(edge => new TaskEdge(edge.Key.From, edge.Key.To, edge.Value))]);
    }

    private sealed record Design(Family Family, int Features, Columns Columns)
    {
        /// <summary>The mean of an uncentred column.</summary>
        public double Mean { get; init; }

        /// <summary>How far a collinear column is from the first.</summary>
        public double Noise { get; init; }

        public double[] Scales { get; init; } = [];

        public int LeastRows { get; init; } = 2;

        public int MostRows { get; init; }

        /// <summary>
        /// How many tasks get enough pairs of equal rows, with responses 0 and 1, to have a finite fit alone.
        /// </summary>
        public int AnchoredTasks { get; init; }

        /// <summary>Two clusters, with one task in eight an outlier.</summary>
        public TaskSet Draw(SeededRandom random, int count)
        {
            double[] Around(double[] centre, double spread) =>
                [.. centre.Select(value => value + (spread * random.NextNormal() / Math.Sqrt(Features)))];
            double[][] centres = [Around(new double[Features], 1.5), Around(new double[Features], 1.5)];
            var builder = new TaskSetBuilder(Features);
            for (int task = 0; task < count; task++)
            {
                double[] w = Around(centres[task % 2], random.Next(8) == 0 ? 2 : 0.2);
                List<double> x = [], y = [];

                // One pair keeps a free intercept finite.
                int pairs = Family == Family.Gaussian ? 0 : task < AnchoredTasks ? Features + 1 : 1;
                for (int pair = 0; pair < pairs; pair++)
                {
                    double[] row = DrawRow(random, w).Features;
                    x.AddRange([.. row, .. row]);
                    y.AddRange([0, 1]);
                }

                for (int rows = LeastRows + random.Next(MostRows - LeastRows + 1); rows > 0; rows--)
                {
                    (double[] features, double response) = DrawRow(random, w);
                    x.AddRange(features);
                    y.Add(response);
                }

                builder.Add(task.ToString(CultureInfo.InvariantCulture), [.. x], [.. y]);
            }

            return builder.Build();
        }

        // The response follows the columns before they are spoilt, so the fit must undo that.
        private (double[] Features, double Response) DrawRow(SeededRandom random, double[] w)
        {
            double[] x = new double[Features];
            random.FillNormal(x);
            double eta = 0.3 + x.Zip(w, (value, slope) => value * slope).Sum();
            double response = Family switch
            {
                Family.Gaussian => eta + (0.5 * random.NextNormal()),
                Family.Binomial => random.NextDouble() < 1 / (1 + Math.Exp(-eta)) ? 1 : 0,
                _ => Math.Floor(2 * random.NextDouble() * Math.Exp(Math.Min(eta, 4))),
            };
            return ([.. x.Select((value, j) => Columns switch
            {
                Columns.Uncentred when j == 0 => value + Mean,
                Columns.Collinear when j == 1 => x[0] + (Noise * value),
                Columns.Unscaled => value * Scales[j],
                _ => value,
            })], response);
        }
    }
}
