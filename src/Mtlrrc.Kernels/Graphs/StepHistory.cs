using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Mtlrrc.Kernels;

/// <summary>
/// One block's share of Anderson acceleration: its last residual, and past changes of the residual and of the iterate.
/// These are steps, never positions, so single precision halves the traffic and leaves the fixed point exact.
/// </summary>
internal readonly unsafe struct StepHistory(Matrix storage)
{
    /// <summary>
    /// How many past changes are kept. The loops are written out for this many, so that all their sums stay in
    /// registers.
    /// </summary>
    public const int Memory = 3;

    // Singles in the widest register.
    private const int Granule = 16;

    /// <summary>
    /// The matrix that holds the steps of <paramref name="length"/> numbers. It must be cleared before use.
    /// </summary>
    public static (int Rows, int Stride) Shape(int length) =>
        ((2 * Memory) + 1, (length + Granule - 1) / Granule * Granule / 2);

    public void Clear() => storage.Span.Clear();

    /// <summary>Where the caller writes the new residual before <see cref="Record"/>.</summary>
    public Span<float> Incoming(int slot) => MemoryMarshal.Cast<double, float>(storage[1 + slot]);

    /// <summary>
    /// Turns the incoming residual into changes, kept in <paramref name="slot"/>. Writes the change's product with each
    /// of the first
    /// <paramref name="used"/> changes, then its product with the residual, then the residual's with itself.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public void Record(int slot, int used, Span<double> products)
    {
        Simd.Require((uint)slot < Memory && used <= Memory && products.Length >= used + 2);
        Vector<float> with0 = default, with1 = default, with2 = default, withResidual = default, squares = default;
        fixed (double* block = storage)
        {
            nint length = 2 * storage.Stride;
            float* residual = (float*)block, past0 = residual + length, past1 = past0 + length, past2 = past1 + length;
            float* incoming = past0 + (slot * length), step = incoming + (Memory * length);
            for (nint j = 0; j < length; j += Vector<float>.Count)
            {
                Vector<float> fresh = Vector.Load(incoming + j), change = fresh - Vector.Load(residual + j);
                fresh.Store(residual + j);
                change.Store(incoming + j);
                (Vector.Load(step + j) + change).Store(step + j);
                with0 = Vector.MultiplyAddEstimate(change, Vector.Load(past0 + j), with0);
                with1 = Vector.MultiplyAddEstimate(change, Vector.Load(past1 + j), with1);
                with2 = Vector.MultiplyAddEstimate(change, Vector.Load(past2 + j), with2);
                withResidual = Vector.MultiplyAddEstimate(change, fresh, withResidual);
                squares = Vector.MultiplyAddEstimate(fresh, fresh, squares);
            }
        }

        ReadOnlySpan<double> withPast = [Vector.Sum(with0), Vector.Sum(with1), Vector.Sum(with2)];
        withPast[..used].CopyTo(products);
        products[used] = Vector.Sum(withResidual);
        products[used + 1] = Vector.Sum(squares);
    }

    /// <summary>
    /// Mixes the next step, keeps it in <paramref name="nextSlot"/>, and adds it to each row divided by scale ×
    /// rowScales.
    /// </summary>
    public void Advance(ReadOnlySpan<double> mix, int nextSlot, Matrix rows, double scale, ReadOnlySpan<double> rowScales)
    {
        Simd.Require(mix.Length <= Memory && (uint)nextSlot < Memory && rows.Span.Length <= 2 * storage.Stride
            && rowScales.Length >= rows.Rows);
        fixed (double* block = storage, target = rows, scales = rowScales)
        {
            nint length = 2 * storage.Stride;
            float* changes = (float*)block + ((1 + Memory) * length), step = changes + (nextSlot * length);
            Mix((float*)block, changes, length, mix, step);
            Simd.Run(rows.Stride, new Stepping(step, target, rows.Rows, rows.Stride, scale, scales));
        }
    }

    /// <summary>Writes scale × rowScales[i] × (to − from) in single precision.</summary>
    public static void WriteDifference(
        Matrix to, Matrix from, double scale, ReadOnlySpan<double> rowScales, Span<float> result)
    {
        Simd.Require(to.Rows == from.Rows && to.Stride == from.Stride && result.Length >= to.Span.Length
            && rowScales.Length >= to.Rows);
        fixed (double* a = to, b = from, scales = rowScales)
        fixed (float* output = result)
        {
            Simd.Run(to.Stride, new Difference(a, b, to.Rows, to.Stride, scale, scales, output));
        }
    }

    // A change that is not in the mix may hold anything, so the residual stands in for it with a weight of zero.
    [MethodImpl(Simd.Hot)]
    private static void Mix(float* residual, float* changes, nint length, ReadOnlySpan<double> mix, float* step)
    {
        float* past0 = mix.Length > 0 ? changes : residual;
        float* past1 = mix.Length > 1 ? changes + length : residual;
        float* past2 = mix.Length > 2 ? changes + (2 * length) : residual;
        var weight0 = new Vector<float>(mix.Length > 0 ? (float)mix[0] : 0);
        var weight1 = new Vector<float>(mix.Length > 1 ? (float)mix[1] : 0);
        var weight2 = new Vector<float>(mix.Length > 2 ? (float)mix[2] : 0);
        for (nint j = 0; j < length; j += Vector<float>.Count)
        {
            Vector<float> sum = Vector.MultiplyAddEstimate(weight0, Vector.Load(past0 + j), Vector.Load(residual + j));
            sum = Vector.MultiplyAddEstimate(weight1, Vector.Load(past1 + j), sum);
            Vector.MultiplyAddEstimate(weight2, Vector.Load(past2 + j), sum).Store(step + j);
        }
    }

    private readonly struct Stepping(
        float* step, double* target, int rows, nint stride, double scale, double* rowScales) : IKernel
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

    private readonly struct Difference(
        double* to, double* from, int rows, nint stride, double scale, double* rowScales, float* result) : IKernel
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
