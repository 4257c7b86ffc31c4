using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// The sums' diagonals, and the tasks' whitened rows themselves, for more coefficients than a task has rows.
/// </summary>
internal sealed class WideSums(Design design, bool learnsVariances) : ClusterSums(design, learnsVariances)
{
    private readonly Matrix _diagonals = Dense.Zeros(4, design.Stride);
    private readonly List<Matrix> _roots = [];

    public override double Expected(int column) => _diagonals[0][column] - Spent[column];

    public override double Scatter(int column) => _diagonals[1][column];

    public override double Squares(int column) => _diagonals[2][column];

    /// <summary>About (Σ tA tΣ A)_jj, taking each task's rows to be equally informative.</summary>
    public double SquaredInformation(int column) => _diagonals[3][column];

    public override double InformationAlong(ReadOnlySpan<double> direction)
    {
        double sum = 0;
        foreach (Matrix root in _roots)
        {
            sum += MatrixVector.NormalProduct(root, direction, default);
        }

        return sum;
    }

    public override void Spend(double share, double interceptShare)
    {
        Vectors.Scale(share, _diagonals[0], Spent);
        Spent[Design.Width - 1] += interceptShare * _diagonals[0][Design.Width - 1];
    }

    /// <summary>Every task's W, one above another: a root of Σ A.</summary>
    public Matrix Stack()
    {
        Matrix stack = Dense.Zeros(RootRows, Design.Stride);
        int filled = 0;
        foreach (Matrix root in _roots)
        {
            root.Span.CopyTo(stack.Slice(filled, root.Rows).Span);
            filled += root.Rows;
        }

        return stack;
    }

    public override void Add(Posterior task, GroupMeanEffects effects, ReadOnlySpan<double> groupMeans)
    {
        _roots.Add(Dense.Copy(task.Whitened));
        AddTo(Score, task.Score);
        double[] own = Dense.ColumnSquares(task.Whitened);
        Vectors.Blend(1, _diagonals[0], task.Scale, own, _diagonals[0]);
        Vectors.Blend(
            1, _diagonals[3], task.Scale * task.EffectiveFreedom / Math.Max(1, task.RootRows), own, _diagonals[3]);
        Vectors.Multiply(own, own, own);
        Vectors.Blend(1, _diagonals[2], task.Scale * task.Scale, own, _diagonals[2]);
        Vectors.Multiply(task.Score, task.Score, own);
        Vectors.Blend(1, _diagonals[1], task.Scale, own, _diagonals[1]);
    }

    public override void Absorb(ClusterSums other)
    {
        base.Absorb(other);
        var wide = (WideSums)other;
        _roots.AddRange(wide._roots);
        wide._roots.Clear();
        Move(wide._diagonals.Span, _diagonals.Span);
    }
}
