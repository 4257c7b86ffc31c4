using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>The sums as whole matrices. Of the symmetric ones only the upper triangles are kept up.</summary>
internal sealed class DenseSums : ClusterSums
{
    // Outer products wait in chunks, so that each sum is read once for many tasks.
    private const int ChunkRows = 16;

    private readonly Matrix _scores;
    private readonly Matrix _interceptColumns;
    private readonly Matrix _deviations;
    private readonly double[] _column;
    private int _waiting;

    public DenseSums(Design design, bool learnsVariances)
        : base(design, learnsVariances)
    {
        Matrix Zeros(int rows, bool isWanted) => isWanted ? Dense.Zeros(rows, design.Stride) : default;
        int order = Marginal.Order(design.Width);
        Grams = new(Zeros(order, true), Zeros(order, learnsVariances), Zeros(order, learnsVariances));
        ScatterMatrix = Zeros(design.Width, learnsVariances);
        GroupMeanInformation = Zeros(design.Width + 1, design.LearnsIntercepts);
        CrossInformation = Zeros(design.Width, design.LearnsIntercepts);
        GroupMeanScore = new double[design.Stride];
        _scores = Zeros(ChunkRows, learnsVariances);
        _interceptColumns = Zeros(ChunkRows, true);
        _deviations = Zeros(ChunkRows, design.LearnsIntercepts);
        _column = new double[design.Width];
    }

    /// <summary>Σ A, Σ tA less what is spent, and Σ tA∘tA.</summary>
    public GramSums Grams { get; }

    /// <summary>Σ A.</summary>
    public Matrix Information => Grams.Plain.Slice(0, Design.Width);

    /// <summary>Σ t r rᵀ.</summary>
    public Matrix ScatterMatrix { get; }

    /// <summary>Σ r₀c, where r₀ is the intercept's score and c holds the task's group means.</summary>
    public double[] GroupMeanScore { get; }

    /// <summary>Σ A₀₀ c cᵀ.</summary>
    public Matrix GroupMeanInformation { get; }

    /// <summary>Σ A₀ cᵀ, where A₀ is the intercept's column of A.</summary>
    public Matrix CrossInformation { get; }

    /// <summary>Where the next task's A₀ is to be written.</summary>
    public Span<double> NextInterceptColumn => _interceptColumns[_waiting];

    public override double Scatter(int column) => ScatterMatrix[column][column];

    public override double Expected(int column) => Grams.Scaled[column][column];

    public override double Squares(int column) => Grams.Squares[column][column];

    public override double InformationAlong(ReadOnlySpan<double> direction)
    {
        double sum = 0;
        for (int j = 0; j < Design.Width; j++)
        {
            Span<double> row = Grams.Plain[j];
            sum += direction[j] * ((2 * Vectors.Dot(row[j..], direction[j..])) - (row[j] * direction[j]));
        }

        return sum;
    }

    public override void Spend(double share, double interceptShare)
    {
        Matrix scaled = Grams.Scaled.Slice(0, Design.Width);
        MatrixProduct.MirrorUpper(scaled);
        double[] intercepts = [.. scaled[Design.Width - 1]];
        double along = intercepts[Design.Width - 1] is > 0 and double whole ? interceptShare / whole : 0;
        for (int j = 0; j < scaled.Rows; j++)
        {
            Spent[j] += (share * scaled[j][j]) + (along * intercepts[j] * intercepts[j]);
            Vectors.Blend(1 - share, scaled[j], -along * intercepts[j], intercepts, scaled[j]);
        }
    }

    /// <summary>Spends scale × rowsᵀ × rows.</summary>
    public void Spend(Matrix rows, double scale)
    {
        MatrixProduct.AddGram(rows, Grams.Scaled.Slice(0, Design.Width), -scale);
        Vectors.Blend(1, Spent, scale, Dense.ColumnSquares(rows), Spent);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Add(Posterior task, GroupMeanEffects effects, ReadOnlySpan<double> groupMeans)
    {
        Matrix whitened = task.Whitened;
        Grams.Add(whitened, task.IsTriangular, task.Scale);
        for (int i = 0; i < whitened.Rows; i++)
        {
            _column[i] = whitened[i][Design.Width - 1];
        }

        MatrixVector.CombineRows(whitened, _column.AsSpan(0, whitened.Rows), default, NextInterceptColumn);
        AddScore(task.Score, task.Scale, effects, groupMeans);
    }

    /// <summary>
    /// Adds a task whose A is in <see cref="Grams"/>, and whose <see cref="NextInterceptColumn"/> is written.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddScore(
        ReadOnlySpan<double> score, double scale, GroupMeanEffects effects, ReadOnlySpan<double> groupMeans)
    {
        // The score may have just been written number by number, and a wider read of it would stall.
        double[] sum = Score;
        for (int column = 0; column < Design.Width; column++)
        {
            sum[column] += score[column];
        }

        if (_scores.Rows > 0)
        {
            Vectors.Scale(Math.Sqrt(scale), score, _scores[_waiting]);
        }

        if (_deviations.Rows > 0)
        {
            Span<double> deviations = _deviations[_waiting];
            double interceptScore = score[Design.Width - 1];
            foreach (int column in effects.Columns)
            {
                deviations[column] = effects.Deviation(groupMeans, column);
                GroupMeanScore[column] += interceptScore * deviations[column];
            }
        }

        if (++_waiting == ChunkRows)
        {
            Flush();
        }
    }

    /// <summary>Adds the outer products that are waiting. No sum may be read before this.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Flush()
    {
        if (_scores.Rows > 0)
        {
            MatrixProduct.AddGram(_scores.Slice(0, _waiting), ScatterMatrix);
        }

        if (_deviations.Rows > 0)
        {
            Matrix deviations = _deviations.Slice(0, _waiting);
            MatrixProduct.AddTransposed(_interceptColumns.Slice(0, _waiting), deviations, CrossInformation);
            for (int task = 0; task < _waiting; task++)
            {
                Vectors.Scale(Math.Sqrt(_interceptColumns[task][Design.Width - 1]), deviations[task], deviations[task]);
            }

            MatrixProduct.AddGram(deviations, GroupMeanInformation);
        }

        _waiting = 0;
    }

    public override void Absorb(ClusterSums other)
    {
        base.Absorb(other);
        var dense = (DenseSums)other;
        dense.Grams.MoveTo(Grams);
        Move(dense.ScatterMatrix.Span, ScatterMatrix.Span);
        Move(dense.GroupMeanInformation.Span, GroupMeanInformation.Span);
        Move(dense.CrossInformation.Span, CrossInformation.Span);
        Move(dense.GroupMeanScore, GroupMeanScore);
    }
}
