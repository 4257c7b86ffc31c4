using System.Runtime.CompilerServices;

namespace Mtlrrc;

/// <summary>One tail of the standardised residuals: a scaled Student's.</summary>
/// <param name="Heaviness">One over its degrees of freedom; 0 for a normal tail.</param>
/// <param name="Scale">Its scale.</param>
internal readonly record struct Tail(double Heaviness, double Scale)
{
    /// <summary>Tails are never heavier than on two degrees of freedom, which keeps them lighter than junk's.</summary>
    public const double MostHeaviness = 0.5;

    // Lighter tails than this have a series that is as quick.
    private const double LeastApproximated = 0.01;

    public static Tail Normal => new(0, 1);

    public double Freedom => 1 / Heaviness;

    /// <summary>The tail of a forecast's error, whose φ is itself uncertain.</summary>
    /// <param name="noiseShare">The share of the error's variance that is the row's noise. The rest is normal.</param>
    /// <param name="freedom">The degrees of freedom of φ.</param>
    public Tail OfForecast(double noiseShare, double freedom)
    {
        double uncertainty = 1 / freedom;
        double heaviness = Math.Max(uncertainty, Math.Min(MostHeaviness, uncertainty + (noiseShare * Heaviness)));
        return new(heaviness, 1 + (noiseShare * (Scale - 1)));
    }

    /// <summary>The residual that is exceeded, on this side, with probability (1 − level)/2.</summary>
    public double Critical(double level)
    {
        if (Scale == 1 || Heaviness is < LeastApproximated or > MostHeaviness)
        {
            return Scale * Distributions.StudentCritical(level, Freedom);
        }

        // A learned tail needs no more than this closed form, which is within 1.5% out to a probability of 1e-4.
        // (ν − ½) log(1 + t²/ν) is nearly the square of a normal variable; the rest of the gap is a fitted ratio.
        double normal = Distributions.NormalCritical(level);
        double square = normal * normal;
        double reduced = Freedom - 0.5;
        double root =
            normal * (1 - ((square + 3) / ((48 * reduced * reduced) + 20 + (square * (4.74 + (0.124 * square))))));
        return Scale * Math.Sqrt(Freedom * (Math.Exp(root * root / reduced) - 1));
    }

    /// <summary>
    /// The chance of a residual past this one, by Wallace's normal approximation, for a heaviness above zero.
    /// </summary>
    public double Beyond(double residual)
    {
        double normal = Math.Sqrt(Freedom * Math.Log(1 + (Heaviness * Math.Pow(residual / Scale, 2))));
        return SpecialFunctions.NormalTail(normal * (8 + Heaviness) / (8 + (3 * Heaviness)));
    }

    /// <summary>The log-density of a residual, for a heaviness above zero.</summary>
    public double LogDensity(double residual)
    {
        double ratio = residual / Scale;

        // The start of the series in 1/ν of the gamma functions' ratio, which is good to 0.002 on two degrees of
        // freedom.
        double constant =
            -0.5 * Math.Log(Math.Tau * Scale * Scale) - (Heaviness * (0.25 - (Heaviness * Heaviness / 24)));
        return constant - (0.5 * (Freedom + 1) * Math.Log(1 + (Heaviness * ratio * ratio)));
    }
}

/// <summary>Both tails of the standardised residuals. Real rows often have one heavier than the other.</summary>
internal readonly record struct Tails(Tail Lower, Tail Upper)
{
    public static Tails Normal => new(Tail.Normal, Tail.Normal);

    public bool AreNormal
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Lower is { Heaviness: 0, Scale: 1 } && Upper is { Heaviness: 0, Scale: 1 };
    }

    /// <summary>The tail in which a residual of this sign lies.</summary>
    public Tail On(double side) => side < 0 ? Lower : Upper;
}
