using System.Runtime.CompilerServices;

namespace Mtlrrc.Kernels;

/// <summary>One double, for tails and for hardware without vectors.</summary>
[method: MethodImpl(Simd.Inline)]
internal readonly unsafe struct Scalar(double value) : IRegister<Scalar>
{
    private readonly double _value = value;

    public static int Count => 1;

    [MethodImpl(Simd.Inline)]
    public static Scalar operator +(Scalar left, Scalar right) => new(left._value + right._value);

    [MethodImpl(Simd.Inline)]
    public static Scalar operator -(Scalar left, Scalar right) => new(left._value - right._value);

    [MethodImpl(Simd.Inline)]
    public static Scalar operator *(Scalar left, Scalar right) => new(left._value * right._value);

    [MethodImpl(Simd.Inline)]
    public static Scalar operator /(Scalar left, Scalar right) => new(left._value / right._value);

    [MethodImpl(Simd.Inline)]
    public static Scalar All(double value) => new(value);

    [MethodImpl(Simd.Inline)]
    public static Scalar Load(double* source) => new(*source);

    [MethodImpl(Simd.Inline)]
    public static void Store(Scalar value, double* destination) => *destination = value._value;

    [MethodImpl(Simd.Inline)]
    public static Scalar LoadSingles(float* source) => new(*source);

    [MethodImpl(Simd.Inline)]
    public static void StoreSingles(Scalar value, float* destination) => *destination = (float)value._value;

    [MethodImpl(Simd.Inline)]
    public static Scalar MultiplyAdd(Scalar left, Scalar right, Scalar addend) =>
        new(double.MultiplyAddEstimate(left._value, right._value, addend._value));

    [MethodImpl(Simd.Inline)]
    public static void AddMultiple(ref Scalar sum, double* factor, Scalar value) =>
        sum = new(double.MultiplyAddEstimate(*factor, value._value, sum._value));

    [MethodImpl(Simd.Inline)]
    public static double Sum(Scalar value) => value._value;

    [MethodImpl(Simd.Inline)]
    public static void StoreSums(Scalar first, Scalar second, Scalar third, Scalar fourth, double* destination)
    {
        destination[0] = Sum(first);
        destination[1] = Sum(second);
        destination[2] = Sum(third);
        destination[3] = Sum(fourth);
    }

    [MethodImpl(Simd.Inline)]
    public static Scalar Abs(Scalar value) => new(Math.Abs(value._value));

    [MethodImpl(Simd.Inline)]
    public static Scalar Sqrt(Scalar value) => new(Math.Sqrt(value._value));

    [MethodImpl(Simd.Inline)]
    public static Scalar Exp(Scalar value) => new(Math.Exp(value._value));

    [MethodImpl(Simd.Inline)]
    public static Scalar IfLess(Scalar left, Scalar right, Scalar whenLess, Scalar otherwise) =>
        left._value < right._value ? whenLess : otherwise;
}
