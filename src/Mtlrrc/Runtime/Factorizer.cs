using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;
using Mtlrrc.Native;

namespace Mtlrrc;

/// <summary>Cholesky through the chosen LAPACK, or through the managed kernel where there is none.</summary>
internal readonly struct Factorizer
{
    // Below this order the call alone costs about what the managed kernel does.
    private const int LeastNativeOrder = 32;

    private readonly Lapack? _library;

    // Past this order the library would start threads that fight ours. The rule ignores our own thread count, so that
    // the bits do too.
    private readonly int _largestOrder;

    private Factorizer(Lapack? library)
    {
        _library = library;
        _largestOrder = library?.LargestSerialOrder ?? 0;
    }

    /// <inheritdoc cref="LapackLoader.Resolve"/>
    public static Factorizer For(string? explicitChoice, bool search = true) =>
        new(LapackLoader.Resolve(explicitChoice, search).Library);

    /// <summary>
    /// Replaces a symmetric matrix, given by its upper triangle, with L⁻¹, where L Lᵀ is the matrix.
    /// Returns false if it is not positive definite or not finite.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryInvertFactor(Matrix square)
    {
        bool factored;
        if (_library is null || square.Rows < LeastNativeOrder || square.Rows > _largestOrder)
        {
            factored = Cholesky.TryFactor(square);
        }
        else
        {
            MatrixProduct.MirrorUpper(square);
            factored = _library.TryFactor(square.Span, square.Rows, square.Stride);
        }

        if (factored)
        {
            Cholesky.InvertFactor(square);
        }

        return factored;
    }
}
