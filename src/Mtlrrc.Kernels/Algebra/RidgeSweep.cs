using System.Runtime.CompilerServices;

namespace Mtlrrc.Kernels;

/// <summary>
/// Bᵀ (T + μI)⁻¹ (b − B v) in one reading of B, for a tridiagonal T. With T + μI = L D Lᵀ and C = L⁻¹B, that is Σ gᵢ
/// Cᵢ, and both gᵢ and Cᵢ = Bᵢ + mᵢ Cᵢ₋₁ follow from the rows up to i. Rows go four at a time; the next four are read
/// while these are added in.
/// </summary>
internal readonly unsafe struct RidgeSweep
{
    public const int StorageRows = 2;

    /// <summary>One row is kept on the stack.</summary>
    public const int LongestRow = 4096;

    private readonly Matrix _storage;

    public RidgeSweep(Matrix storage)
    {
        Simd.Require(storage.Rows == StorageRows);
        _storage = storage;
    }

    /// <summary>
    /// Factors T + shift × I from the top down, keeping the reciprocal pivots and the multipliers m. Both are zero
    /// past the last row.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public void Factor(Tridiagonal matrix, double shift)
    {
        Span<double> inverses = _storage[0];
        Span<double> multipliers = _storage[1];
        Span<double> diagonal = matrix.Diagonal;
        Span<double> offDiagonal = matrix.OffDiagonal;
        _storage.Span.Clear();
        double above = 0, inverse = 0;
        for (int i = 0; i < diagonal.Length; i++)
        {
            multipliers[i] = -above * inverse;
            inverses[i] = inverse = 1 / (diagonal[i] + shift - (above * above * inverse));
            above = offDiagonal[i];
        }
    }

    /// <summary>
    /// Writes the product to <paramref name="result"/>. <paramref name="rightSide"/>, b, is padded like the storage,
    /// to whole fours.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    [SkipLocalsInit]
    public void Run(Matrix basis, ReadOnlySpan<double> rightSide, ReadOnlySpan<double> vector, Span<double> result)
    {
        int stride = basis.Stride, padded = (basis.Rows + 3) & ~3;
        Simd.Require(basis.Rows > 0 && padded <= _storage.Stride && padded <= rightSide.Length);
        Simd.Require(vector.Length == stride && result.Length == stride && stride <= LongestRow);
        double* room = stackalloc double[stride + 8], carried = (double*)(((nint)room + 63) & ~63);
        fixed (double* b = basis, factors = _storage, right = rightSide, v = vector, sum = result)
        {
            Simd.Run(
                stride, new Sweep(b, basis.Rows, stride, factors, factors + _storage.Stride, right, v, sum, carried));
        }
    }

    private readonly struct Sweep(
        double* basis, int rows, nint stride, double* inverses, double* multipliers, double* rightSide,
            double* vector, double* result, double* carried)
        : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            nint length = stride, last = rows - 1;
            double* v = vector, sum = result, carry = carried;

            // Past the end the last row stands in, with a coefficient of zero.
            double* row0 = basis;
            double* row1 = basis + (Math.Min(1, last) * length);
            double* row2 = basis + (Math.Min(2, last) * length);
            double* row3 = basis + (Math.Min(3, last) * length);
            T dot0 = default, dot1 = default, dot2 = default, dot3 = default;

            // Four rows side by side defeat the processor's own prefetching. This cursor runs on into the next task.
            double* ahead = basis + (4 * length);
            for (nint j = 0; j < length; j += T.Count, ahead += 4 * T.Count)
            {
                Simd.PrefetchFour<T>(ahead);
                T x = T.Load(v + j);
                dot0 = T.MultiplyAdd(T.Load(row0 + j), x, dot0);
                dot1 = T.MultiplyAdd(T.Load(row1 + j), x, dot1);
                dot2 = T.MultiplyAdd(T.Load(row2 + j), x, dot2);
                dot3 = T.MultiplyAdd(T.Load(row3 + j), x, dot3);
                T.Store(default, sum + j);
                T.Store(default, carry + j);
            }

            double forward = 0;
            for (nint i = 0; i <= last; i += 4)
            {
                double* m = multipliers + i, inverse = inverses + i, b = rightSide + i;
                double y0 = double.MultiplyAddEstimate(m[0], forward, b[0] - T.Sum(dot0));
                double y1 = double.MultiplyAddEstimate(m[1], y0, b[1] - T.Sum(dot1));
                double y2 = double.MultiplyAddEstimate(m[2], y1, b[2] - T.Sum(dot2));
                forward = double.MultiplyAddEstimate(m[3], y2, b[3] - T.Sum(dot3));
                T g0 = T.All(y0 * inverse[0]);
                T g1 = T.All(y1 * inverse[1]);
                T g2 = T.All(y2 * inverse[2]);
                T g3 = T.All(forward * inverse[3]);
                T m0 = T.All(m[0]), m1 = T.All(m[1]), m2 = T.All(m[2]), m3 = T.All(m[3]);
                double* next0 =
                    basis + (Math.Min(i + 4, last) * length), next1 = basis + (Math.Min(i + 5, last) * length);
                double* next2 =
                    basis + (Math.Min(i + 6, last) * length), next3 = basis + (Math.Min(i + 7, last) * length);
                dot0 = dot1 = dot2 = dot3 = default;
                for (nint j = 0; j < length; j += T.Count, ahead += 4 * T.Count)
                {
                    Simd.PrefetchFour<T>(ahead);
                    T x = T.Load(v + j);
                    dot0 = T.MultiplyAdd(T.Load(next0 + j), x, dot0);
                    dot1 = T.MultiplyAdd(T.Load(next1 + j), x, dot1);
                    dot2 = T.MultiplyAdd(T.Load(next2 + j), x, dot2);
                    dot3 = T.MultiplyAdd(T.Load(next3 + j), x, dot3);
                    T c0 = T.MultiplyAdd(m0, T.Load(carry + j), T.Load(row0 + j));
                    T c1 = T.MultiplyAdd(m1, c0, T.Load(row1 + j));
                    T c2 = T.MultiplyAdd(m2, c1, T.Load(row2 + j)), c3 = T.MultiplyAdd(m3, c2, T.Load(row3 + j));
                    T.Store(c3, carry + j);
                    T.Store(
                        T.MultiplyAdd(
                            g3,
                            c3,
                            T.MultiplyAdd(g2, c2, T.MultiplyAdd(g1, c1, T.MultiplyAdd(g0, c0, T.Load(sum + j))))),
                        sum + j);
                }

                row0 = next0;
                row1 = next1;
                row2 = next2;
                row3 = next3;
            }

            return 0;
        }
    }
}
