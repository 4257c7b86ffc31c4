using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// One Newton step of the categories' effects and the centroids together, with every inlier's coefficients integrated out.
/// Conjugate gradients solve for it from the rows' codes, so nothing of size levels × rows or levels² is ever made.
/// </summary>
internal sealed class CategoryStep
{
    private const int MostIterations = 100;

    // The share of the squared gradient that may be left.
    private const double Leftover = 1e-4;

    private readonly Population _population;
    private readonly Design _design;
    private readonly TaskPart[] _tasks;

    // One vector holds every category's effects, and then every centroid.
    private readonly int[] _starts;
    private readonly double[] _priorPrecisions;
    private readonly double[] _information;
    private readonly double[] _rowInformation;
    private readonly Matrix _work;
    private readonly double[] _rowWork;
    private readonly int[] _sortedLevels;
    private readonly int[] _sortedRows;

    private CategoryStep(Population population, TaskPart[] tasks)
    {
        _population = population;
        _design = population.Design;
        _tasks = tasks;
        _starts = StartsOf(_design);
        _priorPrecisions = new double[LevelCount + (population.Clusters.Length * _design.Stride)];
        _information = new double[LevelCount];
        _rowInformation = new double[LevelCount];
        _work = Dense.Zeros(4, _design.Stride);
        _rowWork = new double[tasks.Select(task => task.Rows.Count).DefaultIfEmpty().Max()];
        _sortedLevels = new int[_rowWork.Length];
        _sortedRows = new int[_rowWork.Length];
        for (int index = 0; index < _design.Categories.Length; index++)
        {
            _priorPrecisions.AsSpan(_starts[index].._starts[index + 1]).Fill(1 / _design.Categories[index].Variance);
        }

        for (int at = LevelCount; at < _priorPrecisions.Length; at++)
        {
            _priorPrecisions[at] = population.Prior.Variances[(at - LevelCount) % _design.Stride] is > 0 and double variance ? 1 / variance : 0;
        }
    }

    private int LevelCount => _starts[^1];

    /// <summary>Returns the estimate with new effects and centroids, and the nats gained. The source is given the new design.</summary>
    /// <param name="learner">Passes over <paramref name="source"/>.</param>
    /// <param name="source">The rows.</param>
    /// <param name="estimate">The present estimate, whose centroids have been fitted at least once.</param>
    /// <param name="learnsVariances">Whether each category's τ² is stepped too.</param>
    public static (Estimate Estimate, double Gain) Take(Learner learner, RowSource source, Estimate estimate, bool learnsVariances)
    {
        Population population = estimate.Population;
        int[] starts = StartsOf(population.Design);
        var parts = new TaskPart?[source.Count];
        learner.ForEach([.. estimate.Inliers().SelectMany(tasks => tasks)], (task, summary, judge) =>
        {
            Assignment assignment = estimate.Assignments[task];
            judge.Step(population, summary, assignment, estimate.Modes[task]);
            var rows = (RowSummary)summary;
            rows.Evaluate(estimate.Modes[task]);
            Vectors.Scale(-1 / assignment.Dispersion, rows.Slopes, rows.Slopes);
            Vectors.Scale(1 / assignment.Dispersion, rows.Curvatures, rows.Curvatures);
            parts[task] = new(rows, Dense.Copy(judge.Posterior.Whitened), assignment.Cluster, assignment.Scale, LevelsOf(population.Design, starts, source.Rows(task), rows));
        });

        (Population next, double gain) = new CategoryStep(population, [.. parts.OfType<TaskPart>()]).Solve(learnsVariances);
        source.Design = next.Design;
        return (estimate with { Population = next }, gain);
    }

    private static int[] StartsOf(Design design)
    {
        int total = 0;
        return [0, .. design.Categories.Select(category => total += category.Effects.Length)];
    }

    /// <summary>For each category, each row's place in the vector; −1 for none.</summary>
    private static int[][] LevelsOf(Design design, int[] starts, TaskRows rows, RowSummary summary)
    {
        int[][] levels = new int[design.Categories.Length][];
        for (int index = 0; index < levels.Length; index++)
        {
            levels[index] = new int[summary.Count];
            for (int row = 0; row < summary.Count; row++)
            {
                int level = design.Categories[index].PlaceOf(rows.Features(summary.SourceRows[row]));
                levels[index][row] = level < 0 ? -1 : starts[index] + level;
            }
        }

        return levels;
    }

    /// <summary>τ² = Σ β² over the number of effects that the rows decide, iterated with each level taken on its own.</summary>
    private static double LearnVariance(ReadOnlySpan<double> effects, ReadOnlySpan<double> information, double before)
    {
        double variance = before;
        for (int round = 0; round < 12; round++)
        {
            double squares = 0;
            double decided = 0;
            for (int level = 0; level < effects.Length; level++)
            {
                double uncertainty = variance / (1 + (information[level] * variance));
                double effect = effects[level] * (information[level] + (1 / before)) * uncertainty;
                squares += effect * effect;
                decided += information[level] * uncertainty;
            }

            variance = decided > 0 ? Math.Max(1e-12, squares / decided) : variance;
        }

        return variance;
    }

    private (Population Population, double Gain) Solve(bool learnsVariances)
    {
        double[] values = [.. _design.Categories.SelectMany(category => category.Effects), .. _population.Clusters.SelectMany(cluster => cluster.Centroid)];
        double[] gradient = new double[values.Length];
        Vectors.Multiply(_priorPrecisions, values, gradient);
        Vectors.Scale(-1, gradient, gradient);
        foreach (TaskPart task in _tasks)
        {
            Spread(task, task.Rows.Slopes, gradient);
            Array.ForEach(task.Levels, levels => AddInformation(task, levels));
        }

        double[] step = ConjugateGradients([.. gradient]);
        double longest = step.Take(LevelCount).Max(Math.Abs);
        Vectors.Blend(1, values, _design.Likelihood.IsQuadratic ? 1 : Math.Min(1, TaskSummary.LongestMove / longest), step, values);

        double gain = 0.5 * Vectors.Dot(gradient, step);
        double taken = 0;
        var categories = new Category[_design.Categories.Length];
        for (int index = 0; index < categories.Length; index++)
        {
            Category before = _design.Categories[index];
            double[] effects = values[_starts[index].._starts[index + 1]];
            double[] information = _information[_starts[index].._starts[index + 1]];
            double variance = learnsVariances ? Math.Min(LearnVariance(effects, information, before.Variance), Policy.VagueVariance(_design.Likelihood)) : before.Variance;
            double[] uncertainties = Array.ConvertAll(information, known => variance / (1 + (known * variance)));
            for (int level = 0; level < effects.Length; level++)
            {
                double decided = information[level] * uncertainties[level];
                effects[level] *= (information[level] + (1 / before.Variance)) * uncertainties[level];
                taken += decided > 0 ? decided * information[level] / _rowInformation[_starts[index] + level] : 0;
                gain += 0.25 * Math.Pow(decided * Math.Log(variance / before.Variance), 2);
            }

            categories[index] = before with { Effects = effects, Uncertainties = uncertainties, Variance = variance };
        }

        double rows = _tasks.Sum(task => task.Rows.Rows) / _design.FreedomKept;
        Design design = _design with { Categories = categories, FreedomKept = Math.Clamp(1 - (taken / Math.Max(1, rows)), 0.05, 1) };
        Cluster[] clusters = [.. _population.Clusters.Select((cluster, k) => cluster with { Centroid = CentroidIn(values, k).ToArray() })];
        return (_population with { Design = design, Clusters = clusters }, gain);
    }

    private double[] ConjugateGradients(double[] residual)
    {
        double[] solution = new double[residual.Length];
        double[] direction = new double[residual.Length];
        double[] work = new double[residual.Length];
        double first = 0;
        double last = 0;
        for (int iteration = 0; iteration < MostIterations; iteration++)
        {
            Precondition(residual, work);
            double size = Vectors.Dot(residual, work);
            first = Math.Max(first, size);
            if (!(size > Leftover * Math.Max(first, 1)))
            {
                break;
            }

            Vectors.Blend(1, work, iteration == 0 ? 0 : size / last, direction, direction);
            Multiply(direction, work);
            double length = size / Vectors.Dot(direction, work);
            Vectors.Blend(1, solution, length, direction, solution);
            Vectors.Blend(1, residual, -length, work, residual);
            last = size;
        }

        return solution;
    }

    private Span<double> CentroidIn(double[] vector, int cluster) => vector.AsSpan(LevelCount + (cluster * _design.Stride), _design.Stride);

    private void Precondition(double[] vector, double[] result)
    {
        for (int level = 0; level < LevelCount; level++)
        {
            result[level] = vector[level] / (_information[level] + _priorPrecisions[level]);
        }

        for (int cluster = 0; cluster < _population.Clusters.Length; cluster++)
        {
            _population.Clusters[cluster].Uncertainty.Times(CentroidIn(vector, cluster), CentroidIn(result, cluster));
            CentroidIn(result, cluster)[_design.Width] = 0;
        }
    }

    /// <summary>The curvature times a vector. A move v of a task's rows meets the force h(v − X V Xᵀ h v), since its coefficients give way.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Multiply(double[] vector, double[] result)
    {
        Vectors.Multiply(_priorPrecisions, vector, result);
        foreach (TaskPart task in _tasks)
        {
            RowSummary rows = task.Rows;
            Span<double> forces = _rowWork.AsSpan(0, rows.Count);
            MatrixVector.DotRows(rows.Columns, CentroidIn(vector, task.Cluster), forces);
            foreach (int[] levels in task.Levels)
            {
                for (int row = 0; row < levels.Length; row++)
                {
                    forces[row] += levels[row] < 0 ? 0 : vector[levels[row]];
                }
            }

            Vectors.Multiply(forces, rows.Curvatures, forces);
            MatrixVector.CombineRows(rows.Columns, forces, default, _work[0]);
            Span<double> yielded = rows.Slopes;
            MatrixVector.DotRows(rows.Columns, TimesPosterior(task, _work[0]), yielded);
            Vectors.Multiply(yielded, rows.Curvatures, yielded);
            Vectors.Blend(1, forces, -1, yielded, forces);
            Spread(task, forces, result);
        }
    }

    /// <summary>V × vector = Σ(vector − WᵀWΣ vector), in scratch.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Span<double> TimesPosterior(TaskPart task, ReadOnlySpan<double> vector)
    {
        Covariance spread = _population.Clusters[task.Cluster].Spread;
        Posterior.Variance(task.Whitened, spread, task.Scale, vector, _work[1], _work[2]);
        spread.Times(_work[1], _work[3]);
        Vectors.Scale(task.Scale, _work[3], _work[3]);
        return _work[3];
    }

    /// <summary>Adds forces on a task's rows to their levels and to its centroid.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Spread(TaskPart task, ReadOnlySpan<double> forces, double[] result)
    {
        foreach (int[] levels in task.Levels)
        {
            for (int row = 0; row < levels.Length; row++)
            {
                if (levels[row] >= 0)
                {
                    result[levels[row]] += forces[row];
                }
            }
        }

        MatrixVector.CombineRows(task.Rows.Columns, forces, CentroidIn(result, task.Cluster), CentroidIn(result, task.Cluster));
    }

    /// <summary>Adds what a task says about each of its levels. That is little if the level covers the whole task, whose intercept then gives way.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddInformation(TaskPart task, int[] levels)
    {
        Span<int> sorted = _sortedLevels.AsSpan(0, levels.Length);
        Span<int> rows = _sortedRows.AsSpan(0, levels.Length);
        levels.CopyTo(sorted);
        for (int row = 0; row < rows.Length; row++)
        {
            rows[row] = row;
        }

        sorted.Sort(rows);
        Covariance spread = _population.Clusters[task.Cluster].Spread;
        Span<double> curvatures = task.Rows.Curvatures;
        Matrix columns = task.Rows.Columns;
        for (int next = 0; next < sorted.Length;)
        {
            int level = sorted[next];
            double total = 0;
            _work[0].Clear();
            for (; next < sorted.Length && sorted[next] == level; next++)
            {
                total += curvatures[rows[next]];
                Vectors.Blend(1, _work[0], curvatures[rows[next]], columns[rows[next]], _work[0]);
            }

            if (level >= 0)
            {
                _information[level] += Math.Max(0, total - Posterior.Variance(task.Whitened, spread, task.Scale, _work[0], _work[1], _work[2]));
                _rowInformation[level] += total;
            }
        }
    }

    /// <summary>An inlier, whose rows hold their forces as slopes and their stiffness as curvatures.</summary>
    private sealed record TaskPart(RowSummary Rows, Matrix Whitened, int Cluster, double Scale, int[][] Levels);
}
