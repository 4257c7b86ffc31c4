using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>What a cluster's inliers say about its centroid and spread. Everything is a sum over tasks, so shards can be added.</summary>
internal abstract class ClusterSums(Design design)
{
    // Past this width a p × p matrix for each task would cost more than the rest of its fit.
    private const int WidestDense = 160;

    public int Count { get; private set; }

    /// <summary>The rows of the tasks' roots: the number of measurements that they make of their coefficients.</summary>
    public int RootRows { get; private set; }

    protected Design Design => design;

    public static bool IsDense(Design design) => design.Width <= WidestDense;

    public static ClusterSums For(Design design) => IsDense(design) ? new DenseSums(design) : new WideSums(design);

    /// <summary>(Σ tA)_jj.</summary>
    public abstract double Information(int column);

    /// <summary>(Σ t r rᵀ)_jj.</summary>
    public abstract double Scatter(int column);

    /// <summary>Σ (tA_jj)².</summary>
    public abstract double Squares(int column);

    /// <summary>dᵀ(Σ A)d.</summary>
    public abstract double InformationAlong(ReadOnlySpan<double> direction);

    public virtual void Add(Posterior task, ContextEffects effects, ReadOnlySpan<double> context)
    {
        Count++;
        RootRows += task.Whitened.Rows;
    }

    public virtual void Add(ClusterSums other)
    {
        Count += other.Count;
        RootRows += other.RootRows;
    }

    protected static void AddTo(Span<double> sum, ReadOnlySpan<double> part) => Vectors.Blend(1, sum, 1, part, sum);
}

/// <summary>The sums as whole matrices, of which only the upper triangles are kept up.</summary>
internal sealed class DenseSums : ClusterSums
{
    private const int ChunkRows = 16;

    private readonly Matrix _taskInformation;
    private readonly Matrix _pulls;
    private readonly Matrix _contextRows;
    private readonly Matrix _scatter;
    private readonly Matrix _context;
    private int _waiting;

    public DenseSums(Design design)
        : base(design)
    {
        InformationMatrix = Dense.Zeros(design.Width, design.Stride);
        ScaledMatrix = Dense.Zeros(design.Width, design.Stride);
        SquaresMatrix = Dense.Zeros(design.Width, design.Stride);
        Pull = new double[design.Stride];
        ContextPull = new double[design.Stride];
        _taskInformation = Dense.Zeros(design.Width, design.Stride);
        _scatter = Dense.Zeros(design.Width, design.Stride);
        _context = Dense.Zeros(design.LearnsIntercepts ? design.Width + 1 : 0, 2 * design.Stride);
        _pulls = Dense.Zeros(ChunkRows, design.Stride);
        _contextRows = Dense.Zeros(ChunkRows, 2 * design.Stride);
    }

    /// <summary>Σ A.</summary>
    public Matrix InformationMatrix { get; }

    /// <summary>Σ tA.</summary>
    public Matrix ScaledMatrix { get; }

    /// <summary>Σ tA∘tA, element by element.</summary>
    public Matrix SquaresMatrix { get; }

    /// <summary>Σ r.</summary>
    public double[] Pull { get; }

    /// <summary>Σ r₀c, where r₀ is the pull on the intercept.</summary>
    public double[] ContextPull { get; }

    /// <summary>Σ t r rᵀ.</summary>
    public Matrix ScatterMatrix => Flushed(_scatter);

    /// <summary>Each row is that of Σ A₀₀ c cᵀ, and then from the stride on that of Σ c A₀, where A₀ is the intercept's row of A.</summary>
    public Matrix ContextMatrix => Flushed(_context);

    public override double Information(int column) => ScaledMatrix[column][column];

    public override double Scatter(int column) => ScatterMatrix[column][column];

    public override double Squares(int column) => SquaresMatrix[column][column];

    public override double InformationAlong(ReadOnlySpan<double> direction)
    {
        double sum = 0;
        for (int j = 0; j < InformationMatrix.Rows; j++)
        {
            Span<double> row = InformationMatrix[j];
            sum += direction[j] * ((2 * Vectors.Dot(row[j..], direction[j..])) - (row[j] * direction[j]));
        }

        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Add(Posterior task, ContextEffects effects, ReadOnlySpan<double> context)
    {
        base.Add(task, effects, context);
        MatrixProduct.AddGram(task.Whitened, _taskInformation);
        AddTo(Pull, task.Pull);
        Vectors.Scale(Math.Sqrt(task.Scale), task.Pull, _pulls[_waiting]);
        if (effects.Variance > 0)
        {
            AddContext(task.Pull[Design.SlopeCount], effects, context);
        }

        Marginal.Drain(_taskInformation, task.Scale, InformationMatrix, ScaledMatrix, SquaresMatrix);
        if (++_waiting == ChunkRows)
        {
            Flushed(_scatter);
        }
    }

    public override void Add(ClusterSums other)
    {
        base.Add(other);
        var dense = (DenseSums)other;
        AddTo(InformationMatrix.Span, dense.InformationMatrix.Span);
        AddTo(ScaledMatrix.Span, dense.ScaledMatrix.Span);
        AddTo(SquaresMatrix.Span, dense.SquaresMatrix.Span);
        AddTo(_scatter.Span, dense.ScatterMatrix.Span);
        AddTo(_context.Span, dense.ContextMatrix.Span);
        AddTo(Pull, dense.Pull);
        AddTo(ContextPull, dense.ContextPull);
    }

    // The row [√A₀₀ c, A₀/√A₀₀], whose products with itself are both of the context's sums.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddContext(double interceptPull, ContextEffects effects, ReadOnlySpan<double> context)
    {
        int intercept = Design.SlopeCount;
        int stride = Design.Stride;
        double root = Math.Sqrt(_taskInformation[intercept][intercept]);
        double inverse = root > 0 ? 1 / root : 0;
        Span<double> row = _contextRows[_waiting];
        Span<double> information = _taskInformation.Span;
        for (int column = 0; column <= intercept; column++)
        {
            row[stride + column] = inverse * information[(column * stride) + intercept];
        }

        foreach (int column in effects.Columns)
        {
            double deviation = effects.Deviation(context, column);
            row[column] = root * deviation;
            ContextPull[column] += interceptPull * deviation;
        }
    }

    // Outer products are added a chunk at a time, which reads each sum once for many tasks.
    private Matrix Flushed(Matrix sum)
    {
        if (_waiting > 0)
        {
            MatrixProduct.AddGram(_pulls.Slice(0, _waiting), _scatter);
            MatrixProduct.AddGram(_contextRows.Slice(0, _waiting), _context);
            _waiting = 0;
        }

        return sum;
    }
}

/// <summary>The sums' diagonals, and the tasks' whitened rows themselves, for more coefficients than a task has rows.</summary>
internal sealed class WideSums(Design design) : ClusterSums(design)
{
    private readonly Matrix _diagonals = Dense.Zeros(4, design.Stride);
    private readonly double[] _own = new double[design.Stride];
    private readonly double[] _work = new double[design.Stride];

    /// <summary>Each task's W. Together they are a root of Σ A.</summary>
    public List<Matrix> Roots { get; } = [];

    public override double Information(int column) => _diagonals[0][column];

    public override double Scatter(int column) => _diagonals[1][column];

    public override double Squares(int column) => _diagonals[2][column];

    public override double InformationAlong(ReadOnlySpan<double> direction)
    {
        double sum = 0;
        foreach (Matrix root in Roots)
        {
            sum += Math.Pow(Vectors.Norm(Dense.Times(root, direction)), 2);
        }

        return sum;
    }

    /// <summary>About (Σ AΣA)_jj, taking each task's rows to be equally informative.</summary>
    public double Coupling(int column) => _diagonals[3][column];

    public override void Add(Posterior task, ContextEffects effects, ReadOnlySpan<double> context)
    {
        base.Add(task, effects, context);
        Roots.Add(Dense.Copy(task.Whitened));
        Array.Clear(_own);
        for (int row = 0; row < task.Whitened.Rows; row++)
        {
            AddSquares(_own, task.Whitened[row], task.Scale);
        }

        AddTo(_diagonals[0], _own);
        AddSquares(_diagonals[1], task.Pull, task.Scale);
        AddSquares(_diagonals[2], _own, 1);
        Vectors.Blend(task.FittedCount / Math.Max(1, task.Whitened.Rows), _own, 1, _diagonals[3], _diagonals[3]);
    }

    public override void Add(ClusterSums other)
    {
        base.Add(other);
        Roots.AddRange(((WideSums)other).Roots);
        AddTo(_diagonals.Span, ((WideSums)other)._diagonals.Span);
    }

    private void AddSquares(Span<double> sum, ReadOnlySpan<double> values, double scale)
    {
        Vectors.Multiply(values, values, _work);
        Vectors.Blend(1, sum, scale, _work, sum);
    }
}
