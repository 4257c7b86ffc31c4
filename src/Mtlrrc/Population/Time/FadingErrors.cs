using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Mtlrrc;

/// <summary>
/// Weighted sums of the forecast errors of a group of rows, fading over 1, 4 and 16 ticks and never. The errors of the
/// latest time are held apart, since a forecast for that time could not have seen them. Sums of two shards add.
/// </summary>
[StructLayout(LayoutKind.Sequential)]
internal struct FadingErrors
{
    public const int Fades = 4, Length = 3 + (2 * Fades);

    public double Time;
    public double PendingWeight;
    public double PendingError;
    public Sums Weights;
    public Sums Errors;

    /// <summary>The share of each sum that is left after this many ticks.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Sums Shares(double ticks)
    {
        Sums shares = default;
        shares[3] = 1;
        shares[2] = Math.Exp(-ticks / 16);
        shares[1] = shares[2] * shares[2] * shares[2] * shares[2];
        shares[0] = shares[1] * shares[1] * shares[1] * shares[1];
        return shares;
    }

    /// <summary>The same sums as of another time. They are never faded backwards.</summary>
    public readonly FadingErrors At(double time, double tick)
    {
        if (time <= Time)
        {
            return this with { Time = time };
        }

        FadingErrors later = default;
        Sums shares = Shares((time - Time) / tick);
        later.Time = time;
        for (int fade = 0; fade < Fades; fade++)
        {
            later.Weights[fade] = shares[fade] * (Weights[fade] + PendingWeight);
            later.Errors[fade] = shares[fade] * (Errors[fade] + PendingError);
        }

        return later;
    }

    /// <summary>These sums with a multiple of others, as of the later time of the two.</summary>
    public readonly FadingErrors Plus(double factor, in FadingErrors other, double tick)
    {
        double time = IsEmpty ? other.Time : other.IsEmpty ? Time : Math.Max(Time, other.Time);
        FadingErrors sum = At(time, tick);
        FadingErrors added = other.At(time, tick);
        sum.PendingWeight = Math.Max(0, sum.PendingWeight + (factor * added.PendingWeight));
        sum.PendingError += factor * added.PendingError;
        for (int fade = 0; fade < Fades; fade++)
        {
            sum.Weights[fade] = Math.Max(0, sum.Weights[fade] + (factor * added.Weights[fade]));
            sum.Errors[fade] += factor * added.Errors[fade];
        }

        return sum;
    }

    public readonly bool IsEmpty => PendingWeight + Weights[Fades - 1] == 0;

    public static ref FadingErrors In(Span<double> numbers) =>
        ref Unsafe.As<double, FadingErrors>(ref numbers[..Length][0]);

    [InlineArray(Fades)]
    internal struct Sums
    {
        private double _first;
    }
}
