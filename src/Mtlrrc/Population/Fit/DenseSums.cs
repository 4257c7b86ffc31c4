using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>The sums as whole matrices, of which only the upper triangles are kept up.</summary>
internal sealed class DenseSums : ClusterSums
{
    private readonly OuterSum? _scatter;
    private readonly OuterSum? _intercepts;
    private readonly OuterSum? _context;
    private readonly OuterSum? _cross;
    private readonly double[] _deviations;
    private readonly double[] _scaled;
    private readonly double[] _interceptColumn;
    private readonly double[] _interceptRow;

    // Most populations have t = 1 throughout, so Σ tA has no matrix of its own until it differs from Σ A.
    private GramSums _grams;
    private Matrix _spareScaled;

    public DenseSums(Design design, bool learnsSpread)
        : base(design, learnsSpread)
    {
        int order = Marginal.Order(design.Width);
        _grams = new(Dense.Zeros(order, design.Stride), default, learnsSpread ? Dense.Zeros(order, design.Stride) : default);
        _scatter = learnsSpread ? new(design.Width, design.Stride, isSymmetric: true) : null;
        _intercepts = learnsSpread && design.LearnsIntercepts ? new(design.Width, design.Stride, isSymmetric: true) : null;
        _context = design.LearnsIntercepts ? new(design.Width + 1, design.Stride, isSymmetric: true) : null;
        _cross = design.LearnsIntercepts ? new(design.Width, design.Stride, isSymmetric: false) : null;
        _deviations = new double[design.Stride];
        _scaled = new double[design.Stride];
        _interceptColumn = new double[design.Width];
        _interceptRow = new double[design.Stride];
        Pull = new double[design.Stride];
        ContextPull = new double[design.Stride];
    }

    /// <summary>Σ A.</summary>
    public Matrix InformationMatrix => _grams.Plain.Slice(0, Design.Width);

    /// <summary>Σ tA.</summary>
    public Matrix ScaledMatrix => (IsScaled ? _grams.Scaled : _grams.Plain).Slice(0, Design.Width);

    /// <summary>Σ tA∘tA, element by element.</summary>
    public Matrix SquaresMatrix => _grams.Squares.Slice(0, Design.Width);

    /// <summary>Σ r.</summary>
    public double[] Pull { get; }

    /// <summary>Σ r₀c, where r₀ is the pull on the intercept.</summary>
    public double[] ContextPull { get; }

    /// <summary>Σ t r rᵀ.</summary>
    public Matrix ScatterMatrix => _scatter!.Total;

    /// <summary>Σ A₀₀ c cᵀ. The step of the context works in it.</summary>
    public Matrix ContextMatrix => _context!.Total;

    /// <summary>Σ A₀ cᵀ, whole, where A₀ is the intercept's column of A.</summary>
    public Matrix CrossMatrix => _cross!.Total;

    private bool IsScaled => _grams.Scaled.Rows > 0;

    public override double Information(int column) => ScaledMatrix[column][column];

    public override double Scatter(int column) => ScatterMatrix[column][column];

    public override double Squares(int column) => _grams.Squares[column][column];

    public override double InterceptSpent(CentroidUncertainty uncertainty)
    {
        Matrix products = _intercepts!.Total;
        MatrixProduct.MirrorUpper(products);
        return Dense.CongruentTrace(uncertainty.Factor, products);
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
    public override void Add(Posterior task, GroupMeanEffects effects, ReadOnlySpan<double> context)
    {
        base.Add(task, effects, context);
        if (task.Scale != 1 && LearnsSpread)
        {
            SeparateScaled();
        }

        _grams.Add(task.Whitened, task.IsTriangular, task.Scale);
        AddTo(Pull, task.Pull);
        if (_scatter is not null)
        {
            Vectors.Scale(Math.Sqrt(task.Scale), task.Pull, _scaled);
            _scatter.Add(_scaled);
        }

        if (_context is not null)
        {
            AddIntercept(task, effects, context);
        }
    }

    public override void Absorb(ClusterSums other)
    {
        base.Absorb(other);
        var dense = (DenseSums)other;
        if (IsScaled || dense.IsScaled)
        {
            SeparateScaled();
            dense.SeparateScaled();
        }

        dense._grams.MoveTo(_grams);
        dense._grams = dense._grams with { Scaled = default };
        _scatter?.Absorb(dense._scatter!);
        _intercepts?.Absorb(dense._intercepts!);
        _context?.Absorb(dense._context!);
        _cross?.Absorb(dense._cross!);
        Move(dense.Pull, Pull);
        Move(dense.ContextPull, ContextPull);
    }

    public override void ForgetIntercepts()
    {
        _intercepts?.Clear();
        _context?.Clear();
        _cross?.Clear();
    }

    private void SeparateScaled()
    {
        if (!IsScaled)
        {
            _grams = _grams with { Scaled = Dense.CopyInto(ref _spareScaled, _grams.Plain) };
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddIntercept(Posterior task, GroupMeanEffects effects, ReadOnlySpan<double> context)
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

        MatrixVector.CombineRows(task.Whitened, entries, default, _interceptRow);
        _interceptRow[Design.Width] = 0;
        foreach (int column in effects.Columns)
        {
            _deviations[column] = effects.Deviation(context, column);
        }

        Vectors.Blend(1, ContextPull, task.Pull[intercept], _deviations, ContextPull);
        _cross!.Add(_interceptRow, _deviations);
        Vectors.Scale(Math.Sqrt(information), _deviations, _scaled);
        _context!.Add(_scaled);
        if (_intercepts is not null)
        {
            Vectors.Scale(Math.Sqrt(task.Scale), _interceptRow, _scaled);
            _intercepts.Add(_scaled);
        }
    }
}
