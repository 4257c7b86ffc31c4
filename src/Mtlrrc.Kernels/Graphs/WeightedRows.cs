using System.Runtime.CompilerServices;

namespace Mtlrrc.Kernels;

/// <summary>Sums over many short rows with a mass each, which a call for each row would spend on overhead.</summary>
internal static unsafe class WeightedRows
{
    /// <summary>Σ mass × ‖row − center‖², where each row's label names its center. Each column may be off by a share of the center's for free.</summary>
    public static double SquaredDistances(Matrix rows, double[] masses, Matrix centers, int[] labels, double freeShare = 0)
    {
        Simd.Require(rows.Rows == masses.Length && rows.Rows == labels.Length && rows.Stride == centers.Stride);
        Simd.Require(!labels.AsSpan().ContainsAnyExceptInRange(0, centers.Rows - 1));
        fixed (double* values = rows, weights = masses, targets = centers)
        fixed (int* chosen = labels)
        {
            return Simd.Run(rows.Stride, new Distances(rows.Rows, rows.Stride, values, weights, targets, chosen, freeShare));
        }
    }

    /// <summary>Σ mass × (‖row‖² − ‖earlier row‖²), formed so that a small change is not lost.</summary>
    public static double Growth(Matrix rows, Matrix earlier, double[] masses)
    {
        Simd.Require(rows.Rows == masses.Length && rows.Rows == earlier.Rows && rows.Stride == earlier.Stride);
        fixed (double* after = rows, before = earlier, weights = masses)
        {
            return Simd.Run(rows.Stride, new Change(rows.Rows, rows.Stride, after, before, weights));
        }
    }

    private readonly struct Distances(
        nint count, nint stride, double* rows, double* masses, double* centers, int* labels, double freeShare) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            nint length = stride;
            T sum = default, free = T.All(freeShare);
            double* row = rows;
            for (nint i = 0; i < count; i++, row += length)
            {
                double* center = centers + (labels[i] * length);
                for (nint j = 0; j < length; j += T.Count)
                {
                    T gap = T.Load(row + j) - T.Load(center + j);
                    T counted = T.IfLess(T.Abs(gap), free * T.Abs(T.Load(center + j)), default, gap);
                    sum = T.MultiplyAdd(T.All(masses[i]) * counted, counted, sum);
                }
            }

            return T.Sum(sum);
        }
    }

    private readonly struct Change(nint count, nint stride, double* rows, double* earlier, double* masses) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            nint length = stride;
            T sum = default;
            double* after = rows, before = earlier;
            for (nint i = 0; i < count; i++, after += length, before += length)
            {
                for (nint j = 0; j < length; j += T.Count)
                {
                    T change = T.All(masses[i]) * (T.Load(after + j) - T.Load(before + j));
                    sum = T.MultiplyAdd(change, T.Load(after + j) + T.Load(before + j), sum);
                }
            }

            return T.Sum(sum);
        }
    }
}
