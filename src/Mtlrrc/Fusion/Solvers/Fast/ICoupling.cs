using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Solves (diag σ + Aᵀ diag(ν) A) z = b for all columns at once, where A is the graph's incidence matrix.
/// </summary>
internal interface ICoupling
{
    /// <summary>Takes σ and ν.</summary>
    void Factor(double[] masses, double[] edgeWeights);

    /// <summary>result = start + the solution for <paramref name="rightSide"/>.</summary>
    void Solve(Matrix rightSide, Matrix start, Matrix result);
}
