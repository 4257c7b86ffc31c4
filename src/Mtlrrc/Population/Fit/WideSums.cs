using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>The sums' diagonals, and the tasks' whitened rows themselves, for more coefficients than a task has rows.</summary>
internal sealed class WideSums(Design design, bool learnsSpread) : ClusterSums(design, learnsSpread)
{
    private readonly Matrix _diagonals = Dense.Zeros(4, design.Stride);
    private readonly List<double[]> _interceptRows = [];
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

    public override double InterceptSpent(CentroidUncertainty uncertainty) => _interceptRows.Sum(row => uncertainty.Variance(row));

    /// <summary>About (Σ AΣA)_jj, taking each task's rows to be equally informative.</summary>
    public double Coupling(int column) => _diagonals[3][column];

    public override void Add(Posterior task, GroupMeanEffects effects, ReadOnlySpan<double> context)
    {
        base.Add(task, effects, context);
        Roots.Add(Dense.Copy(task.Whitened));
        Array.Clear(_own);
        double[] interceptRow = new double[Design.Stride];
        for (int row = 0; row < task.Whitened.Rows; row++)
        {
            AddSquares(_own, task.Whitened[row], task.Scale);
            Vectors.Blend(1, interceptRow, Math.Sqrt(task.Scale) * task.Whitened[row][Design.SlopeCount], task.Whitened[row], interceptRow);
        }

        interceptRow[Design.Width] = 0;
        _interceptRows.Add(interceptRow);
        AddTo(_diagonals[0], _own);
        AddSquares(_diagonals[1], task.Pull, task.Scale);
        AddSquares(_diagonals[2], _own, 1);
        Vectors.Blend(task.FittedCount / Math.Max(1, task.Whitened.Rows), _own, 1, _diagonals[3], _diagonals[3]);
    }

    public override void Absorb(ClusterSums other)
    {
        base.Absorb(other);
        var wide = (WideSums)other;
        Roots.AddRange(wide.Roots);
        wide.Roots.Clear();
        _interceptRows.AddRange(wide._interceptRows);
        wide._interceptRows.Clear();
        Move(wide._diagonals.Span, _diagonals.Span);
    }

    private void AddSquares(Span<double> sum, ReadOnlySpan<double> values, double scale)
    {
        Vectors.Multiply(values, values, _work);
        Vectors.Blend(1, sum, scale, _work, sum);
    }
}
