using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// A task's summary that keeps the task's rows in standard units, so that it can be expanded anywhere. It allocates
/// only to grow.
/// </summary>
internal sealed class RowSummary(Design design) : TaskSummary(design.Stride)
{
    // Rows gathered at a time for RᵀR: few enough to stay in the first cache.
    private const int ChunkRows = 48;

    // Beyond these a row is as good as certain, so its moving says nothing about how far Newton's method can be
    // trusted.
    private const double SaturatedOdds = 12, SaturatedRate = 25;

    private readonly int _width = design.Width;
    private readonly double[] _work = new double[design.Stride];
    private Likelihood _likelihood = design.Likelihood;
    private Matrix _columns;
    private Matrix _vectors;
    private Matrix _chunk;
    private Matrix _gram;
    private int[] _sourceRows = [];
    private double _leastLoss;
    private double _leastPredictor;
    private double _mostPredictor;

    /// <summary>The number of rows that were taken.</summary>
    public int Count { get; private set; }

    /// <summary>The total weight of the rows that were taken, in the user's units.</summary>
    public double Size { get; private set; }

    public override bool IsQuadratic => _likelihood.IsQuadratic;

    public Matrix Columns => _columns.Slice(0, Count);

    /// <summary>The number that each row has in the task.</summary>
    public ReadOnlySpan<int> SourceRows => _sourceRows.AsSpan(0, Count);

    public Span<double> Responses => _vectors[0][..Count];

    public Span<double> Weights => _vectors[1][..Count];

    public Span<double> Offsets => _vectors[2][..Count];

    /// <summary>
    /// Half the deviance's first derivative in each row's linear predictor, at the last <see cref="Evaluate"/>.
    /// </summary>
    public Span<double> Slopes => _vectors[4][..Count];

    /// <summary>Half its second derivative.</summary>
    public Span<double> Curvatures => _vectors[5][..Count];

    private Span<double> Predictors => _vectors[3][..Count];

    /// <summary>The linear predictors past which a row at that end of the range is as good as certain.</summary>
    public static (double Least, double Most) Saturation(Design design) => design.Likelihood.HasClasses
        ? (Math.Min(0, design.Map.Baseline) - SaturatedOdds, Math.Max(0, design.Map.Baseline) + SaturatedOdds)
        : (design.Map.Baseline - SaturatedRate, double.PositiveInfinity);

    /// <summary>Makes sure that loading this many rows will not allocate.</summary>
    public void Reserve(int rows)
    {
        if (rows <= _sourceRows.Length)
        {
            return;
        }

        int room = _sourceRows.Length == 0 ? rows : Math.Max(rows, _sourceRows.Length + (_sourceRows.Length / 2));
        _sourceRows = new int[room];
        _columns = Dense.Zeros(room, design.Stride);
        _vectors = Dense.Zeros(7, room);
        _chunk = Dense.Zeros(Math.Min(room, Math.Max(ChunkRows, _width)), design.Stride);
        _gram = room > _width ? Dense.Zeros(_width, design.Stride) : default;
    }

    /// <summary>
    /// Takes a task's rows, but for those of weight zero and those withheld, which are listed in order.
    /// </summary>
    /// <param name="rows">The rows.</param>
    /// <param name="withheld">Rows to leave out.</param>
    /// <param name="current">
    /// The design, whose likelihood and shared effects may have changed since this summary was made.
    /// </param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Load(TaskRows rows, ReadOnlySpan<int> withheld, Design current)
    {
        Reserve(rows.Count);
        _likelihood = current.Likelihood;
        Count = rows.Count;
        Span<double> responses = Responses;
        Span<double> weights = Weights;
        Span<double> offsets = Offsets;
        int taken = 0;
        for (int row = 0, next = 0; row < rows.Count; row++)
        {
            if (next < withheld.Length && withheld[next] == row)
            {
                next++;
            }
            else if (rows.Weight(row) is > 0 and double weight)
            {
                design.Map.Apply(rows.Features(row), 1, _columns[taken]);
                responses[taken] = rows.Y[row] / design.ResponseScale;
                weights[taken] = weight * design.WeightScale;
                offsets[taken] = current.Offset(rows.Features(row), rows.Offset(row));
                _sourceRows[taken++] = row;
            }
        }

        Count = taken;
        Describe();
        Rows *= current.FreedomKept;
        if (IsQuadratic)
        {
            Span<double> targets = _vectors[6][..Count];
            Vectors.Blend(1, Responses, -1, Offsets, targets);
            Leftover = Math.Max(0, Summarize(Weights, targets));
        }
    }

    /// <summary>
    /// Returns the deviance at these coefficients, and leaves <see cref="Slopes"/> and <see cref="Curvatures"/>.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Evaluate(ReadOnlySpan<double> coefficients)
    {
        Predict(coefficients, Predictors);
        return 2 * (_likelihood.Loss.Evaluate(Predictors, Responses, Weights, Slopes, Curvatures) - _leastLoss);
    }

    /// <summary>Each row's weighted deviance at these coefficients, in scratch. Repeats of a row count once.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Span<double> RowDeviances(ReadOnlySpan<double> coefficients)
    {
        Span<double> deviances = _vectors[6][..Count];
        Span<double> responses = Responses;
        Span<double> weights = Weights;
        Predict(coefficients, deviances);
        for (int row = 0; row < deviances.Length; row++)
        {
            double weight = design.WeightsRepeatRows ? 1 : weights[row];
            deviances[row] = 2 * weight * _likelihood.HalfDeviance(deviances[row], responses[row]);
        }

        return deviances;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void ExpandAt(ReadOnlySpan<double> coefficients)
    {
        if (IsQuadratic)
        {
            return;
        }

        double deviance = Evaluate(coefficients);
        Span<double> targets = _vectors[6][..Count];
        Span<double> curvatures = Curvatures;
        Span<double> slopes = Slopes;
        Vectors.Blend(1, Predictors, -1, Offsets, targets);
        for (int row = 0; row < targets.Length; row++)
        {
            // A row that is predicted with certainty, and wrongly, has a slope but no curvature to divide it by.
            curvatures[row] = double.MaxNative(curvatures[row], 1e-8 * Math.Abs(slopes[row]));
            targets[row] -= curvatures[row] > 0 ? slopes[row] / curvatures[row] : 0;
        }

        Summarize(curvatures, targets);
        Span<double> residuals = targets[..Root.Rows];
        coefficients.CopyTo(_work);
        _work[_width] = -1;
        MatrixVector.DotRows(Root, _work, residuals);
        Leftover = deviance - Vectors.Dot(residuals, residuals);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override double Movement(ReadOnlySpan<double> coefficients)
    {
        if (IsQuadratic)
        {
            return 0;
        }

        Span<double> moved = _vectors[6][..Count];
        Span<double> predictors = Predictors;
        Predict(coefficients, moved);
        Span<double> responses = Responses;
        double highest = _likelihood.Range.Most;
        double most = 0;
        for (int row = 0; row < moved.Length; row++)
        {
            double step = moved[row] - predictors[row];
            double movement = responses[row] == 0 ? MovementNearEnd(predictors[row] - _leastPredictor, step)
                : responses[row] == highest ? MovementNearEnd(_mostPredictor - predictors[row], -step)
                : Math.Abs(step);
            most = double.MaxNative(most, movement);
        }

        return most;
    }

    public override double Movement(ReadOnlySpan<double> from, ReadOnlySpan<double> to)
    {
        Predict(from, Predictors);
        return Movement(to);
    }

    /// <summary>
    /// What counts of the step of a row whose response is at an end of its range: the part that is not spent where it
    /// is certain to be right. A step back out of certainty is scaled so that, once cut to a trusted length, it ends
    /// that far past the border.
    /// </summary>
    /// <param name="margin">How far the row is from certainty; negative if it is past it.</param>
    /// <param name="step">Its step away from certainty.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double MovementNearEnd(double margin, double step) =>
        margin >= 0
            ? Math.Abs(double.MaxNative(step, -margin))
            : step <= -margin ? 0 : step * LongestMove / (LongestMove - margin);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Predict(ReadOnlySpan<double> coefficients, Span<double> predictors)
    {
        MatrixVector.DotRows(Columns, coefficients, predictors);
        Vectors.Blend(1, predictors, 1, Offsets, predictors);
    }

    /// <summary>Works out the size, the context and the rows of noise.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Describe()
    {
        Likelihood likelihood = _likelihood;
        double total = Vectors.Sum(Weights);
        double rows = design.WeightsRepeatRows ? total : Count;
        double interior = IsQuadratic ? rows : 0;
        _leastLoss = 0;
        for (int row = 0; !IsQuadratic && row < Count; row++)
        {
            _leastLoss += likelihood.LeastLoss(Responses[row], Weights[row]);
            interior += likelihood.IsAtEndOfRange(Responses[row]) ? 0 : design.WeightsRepeatRows ? Weights[row] : 1;
        }

        Size = total / design.WeightScale;
        Rows = likelihood.RowsOfNoise(rows, interior);
        MatrixVector.CombineRows(Columns, Weights, default, GroupMeans);
        Vectors.Scale(total > 0 ? 1 / total : 0, GroupMeans, GroupMeans);
        GroupMeans[_width] = Math.Log(Math.Max(1, rows));
        (_leastPredictor, _mostPredictor) = Saturation(design);
    }

    /// <summary>Makes the root of Σ weight × (target − x·w)², and returns what it leaves over.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Summarize(ReadOnlySpan<double> weights, ReadOnlySpan<double> targets)
    {
        IsTriangular = Count > _width;
        if (!IsTriangular)
        {
            Root = Gather(weights, targets, 0, Count);
            return 0;
        }

        // Columns that the task's rows do not tell apart leave RᵀR singular, so its diagonal is raised by a rounding
        // error.
        for (double raise = 1e-13; raise < 1; raise *= 1000)
        {
            _gram.Span.Clear();
            for (int first = 0; first < Count; first += ChunkRows)
            {
                MatrixProduct.AddGram(Gather(weights, targets, first, Math.Min(ChunkRows, Count - first)), _gram);
            }

            if (TryFactorGram(raise))
            {
                Root = _gram;
                return Unexplained(weights, targets);
            }
        }

        throw Dense.Overflow();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Matrix Gather(ReadOnlySpan<double> weights, ReadOnlySpan<double> targets, int first, int count)
    {
        Matrix chunk = _chunk.Slice(0, count);
        RowScaling.WeighRows(_columns.Slice(first, count), weights[first..], targets[first..], _width, chunk);
        return chunk;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryFactorGram(double raise)
    {
        for (int j = 0; j < _width; j++)
        {
            ref double pivot = ref _gram[j][j];
            pivot += (raise * pivot) + 1e-150;
        }

        if (!Cholesky.TryFactor(_gram))
        {
            return false;
        }

        for (int j = 1; j < _width; j++)
        {
            _gram[j][..j].Clear();
        }

        return true;
    }

    private double Unexplained(ReadOnlySpan<double> weights, ReadOnlySpan<double> targets)
    {
        double sum = 0;
        for (int row = 0; row < targets.Length; row++)
        {
            sum += weights[row] * targets[row] * targets[row];
        }

        for (int j = 0; j < _width; j++)
        {
            sum -= _gram[j][_width] * _gram[j][_width];
        }

        return sum;
    }
}
