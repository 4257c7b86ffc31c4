using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Mtlrrc.Kernels;

/// <summary>Two doubles in a 128-bit register.</summary>
[method: MethodImpl(Simd.Inline)]
internal readonly unsafe struct Lanes128(Vector128<double> value) : IRegister<Lanes128>
{
    private readonly Vector128<double> _value = value;

    public static int Count => 2;

    [MethodImpl(Simd.Inline)]
    public static Lanes128 operator +(Lanes128 left, Lanes128 right) => new(left._value + right._value);

    [MethodImpl(Simd.Inline)]
    public static Lanes128 operator -(Lanes128 left, Lanes128 right) => new(left._value - right._value);

    [MethodImpl(Simd.Inline)]
    public static Lanes128 operator *(Lanes128 left, Lanes128 right) => new(left._value * right._value);

    [MethodImpl(Simd.Inline)]
    public static Lanes128 operator /(Lanes128 left, Lanes128 right) => new(left._value / right._value);

    [MethodImpl(Simd.Inline)]
    public static Lanes128 All(double value) => new(Vector128.Create(value));

    [MethodImpl(Simd.Inline)]
    public static Lanes128 Load(double* source) => new(Vector128.Load(source));

    [MethodImpl(Simd.Inline)]
    public static void Store(Lanes128 value, double* destination) => value._value.Store(destination);

    [MethodImpl(Simd.Inline)]
    public static Lanes128 LoadSingles(float* source) =>
        new(Vector128.WidenLower(Vector128.CreateScalarUnsafe(*(double*)source).AsSingle()));

    [MethodImpl(Simd.Inline)]
    public static void StoreSingles(Lanes128 value, float* destination) =>
        *(double*)destination = Vector128.Narrow(value._value, value._value).AsDouble().ToScalar();

    [MethodImpl(Simd.Inline)]
    public static Lanes128 MultiplyAdd(Lanes128 left, Lanes128 right, Lanes128 addend) =>
        new(Vector128.MultiplyAddEstimate(left._value, right._value, addend._value));

    [MethodImpl(Simd.Inline)]
    public static void AddMultiple(ref Lanes128 sum, double* factor, Lanes128 value) =>
        sum = new(Vector128.MultiplyAddEstimate(Vector128.Create(*factor), value._value, sum._value));

    [MethodImpl(Simd.Inline)]
    public static double Sum(Lanes128 value) => Vector128.Sum(value._value);

    [MethodImpl(Simd.Inline)]
    public static void StoreSums(Lanes128 first, Lanes128 second, Lanes128 third, Lanes128 fourth, double* destination)
    {
        destination[0] = Sum(first);
        destination[1] = Sum(second);
        destination[2] = Sum(third);
        destination[3] = Sum(fourth);
    }

    [MethodImpl(Simd.Inline)]
    public static Lanes128 Abs(Lanes128 value) => new(Vector128.Abs(value._value));

    [MethodImpl(Simd.Inline)]
    public static Lanes128 Sqrt(Lanes128 value) => new(Vector128.Sqrt(value._value));

    [MethodImpl(Simd.Inline)]
    public static Lanes128 Exp(Lanes128 value) => new(Vector128.Exp(value._value));

    [MethodImpl(Simd.Inline)]
    public static Lanes128 IfLess(Lanes128 left, Lanes128 right, Lanes128 whenLess, Lanes128 otherwise) =>
        new(Vector128.ConditionalSelect(
            Vector128.LessThan(left._value, right._value), whenLess._value, otherwise._value));
}
