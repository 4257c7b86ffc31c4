using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Mtlrrc.Kernels;

/// <summary>Four doubles in a 256-bit register.</summary>
[method: MethodImpl(Simd.Inline)]
internal readonly unsafe struct Lanes256(Vector256<double> value) : IRegister<Lanes256>
{
    private readonly Vector256<double> _value = value;

    public static int Count => 4;

    [MethodImpl(Simd.Inline)]
    public static Lanes256 operator +(Lanes256 left, Lanes256 right) => new(left._value + right._value);

    [MethodImpl(Simd.Inline)]
    public static Lanes256 operator -(Lanes256 left, Lanes256 right) => new(left._value - right._value);

    [MethodImpl(Simd.Inline)]
    public static Lanes256 operator *(Lanes256 left, Lanes256 right) => new(left._value * right._value);

    [MethodImpl(Simd.Inline)]
    public static Lanes256 operator /(Lanes256 left, Lanes256 right) => new(left._value / right._value);

    [MethodImpl(Simd.Inline)]
    public static Lanes256 All(double value) => new(Vector256.Create(value));

    [MethodImpl(Simd.Inline)]
    public static Lanes256 Load(double* source) => new(Vector256.Load(source));

    [MethodImpl(Simd.Inline)]
    public static void Store(Lanes256 value, double* destination) => value._value.Store(destination);

    [MethodImpl(Simd.Inline)]
    public static Lanes256 LoadSingles(float* source) =>
        new(Vector256.WidenLower(Vector128.Load(source).ToVector256Unsafe()));

    [MethodImpl(Simd.Inline)]
    public static void StoreSingles(Lanes256 value, float* destination) =>
        (Avx.IsSupported ? Avx.ConvertToVector128Single(value._value) : Vector256.Narrow(
            value._value, default).GetLower()).Store(destination);

    [MethodImpl(Simd.Inline)]
    public static Lanes256 MultiplyAdd(Lanes256 left, Lanes256 right, Lanes256 addend) =>
        new(Vector256.MultiplyAddEstimate(left._value, right._value, addend._value));

    [MethodImpl(Simd.Inline)]
    public static void AddMultiple(ref Lanes256 sum, double* factor, Lanes256 value) =>
        sum = new(Vector256.MultiplyAddEstimate(Vector256.Create(*factor), value._value, sum._value));

    [MethodImpl(Simd.Inline)]
    public static double Sum(Lanes256 value) => Vector128.Sum(value._value.GetLower() + value._value.GetUpper());

    [MethodImpl(Simd.Inline)]
    public static void StoreSums(Lanes256 first, Lanes256 second, Lanes256 third, Lanes256 fourth, double* destination)
    {
        if (Avx.IsSupported)
        {
            Vector256<double> front =
                Avx.UnpackLow(first._value, second._value) + Avx.UnpackHigh(first._value, second._value);
            Vector256<double> back =
                Avx.UnpackLow(third._value, fourth._value) + Avx.UnpackHigh(third._value, fourth._value);
            (Avx.Permute2x128(front, back, 0x21) + Avx.Blend(front, back, 0b1100)).Store(destination);
            return;
        }

        destination[0] = Sum(first);
        destination[1] = Sum(second);
        destination[2] = Sum(third);
        destination[3] = Sum(fourth);
    }

    [MethodImpl(Simd.Inline)]
    public static Lanes256 Abs(Lanes256 value) => new(Vector256.Abs(value._value));

    [MethodImpl(Simd.Inline)]
    public static Lanes256 Sqrt(Lanes256 value) => new(Vector256.Sqrt(value._value));

    [MethodImpl(Simd.Inline)]
    public static Lanes256 Exp(Lanes256 value) => new(Vector256.Exp(value._value));

    [MethodImpl(Simd.Inline)]
    public static Lanes256 IfLess(Lanes256 left, Lanes256 right, Lanes256 whenLess, Lanes256 otherwise) =>
        new(Vector256.ConditionalSelect(
            Vector256.LessThan(left._value, right._value), whenLess._value, otherwise._value));
}
