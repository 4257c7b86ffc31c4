using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Mtlrrc.Kernels;

/// <summary>
/// One block's share of Anderson acceleration: its last residual, and past changes of the residual and of the iterate.
/// These are steps, never positions, so single precision halves the traffic and leaves the fixed point exact.
/// </summary>
internal readonly unsafe struct StepHistory(Matrix storage)
{
    // Four of the widest registers.
    private const int Granule = 32;

    private int Memory => storage.Rows / 2;

    /// <summary>The matrix that holds <paramref name="memory"/> steps of <paramref name="length"/> numbers. It must start as zeros.</summary>
    public static (int Rows, int Stride) Shape(int length, int memory) => ((2 * memory) + 1, (length + Granule - 1) / Granule * Granule / 2);

    /// <summary>Where the caller writes the new residual before <see cref="Record"/>.</summary>
    public Span<float> Incoming(int slot) => MemoryMarshal.Cast<double, float>(storage[1 + slot]);

    /// <summary>
    /// Turns the incoming residual into changes, kept in <paramref name="slot"/>. Writes the change's product with each of the first
    /// <paramref name="used"/> changes, then its product with the residual, then the residual's with itself.
    /// </summary>
    public void Record(int slot, int used, Span<double> products)
    {
        Simd.Require((uint)slot < (uint)Memory && used <= Memory && products.Length >= used + 2);
        fixed (double* block = storage, output = products)
        {
            Simd.Run(Granule, new Recording((float*)block, 2 * storage.Stride, Memory, slot, used, output));
        }
    }

    /// <summary>Mixes the next step, keeps it in <paramref name="nextSlot"/>, and adds it to each row divided by scale × rowScales.</summary>
    public void Advance(ReadOnlySpan<double> mix, int nextSlot, Matrix rows, double scale, ReadOnlySpan<double> rowScales)
    {
        Simd.Require(mix.Length <= Memory && (uint)nextSlot < (uint)Memory && rows.Span.Length <= 2 * storage.Stride && rowScales.Length >= rows.Rows);
        fixed (double* block = storage, weights = mix, target = rows, scales = rowScales)
        {
            nint length = 2 * storage.Stride;
            float* changes = (float*)block + ((1 + Memory) * length), step = changes + (nextSlot * length);
            Simd.Run(Granule, new Mixing((float*)block, changes, length, weights, mix.Length, step));
            Simd.Run(rows.Stride, new Stepping(step, target, rows.Rows, rows.Stride, scale, scales));
        }
    }

    /// <summary>Writes scale × rowScales[i] × (to − from) in single precision.</summary>
    public static void WriteDifference(Matrix to, Matrix from, double scale, ReadOnlySpan<double> rowScales, Span<float> result)
    {
        Simd.Require(to.Rows == from.Rows && to.Stride == from.Stride && result.Length >= to.Span.Length && rowScales.Length >= to.Rows);
        fixed (double* a = to, b = from, scales = rowScales)
        fixed (float* output = result)
        {
            Simd.Run(to.Stride, new Difference(a, b, to.Rows, to.Stride, scale, scales, output));
        }
    }

    private readonly struct Recording(float* block, nint length, int memory, int slot, int used, double* products) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        [SkipLocalsInit]
        public double Run<T>() where T : struct, IRegister<T>
        {
            nint size = length, count = used, width = T.Count;
            float* residual = block, incoming = block + ((1 + slot) * size), step = incoming + (memory * size);
            double* sums = stackalloc double[(used + 1) * T.Count];
            new Span<double>(sums, (used + 1) * T.Count).Clear();
            T withResidual = default, squares = default;
            for (nint j = 0; j < size; j += 4 * width)
            {
                T change0 = Shift(residual + j, incoming + j, step + j, ref withResidual, ref squares);
                T change1 = Shift(residual + j + width, incoming + j + width, step + j + width, ref withResidual, ref squares);
                T change2 = Shift(residual + j + (2 * width), incoming + j + (2 * width), step + j + (2 * width), ref withResidual, ref squares);
                T change3 = Shift(residual + j + (3 * width), incoming + j + (3 * width), step + j + (3 * width), ref withResidual, ref squares);
                float* past = block + size + j;
                for (nint k = 0; k < count; k++, past += size)
                {
                    T low = T.MultiplyAdd(change0, T.LoadSingles(past), change1 * T.LoadSingles(past + width));
                    T high = T.MultiplyAdd(change2, T.LoadSingles(past + (2 * width)), change3 * T.LoadSingles(past + (3 * width)));
                    T.Store(T.Load(sums + (k * width)) + (low + high), sums + (k * width));
                }
            }

            for (nint k = 0; k < count; k++)
            {
                products[k] = T.Sum(T.Load(sums + (k * width)));
            }

            products[count] = T.Sum(withResidual);
            products[count + 1] = T.Sum(squares);
            return 0;
        }

        [MethodImpl(Simd.Inline)]
        private static T Shift<T>(float* residual, float* incoming, float* step, ref T withResidual, ref T squares) where T : struct, IRegister<T>
        {
            T fresh = T.LoadSingles(incoming), change = fresh - T.LoadSingles(residual);
            T.StoreSingles(fresh, residual);
            T.StoreSingles(change, incoming);
            T.StoreSingles(T.LoadSingles(step) + change, step);
            withResidual = T.MultiplyAdd(change, fresh, withResidual);
            squares = T.MultiplyAdd(fresh, fresh, squares);
            return change;
        }
    }

    private readonly struct Mixing(float* residual, float* changes, nint length, double* mix, int used, float* step) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            nint size = length, count = used, width = T.Count;
            for (nint j = 0; j < size; j += 4 * width)
            {
                float* past = changes + j, last = residual + j, output = step + j;
                T sum0 = T.LoadSingles(last), sum1 = T.LoadSingles(last + width);
                T sum2 = T.LoadSingles(last + (2 * width)), sum3 = T.LoadSingles(last + (3 * width));
                for (nint k = 0; k < count; k++, past += size)
                {
                    T weight = T.All(mix[k]);
                    sum0 = T.MultiplyAdd(weight, T.LoadSingles(past), sum0);
                    sum1 = T.MultiplyAdd(weight, T.LoadSingles(past + width), sum1);
                    sum2 = T.MultiplyAdd(weight, T.LoadSingles(past + (2 * width)), sum2);
                    sum3 = T.MultiplyAdd(weight, T.LoadSingles(past + (3 * width)), sum3);
                }

                T.StoreSingles(sum0, output);
                T.StoreSingles(sum1, output + width);
                T.StoreSingles(sum2, output + (2 * width));
                T.StoreSingles(sum3, output + (3 * width));
            }

            return 0;
        }
    }

    private readonly struct Stepping(float* step, double* target, int rows, nint stride, double scale, double* rowScales) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            nint length = stride;
            float* source = step;
            double* row = target;
            for (nint i = 0; i < rows; i++, row += length, source += length)
            {
                T factor = T.All(1 / (scale * rowScales[i]));
                for (nint j = 0; j < length; j += T.Count)
                {
                    T.Store(T.MultiplyAdd(factor, T.LoadSingles(source + j), T.Load(row + j)), row + j);
                }
            }

            return 0;
        }
    }

    private readonly struct Difference(double* to, double* from, int rows, nint stride, double scale, double* rowScales, float* result) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            for (nint i = 0, at = 0; i < rows; i++)
            {
                T factor = T.All(scale * rowScales[i]);
                for (nint end = at + stride; at < end; at += T.Count)
                {
                    T.StoreSingles(factor * (T.Load(to + at) - T.Load(from + at)), result + at);
                }
            }

            return 0;
        }
    }
}
