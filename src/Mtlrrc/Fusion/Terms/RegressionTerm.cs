using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>What every task of one problem shares.</summary>
/// <param name="Likelihood">The loss.</param>
/// <param name="Map">The way to the solver's columns.</param>
/// <param name="Ridge">The ridge on w.</param>
/// <param name="UnitTaskSize">The total row weight of a task that counts once; 0 when all tasks count alike.</param>
/// <param name="Tolerance">The solver's tolerance, which sets how far Newton's method goes.</param>
/// <param name="Factorizer">Cholesky.</param>
internal sealed record TermSettings(
    Likelihood Likelihood, FeatureMap Map, double Ridge, double UnitTaskSize, double Tolerance, Factorizer Factorizer)
{
    /// <summary>Nothing factored depends on it, so it may change between solves.</summary>
    public double Ridge { get; set; } = Ridge;
}

/// <summary>A term made from a task's rows.</summary>
internal abstract class RegressionTerm(TermSettings settings) : TaskTerm
{
    /// <summary>The total weight of the rows in the fit.</summary>
    public double Size { get; private set; }

    /// <summary>The number of rows in the fit.</summary>
    public int RowCount { get; private set; }

    /// <summary>f at w = 0, or a little more.</summary>
    public virtual double LossAtZero => Energy;

    protected TermSettings Settings { get; } = settings;

    protected bool HasFreeIntercept { get; } = settings.Map.Intercept == InterceptMode.Free;

    /// <summary>Whether the term has room for this many rows.</summary>
    public abstract bool CanHold(int rows);

    /// <summary>Takes new rows, for which it must have room. False means that they need another kind of term.</summary>
    public bool TryLoad(TaskRows rows, LoadScratch loadScratch)
    {
        (RowCount, Size) = rows.Active();
        Version++;
        double weightScale = RowCount == 0 ? 0 : 1 / (Settings.UnitTaskSize > 0 ? Settings.UnitTaskSize : Size);
        return TryLoad(rows, weightScale, loadScratch);
    }

    /// <summary>log det(I + H/μ) for f's Hessian H at the last fit, ridge left out. It may spoil that fit.</summary>
    public abstract double LogDeterminant(double strength);

    /// <summary>Writes the Hessian of f at the last fit, with the ridge in it and a free intercept minimised out.</summary>
    /// <param name="hessian">A square matrix.</param>
    /// <param name="scratch">Another, which may be overwritten.</param>
    /// <param name="spare">A vector that may be overwritten.</param>
    public abstract void WriteHessian(Matrix hessian, Matrix scratch, Span<double> spare);

    /// <summary>Writes ∇f at the last fit less the pull that it was to balance: zero for an exact fit.</summary>
    public virtual void WriteFitError(ReadOnlySpan<double> pull, Span<double> result) => result.Clear();

    /// <summary>Writes a square R with RᵀR = (H + μI)⁻¹, for that Hessian H. It may spoil the last fit.</summary>
    public virtual void WriteInverseRoot(double strength, Matrix root, Matrix scratch, Span<double> spare)
    {
        WriteHessian(scratch, root, spare);
        SquareBlocks.AddToDiagonal(scratch, strength);
        SquareBlocks.TryInvertFactor(scratch, root);
    }

    /// <summary>Takes the rows, each weight multiplied by <paramref name="weightScale"/>.</summary>
    protected abstract bool TryLoad(TaskRows rows, double weightScale, LoadScratch loadScratch);

    /// <summary>
    /// Writes the rows' weighted mean. It is summed from the first row, so a constant column is then centred to exactly
    /// zero.
    /// </summary>
    protected void WriteMeans(TaskRows rows, Span<double> means, Span<double> scratch, Span<double> origin)
    {
        means.Clear();
        origin.Clear();
        for (int row = 0, seen = 0; row < rows.Count; row++)
        {
            if (rows.Weight(row) is > 0 and double weight)
            {
                Settings.Map.Apply(rows.Features(row), 1, scratch);
                if (seen++ == 0)
                {
                    scratch.CopyTo(origin);
                }

                Vectors.Blend(1, scratch, -1, origin, scratch);
                Vectors.Blend(weight / Size, scratch, 1, means, means);
            }
        }

        Vectors.Blend(1, origin, 1, means, means);
    }
}
