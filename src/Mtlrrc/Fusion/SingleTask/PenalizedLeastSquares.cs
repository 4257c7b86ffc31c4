using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Minimises ½‖target − Aw‖² + λ × penalty(w), for any number of λ between changes to A and the target.</summary>
internal abstract class PenalizedLeastSquares(int featureCount, int rowStride)
{
    /// <summary>Aᵀ: a row for each feature.</summary>
    public Matrix Features { get; } = new Arena().Zeros(featureCount, rowStride);

    public double[] Target { get; } = new double[rowStride];

    /// <summary>Takes in new <see cref="Features"/> and <see cref="Target"/>.</summary>
    public abstract void Load(ReadOnlySpan<double> coefficients);

    /// <summary>Moves the coefficients, as last loaded or solved, to the minimum. Returns whether they reached it.</summary>
    public abstract bool Solve(double lambda, Span<double> coefficients);

    public abstract double Penalty(ReadOnlySpan<double> coefficients);

    /// <summary>The range of λ worth trying, for a problem loaded at zero coefficients.</summary>
    public abstract (double Largest, double Smallest) Range(int rowCount);

    /// <summary>Solves a positive definite system in place, overwriting its matrix too.</summary>
    [MethodImpl(Simd.Hot)]
    protected static bool TrySolve(Matrix square, Span<double> vector)
    {
        if (!Cholesky.TryFactor(square))
        {
            return false;
        }

        // The factor comes mirrored, so both sweeps read along rows.
        int order = square.Rows;
        for (int i = 0; i < order; i++)
        {
            vector[i] = (vector[i] - Vectors.Dot(square[i][..i], vector[..i])) / square[i][i];
        }

        for (int i = order - 1; i >= 0; i--)
        {
            vector[i] = (vector[i] - Vectors.Dot(square[i][(i + 1)..order], vector[(i + 1)..order])) / square[i][i];
        }

        return true;
    }
}
