using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>The sums as whole matrices, of which only the upper triangles are kept up.</summary>
internal sealed class DenseSums : ClusterSums
{
    private const int ChunkRows = 16;

    private readonly Matrix _taskInformation;
    private readonly Matrix _pulls;
    private readonly Matrix _contextRows;
    private readonly Matrix _interceptRows;
    private readonly Matrix _intercepts;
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
        _intercepts = Dense.Zeros(design.LearnsIntercepts ? design.Width : 0, design.Stride);
        _interceptRows = Dense.Zeros(ChunkRows, design.Stride);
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

    public override double InterceptSpent(CentroidUncertainty uncertainty)
    {
        Matrix products = Dense.Copy(Flushed(_intercepts));
        MatrixProduct.MirrorUpper(products);
        return Vectors.Dot(Dense.Product(uncertainty.Factor, products).Span, uncertainty.Factor.Span);
    }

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
        if (Design.LearnsIntercepts)
        {
            AddIntercept(task, effects, context);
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
        AddTo(_intercepts.Span, dense._intercepts.Span);
        AddTo(Pull, dense.Pull);
        AddTo(ContextPull, dense.ContextPull);
    }

    // The row [√A₀₀ c, A₀/√A₀₀], whose products with itself are both of the context's sums.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddIntercept(Posterior task, ContextEffects effects, ReadOnlySpan<double> context)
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

        Vectors.Scale(root * Math.Sqrt(task.Scale), row[stride..], _interceptRows[_waiting]);
        foreach (int column in effects.Columns)
        {
            double deviation = effects.Deviation(context, column);
            row[column] = root * deviation;
            ContextPull[column] += task.Pull[intercept] * deviation;
        }
    }

    // Outer products are added a chunk at a time, which reads each sum once for many tasks.
    private Matrix Flushed(Matrix sum)
    {
        if (_waiting > 0)
        {
            MatrixProduct.AddGram(_pulls.Slice(0, _waiting), _scatter);
            MatrixProduct.AddGram(_contextRows.Slice(0, _waiting), _context);
            MatrixProduct.AddGram(_interceptRows.Slice(0, _waiting), _intercepts);
            _waiting = 0;
        }

        return sum;
    }
}
