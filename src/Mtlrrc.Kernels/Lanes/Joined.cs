using System.Runtime.CompilerServices;

namespace Mtlrrc.Kernels;

/// <summary>
/// Two sets of lanes side by side. It unrolls a kernel into independent chains without a second copy of its loop.
/// </summary>
[method: MethodImpl(Simd.Inline)]
internal unsafe struct Joined<TLow, THigh>(TLow low, THigh high) : ILanes<Joined<TLow, THigh>>
    where TLow : struct, ILanes<TLow>
    where THigh : struct, ILanes<THigh>
{
    private TLow _low = low;
    private THigh _high = high;

    public static int Count
    {
        [MethodImpl(Simd.Inline)]
        get => TLow.Count + THigh.Count;
    }

    [MethodImpl(Simd.Inline)]
    public static Joined<TLow, THigh> operator +(Joined<TLow, THigh> left, Joined<TLow, THigh> right) =>
        new(left._low + right._low, left._high + right._high);

    [MethodImpl(Simd.Inline)]
    public static Joined<TLow, THigh> operator -(Joined<TLow, THigh> left, Joined<TLow, THigh> right) =>
        new(left._low - right._low, left._high - right._high);

    [MethodImpl(Simd.Inline)]
    public static Joined<TLow, THigh> operator *(Joined<TLow, THigh> left, Joined<TLow, THigh> right) =>
        new(left._low * right._low, left._high * right._high);

    [MethodImpl(Simd.Inline)]
    public static Joined<TLow, THigh> All(double value) => new(TLow.All(value), THigh.All(value));

    [MethodImpl(Simd.Inline)]
    public static Joined<TLow, THigh> Load(double* source) => new(TLow.Load(source), THigh.Load(source + TLow.Count));

    [MethodImpl(Simd.Inline)]
    public static void Store(Joined<TLow, THigh> value, double* destination)
    {
        TLow.Store(value._low, destination);
        THigh.Store(value._high, destination + TLow.Count);
    }

    [MethodImpl(Simd.Inline)]
    public static Joined<TLow, THigh> MultiplyAdd(
        Joined<TLow, THigh> left, Joined<TLow, THigh> right, Joined<TLow, THigh> addend) =>
        new(
            TLow.MultiplyAdd(left._low, right._low, addend._low),
            THigh.MultiplyAdd(left._high, right._high, addend._high));

    [MethodImpl(Simd.Inline)]
    public static void AddMultiple(ref Joined<TLow, THigh> sum, double* factor, Joined<TLow, THigh> value)
    {
        TLow.AddMultiple(ref sum._low, factor, value._low);
        THigh.AddMultiple(ref sum._high, factor, value._high);
    }

    [MethodImpl(Simd.Inline)]
    public static double Sum(Joined<TLow, THigh> value) => TLow.Sum(value._low) + THigh.Sum(value._high);
}
