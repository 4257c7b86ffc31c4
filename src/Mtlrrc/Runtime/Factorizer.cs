using Mtlrrc.Kernels;
using Mtlrrc.Native;

namespace Mtlrrc;

/// <summary>Cholesky through the chosen LAPACK, or through the managed kernel where there is none.</summary>
internal readonly struct Factorizer(Lapack? library, bool hasOwnThreads)
{
    /// <summary>
    /// Replaces a symmetric matrix, given by its upper triangle, with L⁻¹, where L Lᵀ is the matrix.
    /// Returns false if it is not positive definite or not finite.
    /// </summary>
    public bool TryInvertFactor(Matrix square, Span<double> scratch)
    {
        bool factored;
        if (library is null || (hasOwnThreads && square.Rows > library.LargestSerialOrder))
        {
            factored = Cholesky.TryFactor(square);
        }
        else
        {
            MatrixProduct.MirrorUpper(square);
            factored = library.TryFactor(square.Span, square.Rows, square.Stride);
        }

        if (factored)
        {
            Cholesky.InvertFactor(square, scratch);
        }

        return factored;
    }
}
