using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>A symmetric positive definite matrix A, known by its products. A vector may be laid out in rows.</summary>
internal interface ILinearSystem
{
    /// <summary>result = A × vector.</summary>
    void Multiply(Matrix vector, Matrix result);

    /// <summary>result ≈ A⁻¹ × vector.</summary>
    void Precondition(Matrix vector, Matrix result);
}

/// <summary>Solves A x = b by preconditioned conjugate gradients, in the caller's memory.</summary>
/// <param name="system">A.</param>
/// <param name="residual">Holds b before a solve, and b − A x after it.</param>
/// <param name="solution">Receives x.</param>
/// <param name="direction">Scratch of the same shape.</param>
/// <param name="work">Scratch of the same shape.</param>
internal sealed class ConjugateGradients(
    ILinearSystem system, Matrix residual, Matrix solution, Matrix direction, Matrix work)
{
    /// <summary>The residual's squared length, in the metric of the preconditioner.</summary>
    public double SquaredResidual { get; private set; }

    /// <summary>b · x: twice the fall of the quadratic so far.</summary>
    public double Decrement { get; private set; }

    /// <summary>
    /// Iterates until <see cref="SquaredResidual"/> is at most a share of its first value, or a floor.
    /// </summary>
    public void Solve(int mostSteps, double share, double floor = 0)
    {
        Begin();
        double goal = Math.Max(share * SquaredResidual, floor);
        for (int step = 0; step < mostSteps && SquaredResidual > goal; step++)
        {
            if (!TryStep())
            {
                return;
            }
        }
    }

    /// <summary>Starts from x = 0.</summary>
    public void Begin()
    {
        solution.Span.Clear();
        direction.Span.Clear();
        Decrement = 0;
        SquaredResidual = double.PositiveInfinity;
        TurnDirection();
    }

    /// <summary>
    /// Takes one step. Returns false if nothing is left to gain, or rounding has spoiled the curvature.
    /// </summary>
    public bool TryStep()
    {
        system.Multiply(direction, work);
        double length = SquaredResidual / Vectors.Dot(direction.Span, work.Span);
        if (!(length > 0 && double.IsFinite(length)))
        {
            return false;
        }

        Vectors.Blend(1, solution.Span, length, direction.Span, solution.Span);
        Vectors.Blend(1, residual.Span, -length, work.Span, residual.Span);
        Decrement += length * SquaredResidual;
        TurnDirection();
        return true;
    }

    private void TurnDirection()
    {
        system.Precondition(residual, work);
        double squared = Vectors.Dot(residual.Span, work.Span);
        Vectors.Blend(1, work.Span, squared / SquaredResidual, direction.Span, direction.Span);
        SquaredResidual = squared;
    }
}
