using System.Runtime.CompilerServices;

namespace Mtlrrc.Kernels;

/// <summary>
/// Vectors whose entries are registers, with one task to a lane. Each loop covers the entries from first up to end.
/// </summary>
internal static unsafe class LaneVectors
{
    [MethodImpl(Simd.Inline)]
    public static T Max<T>(T left, T right) where T : struct, IRegister<T> => T.IfLess(left, right, right, left);

    [MethodImpl(Simd.Inline)]
    public static T Min<T>(T left, T right) where T : struct, IRegister<T> => T.IfLess(right, left, right, left);

    [MethodImpl(Simd.Inline)]
    public static T Dot<T>(double* left, double* right, nint first, nint end) where T : struct, IRegister<T>
    {
        T sum = default;
        for (nint k = first * T.Count; k < end * T.Count; k += T.Count)
        {
            sum = T.MultiplyAdd(T.Load(left + k), T.Load(right + k), sum);
        }

        return sum;
    }

    /// <summary>
    /// Writes the products of one vector with several that lie a pitch apart. Four at once share its loads.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    public static void Dots<T>(double* left, double* rights, nint pitch, nint length, double* results, nint count)
        where T : struct, IRegister<T>
    {
        nint step = pitch * T.Count;
        for (; count >= 4; count -= 4, rights += 4 * step, results += 4 * T.Count)
        {
            T sum0 = default, sum1 = default, sum2 = default, sum3 = default;
            for (nint k = 0; k < length * T.Count; k += T.Count)
            {
                T value = T.Load(left + k);
                sum0 = T.MultiplyAdd(value, T.Load(rights + k), sum0);
                sum1 = T.MultiplyAdd(value, T.Load(rights + step + k), sum1);
                sum2 = T.MultiplyAdd(value, T.Load(rights + (2 * step) + k), sum2);
                sum3 = T.MultiplyAdd(value, T.Load(rights + (3 * step) + k), sum3);
            }

            T.Store(sum0, results);
            T.Store(sum1, results + T.Count);
            T.Store(sum2, results + (2 * T.Count));
            T.Store(sum3, results + (3 * T.Count));
        }

        for (; count > 0; count--, rights += step, results += T.Count)
        {
            T.Store(Dot<T>(left, rights, 0, length), results);
        }
    }

    [MethodImpl(Simd.Inline)]
    public static void AddMultiple<T>(
        double* sum, T factor, double* values, nint first, nint end) where T : struct, IRegister<T>
    {
        for (nint k = first * T.Count; k < end * T.Count; k += T.Count)
        {
            T.Store(T.MultiplyAdd(factor, T.Load(values + k), T.Load(sum + k)), sum + k);
        }
    }

    [MethodImpl(Simd.Inline)]
    public static void Scale<T>(
        double* result, T factor, double* values, nint first, nint end) where T : struct, IRegister<T>
    {
        for (nint k = first * T.Count; k < end * T.Count; k += T.Count)
        {
            T.Store(factor * T.Load(values + k), result + k);
        }
    }

    [MethodImpl(Simd.Inline)]
    public static void Multiply<T>(
        double* result, double* left, double* right, nint length) where T : struct, IRegister<T>
    {
        for (nint k = 0; k < length * T.Count; k += T.Count)
        {
            T.Store(T.Load(left + k) * T.Load(right + k), result + k);
        }
    }

    [MethodImpl(Simd.Inline)]
    public static void Clear<T>(double* values, nint first, nint end) where T : struct, IRegister<T>
    {
        for (nint k = first * T.Count; k < end * T.Count; k += T.Count)
        {
            T.Store(default, values + k);
        }
    }
}
