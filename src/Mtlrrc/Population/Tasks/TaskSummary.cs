using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// All that the model needs of one task's rows: their deviance at coefficients w is ‖q − Rw‖² + <see cref="Leftover"/>.
/// That is exact for Gaussian rows, and Newton's approximation for others.
/// </summary>
internal class TaskSummary(int stride)
{
    /// <summary>Newton's method is trusted to move a row's linear predictor this far.</summary>
    public const double LongestMove = 2;

    /// <summary>
    /// [R q], with q in the column after the last coefficient's. It has at most as many rows as there are coefficients.
    /// </summary>
    public Matrix Root { get; set; }

    /// <summary>
    /// Whether row i of the root is known to start with i zeros, which saves most of the work of a factor.
    /// </summary>
    public bool IsTriangular { get; set; }

    /// <summary>The deviance that no coefficients can remove.</summary>
    public double Leftover { get; set; }

    /// <summary>
    /// log det of the rows' covariance over φ, where they were whitened before they were summarised; else 0. The
    /// evidence loses half of it.
    /// </summary>
    public double LogDeterminant { get; set; }

    /// <summary>n, the degrees of freedom of the deviance. See <see cref="Likelihood.RowsOfNoise"/>.</summary>
    public double Rows { get; set; }

    /// <summary>The mean of each column over the rows, and then the log of the number of rows.</summary>
    public double[] GroupMeans { get; } = new double[stride];

    /// <summary>Whether the summary is the same at every w, so that one step fits it.</summary>
    public virtual bool IsQuadratic => true;

    /// <summary>Makes the summary exact at these coefficients.</summary>
    public virtual void ExpandAt(ReadOnlySpan<double> coefficients)
    {
    }

    /// <summary>The most that a row's linear predictor moves from the last expansion to these coefficients.</summary>
    public virtual double Movement(ReadOnlySpan<double> coefficients) => 0;

    /// <summary>The same from any coefficients. It may change the expansion.</summary>
    public virtual double Movement(ReadOnlySpan<double> from, ReadOnlySpan<double> to)
    {
        ExpandAt(from);
        return Movement(to);
    }

    /// <summary>A quadratic copy that owns its memory.</summary>
    public TaskSummary Freeze()
    {
        var copy = new TaskSummary(GroupMeans.Length);
        Matrix buffer = default;
        copy.CopyFrom(this, ref buffer);
        return copy;
    }

    /// <summary>Becomes a copy of another summary, with its root in the given buffer.</summary>
    public void CopyFrom(TaskSummary other, ref Matrix buffer)
    {
        Root = Dense.CopyInto(ref buffer, other.Root);
        IsTriangular = other.IsTriangular;
        Leftover = other.Leftover;
        LogDeterminant = other.LogDeterminant;
        Rows = other.Rows;
        other.GroupMeans.CopyTo(GroupMeans, 0);
    }
}
