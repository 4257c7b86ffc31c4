using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Mtlrrc.Kernels;

/// <summary>Eight doubles in a 512-bit register.</summary>
[method: MethodImpl(Simd.Inline)]
internal readonly unsafe struct Lanes512(Vector512<double> value) : IRegister<Lanes512>
{
    private readonly Vector512<double> _value = value;

    public static int Count => 8;

    [MethodImpl(Simd.Inline)]
    public static Lanes512 operator +(Lanes512 left, Lanes512 right) => new(left._value + right._value);

    [MethodImpl(Simd.Inline)]
    public static Lanes512 operator -(Lanes512 left, Lanes512 right) => new(left._value - right._value);

    [MethodImpl(Simd.Inline)]
    public static Lanes512 operator *(Lanes512 left, Lanes512 right) => new(left._value * right._value);

    [MethodImpl(Simd.Inline)]
    public static Lanes512 operator /(Lanes512 left, Lanes512 right) => new(left._value / right._value);

    [MethodImpl(Simd.Inline)]
    public static Lanes512 All(double value) => new(Vector512.Create(value));

    [MethodImpl(Simd.Inline)]
    public static Lanes512 Load(double* source) => new(Vector512.Load(source));

    [MethodImpl(Simd.Inline)]
    public static void Store(Lanes512 value, double* destination) => value._value.Store(destination);

    [MethodImpl(Simd.Inline)]
    public static Lanes512 LoadSingles(float* source) =>
        new(Vector512.WidenLower(Vector256.Load(source).ToVector512Unsafe()));

    [MethodImpl(Simd.Inline)]
    public static void StoreSingles(Lanes512 value, float* destination) =>
        (Avx512F.IsSupported ? Avx512F.ConvertToVector256Single(value._value) : Vector512.Narrow(
            value._value, default).GetLower()).Store(destination);

    [MethodImpl(Simd.Inline)]
    public static Lanes512 MultiplyAdd(Lanes512 left, Lanes512 right, Lanes512 addend) =>
        new(Vector512.MultiplyAddEstimate(left._value, right._value, addend._value));

    [MethodImpl(Simd.Inline)]
    public static void AddMultiple(ref Lanes512 sum, double* factor, Lanes512 value) =>
        sum = new(Vector512.MultiplyAddEstimate(Vector512.Create(*factor), value._value, sum._value));

    [MethodImpl(Simd.Inline)]
    public static double Sum(Lanes512 value) => Lanes256.Sum(Halved(value));

    [MethodImpl(Simd.Inline)]
    public static void StoreSums(
        Lanes512 first, Lanes512 second, Lanes512 third, Lanes512 fourth, double* destination) =>
        Lanes256.StoreSums(Halved(first), Halved(second), Halved(third), Halved(fourth), destination);

    [MethodImpl(Simd.Inline)]
    public static Lanes512 Abs(Lanes512 value) => new(Vector512.Abs(value._value));

    [MethodImpl(Simd.Inline)]
    public static Lanes512 Sqrt(Lanes512 value) => new(Vector512.Sqrt(value._value));

    [MethodImpl(Simd.Inline)]
    public static Lanes512 Exp(Lanes512 value) => new(Vector512.Exp(value._value));

    [MethodImpl(Simd.Inline)]
    public static Lanes512 IfLess(Lanes512 left, Lanes512 right, Lanes512 whenLess, Lanes512 otherwise) =>
        new(Vector512.ConditionalSelect(
            Vector512.LessThan(left._value, right._value), whenLess._value, otherwise._value));

    [MethodImpl(Simd.Inline)]
    private static Lanes256 Halved(Lanes512 value) => new(value._value.GetLower() + value._value.GetUpper());
}
