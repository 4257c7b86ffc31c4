using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Mtlrrc.Kernels;

/// <summary>
/// Arithmetic on short vectors of any length. TensorPrimitives does what it does as fast; the loops here are those
/// that it lacks or runs slower at a task's size (see docs/kernels.md).
/// </summary>
internal static unsafe class Vectors
{
    [MethodImpl(Simd.Inline)]
    public static double Dot(ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        Simd.Require(left.Length == right.Length);
        fixed (double* a = left, b = right)
        {
            return Sum<Product>(a, b, left.Length);
        }
    }

    [MethodImpl(Simd.Inline)]
    public static double Norm(ReadOnlySpan<double> vector) => Math.Sqrt(Dot(vector, vector));

    [MethodImpl(Simd.Inline)]
    public static double SquaredDistance(ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        Simd.Require(left.Length == right.Length);
        fixed (double* a = left, b = right)
        {
            return Sum<SquaredDifference>(a, b, left.Length);
        }
    }

    /// <summary>result = scale × vector. The result may be the input.</summary>
    [MethodImpl(Simd.Inline)]
    public static void Scale(double scale, ReadOnlySpan<double> vector, Span<double> result)
    {
        Simd.Require(vector.Length == result.Length);
        TensorPrimitives.Multiply(vector, scale, result);
    }

    /// <summary>result = leftScale × left + rightScale × right. The result may be either input.</summary>
    [MethodImpl(Simd.Inline)]
    public static void Blend(
        double leftScale, ReadOnlySpan<double> left, double rightScale, ReadOnlySpan<double> right,
            Span<double> result) =>
        Map(left, right, result, new Blending(leftScale, rightScale));

    /// <summary>result = left × right, element by element. The result may be either input.</summary>
    [MethodImpl(Simd.Inline)]
    public static void Multiply(ReadOnlySpan<double> left, ReadOnlySpan<double> right, Span<double> result) =>
        Map(left, right, result, default(Product));

    /// <summary>result = vector + amount, element by element. The result may be the input.</summary>
    [MethodImpl(Simd.Inline)]
    public static void Shift(double amount, ReadOnlySpan<double> vector, Span<double> result)
    {
        Simd.Require(vector.Length == result.Length);
        TensorPrimitives.Add(vector, amount, result);
    }

    [MethodImpl(Simd.Inline)]
    public static double Sum(ReadOnlySpan<double> vector)
    {
        fixed (double* a = vector)
        {
            return Sum<Plain>(a, a, vector.Length);
        }
    }

    [MethodImpl(Simd.Inline)]
    private static double Sum<TTerm>(double* left, double* right, int length) where TTerm : struct, ISummand =>
        Simd.Width == 8 ? Sum<TTerm, Lanes512, Lanes256>(left, right, length)
        : Simd.Width == 4 ? Sum<TTerm, Lanes256, Lanes128>(left, right, length)
        : Simd.Width == 2 ? Sum<TTerm, Lanes128, Scalar>(left, right, length)
        : Sum<TTerm, Scalar, Scalar>(left, right, length);

    [MethodImpl(Simd.Hot)]
    private static double Sum<TTerm, TWide, THalf>(double* left, double* right, nint length)
        where TTerm : struct, ISummand where TWide : struct, ILanes<TWide> where THalf : struct, ILanes<THalf>
    {
        nint i = 0;
        double sum = 0;
        if (length >= TWide.Count)
        {
            TWide even = default, odd = default;
            for (; i + (2 * TWide.Count) <= length; i += 2 * TWide.Count)
            {
                even = TTerm.Add(TWide.Load(left + i), TWide.Load(right + i), even);
                odd = TTerm.Add(TWide.Load(left + i + TWide.Count), TWide.Load(right + i + TWide.Count), odd);
            }

            if (i + TWide.Count <= length)
            {
                even = TTerm.Add(TWide.Load(left + i), TWide.Load(right + i), even);
                i += TWide.Count;
            }

            sum = TWide.Sum(even + odd);
        }

        if (i + THalf.Count <= length)
        {
            sum += THalf.Sum(TTerm.Add(THalf.Load(left + i), THalf.Load(right + i), default));
            i += THalf.Count;
        }

        for (; i < length; i++)
        {
            sum = Scalar.Sum(TTerm.Add(Scalar.Load(left + i), Scalar.Load(right + i), Scalar.All(sum)));
        }

        return sum;
    }

    [MethodImpl(Simd.Inline)]
    private static void Map<TMap>(ReadOnlySpan<double> left, ReadOnlySpan<double> right, Span<double> result, TMap map)
        where TMap : struct, IMap
    {
        Simd.Require(left.Length == result.Length && right.Length == result.Length);
        fixed (double* a = left, b = right, r = result)
        {
            _ = Simd.Width == 8 ? Map<TMap, Lanes512, Lanes256>(a, b, r, result.Length, map)
                : Simd.Width == 4 ? Map<TMap, Lanes256, Lanes128>(a, b, r, result.Length, map)
                : Simd.Width == 2 ? Map<TMap, Lanes128, Scalar>(a, b, r, result.Length, map)
                : Map<TMap, Scalar, Scalar>(a, b, r, result.Length, map);
        }
    }

    [MethodImpl(Simd.Hot)]
    private static nint Map<TMap, TWide, THalf>(double* left, double* right, double* result, nint length, TMap map)
        where TMap : struct, IMap where TWide : struct, ILanes<TWide> where THalf : struct, ILanes<THalf>
    {
        nint done = MapFrom<TMap, TWide>(0, left, right, result, length, map);
        done = MapFrom<TMap, THalf>(done, left, right, result, length, map);
        return MapFrom<TMap, Scalar>(done, left, right, result, length, map);
    }

    [MethodImpl(Simd.Inline)]
    private static nint MapFrom<TMap, TLanes>(
        nint i, double* left, double* right, double* result, nint length, TMap map)
        where TMap : struct, IMap where TLanes : struct, ILanes<TLanes>
    {
        for (; i + TLanes.Count <= length; i += TLanes.Count)
        {
            TLanes.Store(map.Apply(TLanes.Load(left + i), TLanes.Load(right + i)), result + i);
        }

        return i;
    }

    private interface ISummand
    {
        static abstract T Add<T>(T left, T right, T sum) where T : struct, ILanes<T>;
    }

    private interface IMap
    {
        T Apply<T>(T left, T right) where T : struct, ILanes<T>;
    }

    private readonly struct Product : ISummand, IMap
    {
        [MethodImpl(Simd.Inline)]
        public static T Add<T>(T left, T right, T sum) where T : struct, ILanes<T> => T.MultiplyAdd(left, right, sum);

        [MethodImpl(Simd.Inline)]
        public T Apply<T>(T left, T right) where T : struct, ILanes<T> => left * right;
    }

    private readonly struct SquaredDifference : ISummand
    {
        [MethodImpl(Simd.Inline)]
        public static T Add<T>(T left, T right, T sum) where T : struct, ILanes<T> =>
            T.MultiplyAdd(left - right, left - right, sum);
    }

    private readonly struct Plain : ISummand
    {
        [MethodImpl(Simd.Inline)]
        public static T Add<T>(T left, T right, T sum) where T : struct, ILanes<T> => left + sum;
    }

    private readonly struct Blending(double leftScale, double rightScale) : IMap
    {
        [MethodImpl(Simd.Inline)]
        public T Apply<T>(T left, T right) where T : struct, ILanes<T> =>
            T.MultiplyAdd(T.All(leftScale), left, T.All(rightScale) * right);
    }
}
