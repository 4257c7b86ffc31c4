using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// What the inliers' rows say of the basis terms' coefficients, with each task's own coefficients integrated out. With
/// B the functions' values, X the task's columns, H the rows' information and V its posterior covariance, every matrix
/// is a product with H(B − X V XᵀH B).
/// </summary>
internal sealed class BasisSums
{
    private const int ChunkRows = 64;

    // A term's functions have a squared length of about 1 at an ordinary row.
    private const double FarSquares = 25;

    private readonly Design _design;
    private readonly List<double[]> _farRows = [];
    private readonly Matrix[] _spreads;
    private readonly Matrix _chunk;
    private readonly Matrix _absorbed;
    private readonly Matrix _products;
    private readonly Matrix _response;
    private readonly Matrix _carried;
    private readonly Matrix _whitened;

    public BasisSums(Population population, RowSource source, InlierRows[] inliers)
    {
        _design = population.Design;
        int total = 0;
        Starts = [0, .. _design.BasisTerms.Select(term => total += term.Basis.Count)];
        Information = Dense.Square(total);
        Score = new double[Stride];
        WithLevels = Dense.Zeros(InlierRows.LevelStarts(_design)[^1], Stride);
        WithCentroids = Array.ConvertAll(population.Clusters, _ => Dense.Zeros(_design.Width, Stride));
        OfCentroids = Array.ConvertAll(population.Clusters, _ => Dense.Zeros(_design.Width, _design.Stride));
        _spreads = Array.ConvertAll(population.Clusters, cluster => AsMatrix(cluster.Covariance));
        _chunk = Dense.Zeros(ChunkRows, Stride);
        _absorbed = Dense.Square(total);
        _products = Dense.Zeros(_design.Width, Stride);
        _response = Dense.Zeros(_design.Width, Stride);
        _carried = Dense.Zeros(_design.Width, Stride);
        _whitened = Dense.Zeros(_design.Width, Stride);
        foreach (InlierRows task in inliers)
        {
            AddRows(task, source.Rows(task.Task));
            IntegrateOut(task);
        }

        RowInformation = [.. Enumerable.Range(0, total).Select(row => Information[row][row])];
        Vectors.Blend(1, Information.Span, -1, _absorbed.Span, Information.Span);
        MatrixProduct.MirrorUpper(Information);
    }

    /// <summary>Where each term's coefficients start, and then their number.</summary>
    public int[] Starts { get; }

    public int Stride => Information.Stride;

    public Matrix Information { get; }

    /// <summary>The diagonal of BᵀHB: the information with the tasks' coefficients held.</summary>
    public double[] RowInformation { get; }

    /// <summary>The log-likelihood's gradient.</summary>
    public double[] Score { get; }

    /// <summary>The information that each level of a category shares with the coefficients.</summary>
    public Matrix WithLevels { get; }

    /// <summary>For each cluster, the information that its centroid shares with them.</summary>
    public Matrix[] WithCentroids { get; }

    /// <summary>For each cluster, the upper triangle of the information about its centroid.</summary>
    public Matrix[] OfCentroids { get; }

    /// <summary>About the most that one term moves a row's linear predictor in this step of the coefficients.</summary>
    public double LongestMove(double[] step)
    {
        double ordinary = Starts.Zip(Starts.Skip(1)).Max(term => Vectors.Norm(step.AsSpan(term.First..term.Second)));
        return _farRows.Select(values => Math.Abs(Vectors.Dot(values, step))).Append(ordinary).Max();
    }

    private static void Multiply(double scale, Matrix left, Matrix right, Matrix result)
    {
        result.Span.Clear();
        MatrixProduct.Add(left, right, result);
        Vectors.Scale(scale, result.Span, result.Span);
    }

    private Matrix AsMatrix(Covariance spread)
    {
        Matrix matrix = Dense.Zeros(_design.Width, _design.Stride);
        double[] axis = new double[_design.Stride];
        for (int column = 0; column < matrix.Rows; column++)
        {
            axis[column] = 1;
            spread.Times(axis, matrix[column]);
            axis[column] = 0;
        }

        return matrix;
    }

    /// <summary>Adds the products with HB, and leaves XᵀHB in <see cref="_products"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddRows(InlierRows task, TaskRows source)
    {
        RowSummary rows = task.Rows;
        BasisTerm[] terms = _design.BasisTerms;
        _products.Span.Clear();
        for (int first = 0; first < rows.Count; first += ChunkRows)
        {
            Matrix chunk = _chunk.Slice(0, Math.Min(ChunkRows, rows.Count - first));
            for (int row = 0; row < chunk.Rows; row++)
            {
                ReadOnlySpan<double> features = source.Features(rows.SourceRows[first + row]);
                for (int term = 0; term < terms.Length; term++)
                {
                    terms[term].Basis.Write(features, chunk[row][Starts[term]..]);
                }

                if (!rows.IsQuadratic && Vectors.Dot(chunk[row], chunk[row]) > FarSquares * terms.Length)
                {
                    _farRows.Add([.. chunk[row]]);
                }
            }

            MatrixVector.CombineRows(chunk, rows.Slopes[first..], Score, Score);
            ScaleByRoots(chunk, rows.Curvatures[first..]);
            MatrixProduct.AddGram(chunk, Information);
            ScaleByRoots(chunk, rows.Curvatures[first..]);
            MatrixProduct.AddTransposed(rows.Columns.Slice(first, chunk.Rows), chunk, _products);
            for (int row = 0; row < chunk.Rows; row++)
            {
                AddToLevels(task, first + row, 1, chunk[row]);
            }
        }
    }

    private static void ScaleByRoots(Matrix rows, ReadOnlySpan<double> weights)
    {
        for (int row = 0; row < rows.Rows; row++)
        {
            Vectors.Scale(Math.Sqrt(weights[row]), rows[row], rows[row]);
        }
    }

    /// <summary>
    /// With Z = XᵀHB, the centroid feels (I − WᵀW tΣ)Z, and the task's coefficients respond by tΣ times that.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void IntegrateOut(InlierRows task)
    {
        Matrix spread = _spreads[task.Cluster];
        Matrix whitened = _whitened.Slice(0, task.Whitened.Rows);
        Multiply(task.Scale, spread, _products, _response);
        Multiply(-1, task.Whitened, _response, whitened);
        _products.Span.CopyTo(_carried.Span);
        MatrixProduct.AddTransposed(task.Whitened, whitened, _carried);
        Multiply(task.Scale, spread, _carried, _response);

        MatrixProduct.AddTransposed(_products, _response, _absorbed);
        Span<double> shared = WithCentroids[task.Cluster].Span;
        Vectors.Blend(1, shared, 1, _carried.Span, shared);
        MatrixProduct.AddGram(task.Whitened, OfCentroids[task.Cluster]);
        for (int row = 0; row < task.Rows.Count && task.Levels.Length > 0; row++)
        {
            MatrixVector.CombineRows(_response, task.Rows.Columns[row], default, _chunk[0]);
            AddToLevels(task, row, -task.Rows.Curvatures[row], _chunk[0]);
        }
    }

    private void AddToLevels(InlierRows task, int row, double weight, ReadOnlySpan<double> values)
    {
        foreach (int[] levels in task.Levels)
        {
            if (levels[row] >= 0)
            {
                Vectors.Blend(1, WithLevels[levels[row]], weight, values, WithLevels[levels[row]]);
            }
        }
    }
}
