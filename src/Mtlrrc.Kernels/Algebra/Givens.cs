using System.Runtime.CompilerServices;

namespace Mtlrrc.Kernels;

/// <summary>Adds a row to a triangular root by plane rotations, which keep RᵀR + rowᵀrow as it is.</summary>
internal static unsafe class Givens
{
    /// <summary>
    /// Returns the new root. It has one more row if there is room; if not, what is left of the row stays in it.
    /// </summary>
    /// <param name="room">Starts with the root, whose row i starts with i zeros.</param>
    /// <param name="count">The root's rows.</param>
    /// <param name="row">The row, which is overwritten.</param>
    public static Matrix Absorb(Matrix room, int count, Span<double> row)
    {
        Matrix root = room.Slice(0, count);
        Simd.Require(row.Length == root.Stride && root.Rows <= root.Stride);
        fixed (double* first = root, other = row)
        {
            Simd.Run(root.Stride, new Rotations(first, root.Rows, root.Stride, other));
        }

        if (count == room.Rows)
        {
            return root;
        }

        row.CopyTo(room[count]);
        row.Clear();
        return room.Slice(0, count + 1);
    }

    private readonly struct Rotations(double* root, int count, nint stride, double* row) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            nint step = stride;
            double* lower = row;
            for (nint i = 0; i < count; i++)
            {
                double* upper = root + (i * step);
                double square = (upper[i] * upper[i]) + (lower[i] * lower[i]);
                if (square < 1e-290)
                {
                    continue;
                }

                double inverse = 1 / Math.Sqrt(square);
                T cosine = T.All(upper[i] * inverse);
                T sine = T.All(lower[i] * inverse);
                for (nint j = i & -T.Count; j < step; j += T.Count)
                {
                    T above = T.Load(upper + j);
                    T below = T.Load(lower + j);
                    T.Store(T.MultiplyAdd(cosine, above, sine * below), upper + j);
                    T.Store((cosine * below) - (sine * above), lower + j);
                }
            }

            // What should be zero is rounding. It is cleared last, since a narrow store would stall the next wide load.
            for (nint i = 0; i < count; i++)
            {
                lower[i] = 0;
                for (nint j = i & -T.Count; j < i; j++)
                {
                    root[(i * step) + j] = 0;
                }
            }

            return 0;
        }
    }
}
