using System.Globalization;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// The linear regression tasks of the paper's section 5, with the truth behind them. Features are standard normal, there is no
/// intercept, and each cluster has features of its own. Tasks are named 1, 2, ... and lie in order of cluster.
/// </summary>
public sealed class Simulation
{
    private const double CenterSpread = 10, LeastShift = 3, ShiftVariance = 5, UnrelatedBound = 10;

    private readonly Matrix _centers;
    private readonly Matrix _coefficients;
    private readonly int[] _featureClusters;
    private readonly bool[] _outliers;

    private Simulation(SimulationOptions options, Func<int, int> trainingRows)
    {
        Options = options;
        int p = options.FeatureCount;
        _centers = new(new double[options.ClusterCount * p], 0, options.ClusterCount, p);
        _coefficients = new(new double[options.TaskCount * p], 0, options.TaskCount, p);
        (_featureClusters, _outliers) = (new int[p], new bool[options.TaskCount]);
        DrawCenters();
        for (int task = 0; task < options.TaskCount; task++)
        {
            DrawCoefficients(task);
        }

        Training = DrawRows(Part.Training, trainingRows);
        Validation = DrawRows(Part.Validation, _ => options.ValidationRows);
        Test = DrawRows(Part.Test, _ => options.TestRows);
    }

    // Each part of each task has its own stream, so changing one option leaves the rest of the data as it was.
    private enum Part
    {
        Centers,
        Coefficients,
        Training,
        Validation,
        Test,
    }

    /// <summary>The options it was drawn with.</summary>
    public SimulationOptions Options { get; }

    /// <summary>The rows to fit.</summary>
    public TaskSet Training { get; }

    /// <summary>The rows to tune on.</summary>
    public TaskSet Validation { get; }

    /// <summary>The rows to score.</summary>
    public TaskSet Test { get; }

    /// <summary>Draws one data set.</summary>
    /// <param name="options">Sizes, case and seed; null for the defaults.</param>
    /// <exception cref="ArgumentException">There are more clusters than tasks or features, or a size is past its limit.</exception>
    /// <exception cref="InsufficientMemoryException">The data would not fit in memory.</exception>
    public static Simulation Generate(SimulationOptions? options = null)
    {
        options ??= new();
        return Generate(options, _ => options.TrainingRows);
    }

    /// <summary>w*, a task's true coefficients.</summary>
    public ReadOnlySpan<double> GetCoefficients(int task) => _coefficients[Errors.Index(task, _outliers.Length)];

    /// <summary>u*, the centre of a task's cluster.</summary>
    public ReadOnlySpan<double> GetCentroid(int task) => _centers[GetCluster(task)];

    /// <summary>The cluster a task was dealt to, counted from 0. An outlier keeps its number.</summary>
    public int GetCluster(int task) => (int)((long)Errors.Index(task, _outliers.Length) * Options.ClusterCount / _outliers.Length);

    /// <summary>Whether a task was made an outlier.</summary>
    public bool IsOutlier(int task) => _outliers[Errors.Index(task, _outliers.Length)];

    /// <summary>Sets a model's coefficients and outlier flags against the truth.</summary>
    /// <param name="model">A model of this simulation's tasks, which are matched by id.</param>
    /// <exception cref="ArgumentException">The number of features differs.</exception>
    /// <exception cref="KeyNotFoundException">The model does not have one of the tasks.</exception>
    public Recovery Compare(MultiTaskModel model)
    {
        ArgumentNullException.ThrowIfNull(model);
        if (model.FeatureCount != Training.FeatureCount)
        {
            throw Errors.Argument($"The model has {model.FeatureCount} features, but the simulation has {Training.FeatureCount}.", nameof(model));
        }

        int[] indices = [.. Training.TaskIds.Select(model.IndexOf)];
        return Recovery.Of(this, task => model.GetCoefficients(indices[task]), task => model.IsOutlier(indices[task]));
    }

    /// <summary>Draws a data set whose tasks differ in size: <paramref name="trainingRows"/> maps a task to its row count.</summary>
    internal static Simulation Generate(SimulationOptions options, Func<int, int> trainingRows)
    {
        (int tasks, int p) = (options.TaskCount, options.FeatureCount);
        if (tasks > Limits.Tasks || p > Limits.Features)
        {
            throw Errors.Argument($"There are {tasks:N0} tasks and {p:N0} features; the limits are {Limits.Tasks:N0} and {Limits.Features:N0}.", nameof(options));
        }

        if (options.ClusterCount > Math.Min(tasks, p))
        {
            throw Errors.Argument($"{options.ClusterCount} clusters each need a task and a feature, but there are {tasks} tasks and {p} features.", nameof(options));
        }

        long rows = (long)options.TrainingRows + options.ValidationRows + options.TestRows;
        Limits.CheckArray(rows * (p + 1), "A simulated task");
        Limits.CheckArray((long)tasks * p, "The true coefficients");
        Limits.CheckMemory((tasks + 1.0) * (rows + 1) * (p + 1), "The simulation");
        return new(options, trainingRows);
    }

    // A normal cut at its mean is the mean plus a half-normal.
    private static double DrawShift(SeededRandom random)
    {
        double normal = random.NextNormal();
        return Math.CopySign(LeastShift, normal) + (Math.Sqrt(ShiftVariance) * normal);
    }

    private SeededRandom Stream(Part part, int task) => new(Options.Seed, ((long)part << 32) + task);

    private void DrawCenters()
    {
        // The first C features go one to each cluster, so that none is left empty when features are few.
        SeededRandom random = Stream(Part.Centers, 0);
        for (int j = 0; j < _featureClusters.Length; j++)
        {
            _featureClusters[j] = j < _centers.Rows ? j : random.Next(_centers.Rows);
            _centers[_featureClusters[j]][j] = CenterSpread * random.NextNormal();
        }
    }

    private void DrawCoefficients(int task)
    {
        SeededRandom random = Stream(Part.Coefficients, task);
        _outliers[task] = random.NextDouble() < Options.OutlierShare;
        Span<double> w = _coefficients[task];
        int cluster = GetCluster(task);
        for (int j = 0; j < w.Length; j++)
        {
            w[j] = _featureClusters[j] == cluster ? _centers[cluster][j] + random.NextNormal() : 0;
        }

        for (int j = 0; _outliers[task] && j < w.Length; j++)
        {
            if (Options.Case == SimulationCase.Unrelated)
            {
                w[j] = UnrelatedBound * ((2 * random.NextDouble()) - 1);
            }
            else if (Options.Case == SimulationCase.Shifted || _featureClusters[j] == cluster)
            {
                w[j] += DrawShift(random);
            }
        }
    }

    private TaskSet DrawRows(Part part, Func<int, int> rowCount)
    {
        int p = Options.FeatureCount, most = Enumerable.Range(0, _outliers.Length).Max(rowCount);
        var builder = new TaskSetBuilder(p);
        double[] x = new double[most * p], y = new double[most];
        double noise = Math.Sqrt(Options.NoiseVariance);
        for (int task = 0; task < _outliers.Length; task++)
        {
            SeededRandom random = Stream(part, task);
            ReadOnlySpan<double> w = _coefficients[task];
            int rows = rowCount(task);
            for (int row = 0; row < rows; row++)
            {
                // A plain sum, because a vector one rounds differently at each register width.
                double sum = noise * random.NextNormal();
                for (int j = 0; j < p; j++)
                {
                    sum += w[j] * (x[(row * p) + j] = random.NextNormal());
                }

                y[row] = sum;
            }

            builder.Add((task + 1).ToString(CultureInfo.InvariantCulture), x.AsSpan(0, rows * p), y.AsSpan(0, rows));
        }

        return builder.Build();
    }
}
