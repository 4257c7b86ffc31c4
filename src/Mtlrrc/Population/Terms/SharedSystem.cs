using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Newton's equations for all that tasks share, with every inlier's coefficients integrated out. One vector holds the
/// effects of every category's levels, then the basis terms' coefficients, then every centroid. Products are taken from
/// the rows' codes, so nothing of size levels × rows or levels² is ever made.
/// </summary>
internal sealed class SharedSystem : ILinearSystem
{
    private const int MostIterations = 100;

    // The share of the squared gradient that may be left.
    private const double Leftover = 1e-4;

    private readonly Population _population;
    private readonly Design _design;
    private readonly InlierRows[] _inliers;
    private readonly int _levelCount;
    private readonly int _firstCentroid;
    private readonly double[] _precisions;
    private readonly double[] _scores;
    private readonly Matrix _work;
    private readonly Matrix _rowWork;

    public SharedSystem(Population population, RowSource source, InlierRows[] inliers)
    {
        _population = population;
        _design = population.Design;
        _inliers = inliers;
        BasisSums? sums = _design.BasisTerms is [] ? null : new(population, source, inliers);
        _levelCount = InlierRows.LevelStarts(_design)[^1];
        _firstCentroid = _levelCount + (sums?.Stride ?? 0);
        Values = new double[_firstCentroid + (population.Clusters.Length * _design.Stride)];
        _precisions = new double[Values.Length];
        _scores = new double[Values.Length];
        ReadPriors();
        _work = Dense.Zeros(4, _design.Stride);
        _rowWork = Dense.Zeros(2, inliers.Select(task => task.Rows.Count).Append(1).Max());
        LevelInformation = new double[_levelCount];
        RowInformation = new double[_levelCount];
        int[] sortedLevels = new int[_rowWork.Stride];
        int[] sortedRows = new int[_rowWork.Stride];
        foreach (InlierRows task in inliers)
        {
            Gather(task, task.Rows.Slopes, _scores);
            Array.ForEach(task.Levels, levels => AddInformation(task, levels, sortedLevels, sortedRows));
        }

        if (sums is not null)
        {
            Bases = new(population, sums, CentroidsIn(_precisions)[0], CentroidsIn(Gradient()));
            Bases.Effects.CopyTo(BasesIn(Values));
            sums.Score.CopyTo(BasesIn(_scores));
        }
    }

    /// <summary>The present effects and centroids.</summary>
    public double[] Values { get; }

    /// <summary>Null where there are no basis terms.</summary>
    public BasisBlock? Bases { get; }

    /// <summary>
    /// The information about each level's effect, once its tasks' coefficients have taken up what they can.
    /// </summary>
    public double[] LevelInformation { get; }

    /// <summary>The same with their coefficients held.</summary>
    public double[] RowInformation { get; }

    public Span<double> BasesIn(Span<double> vector) => vector[_levelCount.._firstCentroid];

    public Matrix CentroidsIn(double[] vector) =>
        new(vector, _firstCentroid, _population.Clusters.Length, _design.Stride);

    /// <summary>Newton's step, and the log posterior that it is expected to gain.</summary>
    public (double[] Step, double Gain) Solve()
    {
        Bases?.Precisions.CopyTo(BasesIn(_precisions));
        double[] step = new double[Values.Length];
        Matrix scratch = Dense.Zeros(2, step.Length);
        var solver =
            new ConjugateGradients(this, AsRow(Gradient()), AsRow(step), scratch.Slice(0, 1), scratch.Slice(1, 1));
        solver.Solve(MostIterations, Leftover, floor: Leftover);
        return (step, 0.5 * solver.Decrement);
    }

    public void Precondition(Matrix vector, Matrix result)
    {
        Span<double> given = vector.Span;
        Span<double> solved = result.Span;
        for (int level = 0; level < _levelCount; level++)
        {
            solved[level] = given[level] / (LevelInformation[level] + _precisions[level]);
        }

        Matrix centroids = CentroidsIn(vector);
        Matrix solvedCentroids = CentroidsIn(result);
        Bases?.Solve(BasesIn(given), centroids, BasesIn(solved), solvedCentroids);
        for (int cluster = 0; cluster < centroids.Rows && Bases is null; cluster++)
        {
            _population.Clusters[cluster].Uncertainty.Times(centroids[cluster], solvedCentroids[cluster]);
            solvedCentroids[cluster][_design.Width] = 0;
        }
    }

    /// <summary>
    /// A move v of a task's rows changes their scores by −h(v − X V Xᵀ h v), since its coefficients give way.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Multiply(Matrix vector, Matrix result)
    {
        Span<double> moves = vector.Span;
        Vectors.Multiply(_precisions, moves, result.Span);
        foreach (InlierRows task in _inliers)
        {
            RowSummary rows = task.Rows;
            Span<double> changes = _rowWork[0][..rows.Count];
            Span<double> yielded = _rowWork[1][..rows.Count];
            MatrixVector.DotRows(rows.Columns, CentroidIn(moves, task.Cluster), changes);
            foreach (int[] levels in task.Levels)
            {
                for (int row = 0; row < levels.Length; row++)
                {
                    changes[row] += levels[row] < 0 ? 0 : moves[levels[row]];
                }
            }

            Vectors.Multiply(changes, rows.Curvatures, changes);
            MatrixVector.CombineRows(rows.Columns, changes, default, _work[0]);
            MatrixVector.DotRows(rows.Columns, TimesPosterior(task, _work[0]), yielded);
            Vectors.Multiply(yielded, rows.Curvatures, yielded);
            Vectors.Blend(1, changes, -1, yielded, changes);
            Gather(task, changes, result.Span);
        }

        if (Bases is { Sums: var sums })
        {
            MatrixVector.CombineRows(sums.Information, BasesIn(moves), BasesIn(result.Span), BasesIn(result.Span));
            AddCoupling(sums.WithLevels, 0, moves, result.Span);
            for (int cluster = 0; cluster < sums.WithCentroids.Length; cluster++)
            {
                AddCoupling(
                    sums.WithCentroids[cluster], _firstCentroid + (cluster * _design.Stride), moves, result.Span);
            }
        }
    }

    private static Matrix AsRow(double[] vector) => new(vector, 0, 1, vector.Length);

    /// <summary>Reads the present values and the prior precisions of the levels and the centroids.</summary>
    private void ReadPriors()
    {
        int first = 0;
        foreach (Category category in _design.Categories)
        {
            category.Effects.CopyTo(Values, first);
            _precisions.AsSpan(first, category.Effects.Length).Fill(1 / category.Variance);
            first += category.Effects.Length;
        }

        double[] precisions =
            Array.ConvertAll(_population.Prior.Variances, variance => variance > 0 ? 1 / variance : 0);
        for (int cluster = 0; cluster < _population.Clusters.Length; cluster++)
        {
            _population.Clusters[cluster].Centroid.CopyTo(CentroidIn(Values, cluster));
            precisions.CopyTo(CentroidIn(_precisions, cluster));
        }
    }

    private Matrix CentroidsIn(Matrix row) =>
        row.Reshape(row.Stride, 1).Slice(_firstCentroid, row.Stride - _firstCentroid)
            .Reshape(_population.Clusters.Length, _design.Stride);

    private Span<double> CentroidIn(Span<double> vector, int cluster) =>
        vector.Slice(_firstCentroid + (cluster * _design.Stride), _design.Stride);

    private double[] Gradient()
    {
        double[] gradient = new double[Values.Length];
        Vectors.Multiply(_precisions, Values, gradient);
        Vectors.Blend(1, _scores, -1, gradient, gradient);
        return gradient;
    }

    /// <summary>
    /// Adds both products with the block that joins the basis terms to the entries from <paramref name="first"/> on.
    /// </summary>
    private void AddCoupling(Matrix coupling, int first, Span<double> vector, Span<double> result)
    {
        MatrixVector.CombineRows(coupling, vector[first..], BasesIn(result), BasesIn(result));
        for (int row = 0; row < coupling.Rows; row++)
        {
            result[first + row] += Vectors.Dot(coupling[row], BasesIn(vector));
        }
    }

    /// <summary>V × vector = tΣ(vector − WᵀW tΣ vector), in scratch.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Span<double> TimesPosterior(InlierRows task, ReadOnlySpan<double> vector)
    {
        Covariance spread = _population.Clusters[task.Cluster].Covariance;
        Posterior.Variance(task.Whitened, spread, task.Scale, vector, _work[1], _work[2]);
        spread.Times(_work[1], _work[3]);
        Vectors.Scale(task.Scale, _work[3], _work[3]);
        return _work[3];
    }

    /// <summary>Adds the scores of a task's rows to their levels and to its centroid.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Gather(InlierRows task, ReadOnlySpan<double> scores, Span<double> result)
    {
        foreach (int[] levels in task.Levels)
        {
            for (int row = 0; row < levels.Length; row++)
            {
                if (levels[row] >= 0)
                {
                    result[levels[row]] += scores[row];
                }
            }
        }

        Span<double> centroid = CentroidIn(result, task.Cluster);
        MatrixVector.CombineRows(task.Rows.Columns, scores, centroid, centroid);
    }

    /// <summary>
    /// Adds what a task says about each of its levels: little if the level covers the task, whose intercept gives way.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddInformation(InlierRows task, int[] levels, int[] sortedLevels, int[] sortedRows)
    {
        Span<int> sorted = sortedLevels.AsSpan(0, levels.Length);
        Span<int> rows = sortedRows.AsSpan(0, levels.Length);
        levels.CopyTo(sorted);
        for (int row = 0; row < rows.Length; row++)
        {
            rows[row] = row;
        }

        sorted.Sort(rows);
        Covariance spread = _population.Clusters[task.Cluster].Covariance;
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
                double absorbed = Posterior.Variance(task.Whitened, spread, task.Scale, _work[0], _work[1], _work[2]);
                LevelInformation[level] += Math.Max(0, total - absorbed);
                RowInformation[level] += total;
            }
        }
    }
}
