using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Many small square matrices of one order.</summary>
internal readonly struct SquareBlocks(int count, int order, Arena arena)
{
    private readonly Matrix _rows = arena.Uninitialized(count * order, Simd.Pad(order));

    public Matrix this[int block] => _rows.Slice(block * order, order);

    public static double Trace(Matrix square)
    {
        double sum = 0;
        for (int j = 0; j < square.Rows; j++)
        {
            sum += square[j][j];
        }

        return sum;
    }

    public static void AddToDiagonal(Matrix square, double amount)
    {
        for (int j = 0; j < square.Rows; j++)
        {
            square[j][j] += amount;
        }
    }

    /// <summary>
    /// Writes L⁻¹, where L Lᵀ is a positive semidefinite matrix with its diagonal raised by the least share that lets
    /// it be factored. Where none does, it writes zeros and returns false.
    /// </summary>
    public static bool TryInvertFactor(Matrix symmetric, Matrix result)
    {
        for (double damping = 1e-15; damping < 10; damping *= 100)
        {
            symmetric.Span.CopyTo(result.Span);
            for (int j = 0; j < result.Rows; j++)
            {
                result[j][j] *= 1 + damping;
            }

            if (Cholesky.TryFactor(result))
            {
                Cholesky.InvertFactor(result);
                return true;
            }
        }

        result.Span.Clear();
        return false;
    }
}
