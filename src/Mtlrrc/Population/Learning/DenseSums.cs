using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>The sums as whole matrices, of which only the upper triangles are kept up.</summary>
internal sealed class DenseSums : ClusterSums
{
    private const int ChunkRows = 16;

    private readonly AlignedRoom _room;
    private readonly double[] _interceptColumn;
    private GramSums _grams;
    private Matrix _pulls;
    private Matrix _contextRows;
    private Matrix _interceptRows;
    private Matrix _intercepts;
    private Matrix _scatter;
    private Matrix _context;

    // All that the sums hold, end to end.
    private Matrix _sums;
    private int _waiting;

    public DenseSums(Design design, bool learnsSpread)
        : base(design, learnsSpread)
    {
        _room = new((SumRows + (4 * ChunkRows)) * design.Stride);
        _interceptColumn = new double[design.Width];
        Pull = new double[design.Stride];
        ContextPull = new double[design.Stride];
        LayOut();
    }

    /// <summary>Σ A.</summary>
    public Matrix InformationMatrix => _grams.Plain.Slice(0, Design.Width);

    /// <summary>Σ tA.</summary>
    public Matrix ScaledMatrix => _grams.Scaled.Slice(0, Design.Width);

    /// <summary>Σ tA∘tA, element by element.</summary>
    public Matrix SquaresMatrix => _grams.Squares.Slice(0, Design.Width);

    /// <summary>Σ r.</summary>
    public double[] Pull { get; }

    /// <summary>Σ r₀c, where r₀ is the pull on the intercept.</summary>
    public double[] ContextPull { get; }

    /// <summary>Σ t r rᵀ.</summary>
    public Matrix ScatterMatrix => Flushed(_scatter);

    /// <summary>Each row is that of Σ A₀₀ c cᵀ, and then from the stride on that of Σ c A₀, where A₀ is the intercept's row of A.</summary>
    public Matrix ContextMatrix => Flushed(_context);

    private int Order => Marginal.Order(Design.Width);

    private int SpreadOrder => LearnsSpread ? Order : 0;

    private int ContextOrder => Design.LearnsIntercepts ? Design.Width + 1 : 0;

    private int SumRows => Order + (4 * SpreadOrder) + (2 * ContextOrder);

    public override double Information(int column) => _grams.Scaled[column][column];

    public override double Scatter(int column) => ScatterMatrix[column][column];

    public override double Squares(int column) => _grams.Squares[column][column];

    public override double InterceptSpent(CentroidUncertainty uncertainty)
    {
        Matrix products = Dense.Copy(Flushed(_intercepts));
        MatrixProduct.MirrorUpper(products);
        return Vectors.Dot(Dense.LowerProduct(uncertainty.Factor, products).Span, uncertainty.Factor.Span);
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
        _grams.Add(task.Whitened, task.IsTriangular, task.Scale);
        AddTo(Pull, task.Pull);
        Vectors.Scale(Math.Sqrt(task.Scale), task.Pull, _pulls[_waiting]);
        if (Design.LearnsIntercepts)
        {
            AddIntercept(task, effects, context);
        }

        if (++_waiting == ChunkRows)
        {
            Flushed(_sums);
        }
    }

    public override void Add(ClusterSums other)
    {
        base.Add(other);
        var dense = (DenseSums)other;
        AddTo(_sums.Span, dense.Flushed(dense._sums).Span);
        AddTo(Pull, dense.Pull);
        AddTo(ContextPull, dense.ContextPull);
    }

    public override void Clear()
    {
        base.Clear();
        LayOut();
        _sums.Span.Clear();
        _contextRows.Span.Clear();
        Array.Clear(Pull);
        Array.Clear(ContextPull);
        _waiting = 0;
    }

    private void LayOut()
    {
        Matrix room = _room.Take(SumRows + (4 * ChunkRows), Design.Stride);
        int used = 0;
        _grams = new(Next(Order), Next(SpreadOrder), Next(SpreadOrder));
        _scatter = Next(SpreadOrder).Slice(0, LearnsSpread ? Design.Width : 0);
        _intercepts = Next(SpreadOrder).Slice(0, LearnsSpread && Design.LearnsIntercepts ? Design.Width : 0);
        _context = Next(2 * ContextOrder).Reshape(ContextOrder, 2 * Design.Stride);
        _sums = room.Slice(0, used);
        _pulls = Next(ChunkRows);
        _interceptRows = Next(ChunkRows);
        _contextRows = Next(2 * ChunkRows).Reshape(ChunkRows, 2 * Design.Stride);

        Matrix Next(int rows) => room.Slice((used += rows) - rows, rows);
    }

    // The row [√A₀₀ c, A₀/√A₀₀], whose products with itself are both of the context's sums.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddIntercept(Posterior task, ContextEffects effects, ReadOnlySpan<double> context)
    {
        int intercept = Design.SlopeCount;
        int stride = Design.Stride;
        Span<double> whitened = task.Whitened.Span;
        Span<double> entries = _interceptColumn.AsSpan(0, task.Whitened.Rows);
        double information = 0;
        for (int i = 0; i < entries.Length; i++)
        {
            entries[i] = whitened[(i * stride) + intercept];
            information += entries[i] * entries[i];
        }

        double root = Math.Sqrt(information);
        Span<double> row = _contextRows[_waiting];
        Span<double> interceptRow = _interceptRows[_waiting];
        MatrixVector.CombineRows(task.Whitened, entries, default, interceptRow);
        interceptRow[Design.Width] = 0;
        Vectors.Scale(root > 0 ? 1 / root : 0, interceptRow, row[stride..]);
        Vectors.Scale(Math.Sqrt(task.Scale), interceptRow, interceptRow);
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
