using System.Runtime.CompilerServices;

namespace Mtlrrc;

/// <summary>Critical values of the normal and Student distributions. Nothing here allocates.</summary>
internal static class Distributions
{
    private const int MostSteps = 300;

    // A service asks for one level again and again.
    [ThreadStatic]
    private static Expansion _last;

    /// <summary>The z with P(|Z| ≤ z) = level, for a standard normal Z.</summary>
    public static double NormalCritical(double level) => ExpansionAt(level).Normal;

    /// <summary>
    /// The t with P(|T| ≤ t) = level, for Student's T on this many degrees of freedom, to six digits.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double StudentCritical(double level, double freedom)
    {
        ref readonly Expansion terms = ref ExpansionAt(level);
        double inverse = 1 / freedom;
        double rest = terms.Second + (inverse * (terms.Third + (inverse * terms.Fourth)));
        double t = terms.Normal * (1 + (inverse * (terms.First + (inverse * rest))));
        return freedom >= 6 + (4 * terms.Normal * terms.Normal) || t == 0 ? t : SolveStudent(level, freedom, t);
    }

    /// <summary>log Γ(x) for x above zero, by Stirling's series once x has been raised past 10.</summary>
    public static double LogGamma(double x)
    {
        double product = 1;
        for (; x < 10; x++)
        {
            product *= x;
        }

        double inverse = 1 / (x * x);
        double series = ((1.0 / 12) - (inverse * ((1.0 / 360) - (inverse * ((1.0 / 1260) - (inverse / 1680)))))) / x;
        return ((x - 0.5) * Math.Log(x)) - x + (0.5 * Math.Log(Math.Tau)) + series - Math.Log(product);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ref readonly Expansion ExpansionAt(double level)
    {
        ref Expansion last = ref _last;
        if (level != last.Level)
        {
            last = Expand(level);
        }

        return ref last;
    }

    private static Expansion Expand(double level)
    {
        double z = SolveNormal(level);
        double square = z * z;
        double first = (square + 1) / 4;
        double second = ((((5 * square) + 16) * square) + 3) / 96;
        double third = ((((((3 * square) + 19) * square) + 17) * square) - 15) / 384;
        double fourth = ((((((((79 * square) + 776) * square) + 1482) * square) - 1920) * square) - 945) / 92160;
        return new(level, z, first, second, third, fourth);
    }

    // Newton's method on the log of the tail, which is concave, so it closes in from above.
    private static double SolveNormal(double level)
    {
        double target = Math.Log(1 - level);
        double z = Math.Sqrt(-2 * target);
        for (int step = 0; step < MostSteps; step++)
        {
            double density = 2 * Math.Exp(-0.5 * z * z) / Math.Sqrt(Math.Tau);
            double tail = NormalTails(z, density);
            double move = (Math.Log(tail) - target) * tail / density;
            z += move;
            if (Math.Abs(move) < 1e-11)
            {
                break;
            }
        }

        return Math.Max(0, z);
    }

    /// <summary>
    /// P(|Z| > z), given the density of |Z| there: a power series near zero, and a continued fraction beyond.
    /// </summary>
    private static double NormalTails(double z, double density)
    {
        if (z < 3)
        {
            double sum = 0;
            double term = z;
            for (int odd = 3; Math.Abs(term) > 1e-17; odd += 2)
            {
                sum += term;
                term *= z * z / odd;
            }

            return 1 - (density * sum);
        }

        double fraction = z;
        for (int depth = 60; depth > 0; depth--)
        {
            fraction = z + (depth / fraction);
        }

        return density / fraction;
    }

    // Newton's method on the log of the tail against log t, which is nearly a line where the tail is a power.
    private static double SolveStudent(double level, double freedom, double t)
    {
        double target = Math.Log(1 - level);
        double half = 0.5 * freedom;
        double logBeta = LogGamma(half) + (0.5 * Math.Log(Math.PI)) - LogGamma(half + 0.5);
        for (int step = 0; step < MostSteps; step++)
        {
            double outside = freedom / (freedom + (t * t));
            double inside = t * t / (freedom + (t * t));
            double kernel = Math.Exp((half * Math.Log(outside)) + (0.5 * Math.Log(inside)) - logBeta);

            // The second series is the shorter near the middle, but its difference from 1 would lose a far tail.
            double tail = outside < 0.75 || kernel < 1e-6
                ? kernel * BetaSeries(half, 0.5, outside)
                : 1 - (kernel * BetaSeries(0.5, half, inside));
            double move = (Math.Log(tail) - target) * tail / (2 * kernel);
            t *= Math.Exp(move);
            if (Math.Abs(move) < 1e-4)
            {
                break;
            }
        }

        return t;
    }

    /// <summary>The incomplete beta integral up to x, over xᵃ(1 − x)ᵇ.</summary>
    private static double BetaSeries(double a, double b, double x)
    {
        double sum = 0;
        double term = 1 / a;
        for (int n = 0; term > 1e-16 * sum; n++)
        {
            sum += term;
            term *= x * (a + b + n) / (a + 1 + n);
        }

        return sum;
    }

    /// <summary>Fisher's expansion of Student's critical value over the normal one, in powers of 1/freedom.</summary>
    private readonly record struct Expansion(
        double Level, double Normal, double First, double Second, double Third, double Fourth);
}
