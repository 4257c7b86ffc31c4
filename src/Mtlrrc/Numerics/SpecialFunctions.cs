namespace Mtlrrc;

/// <summary>The functions that the likelihoods' densities and tails need. Nothing here allocates.</summary>
internal static class SpecialFunctions
{
    private const int MostTerms = 500;

    // Past this shape a gamma variable's cube root is normal to within 1e-4 in probability.
    private const double LargeShape = 100;

    /// <summary>log(1 + x), to full precision even where 1 + x rounds.</summary>
    public static double LogOnePlus(double x)
    {
        double sum = 1 + x;
        return sum == 1 ? x : Math.Log(sum) * (x / (sum - 1));
    }

    /// <summary>
    /// log Γ(x) less Stirling's (x − ½) log x − x + ½ log 2π. Densities written with it do not cancel at large x.
    /// </summary>
    public static double StirlingError(double x) => x < 10
        ? Distributions.LogGamma(x) - ((x - 0.5) * Math.Log(x)) + x - (0.5 * Math.Log(Math.Tau))
        : ((1.0 / 12) - (((1.0 / 360) - (1 / (1260 * x * x))) / (x * x))) / x;

    /// <summary>P(Z > z), for a standard normal Z.</summary>
    public static double NormalTail(double z)
    {
        double both = GammaTail(0.5, 0.5 * z * z, 0.5 * Math.Log(Math.PI)).Above;
        return z < 0 ? 1 - (0.5 * both) : 0.5 * both;
    }

    /// <summary>P(G > x) for a gamma variable of unit scale, and x times its density there.</summary>
    /// <param name="shape">Its shape.</param>
    /// <param name="x">The point.</param>
    /// <param name="logGamma">log Γ(shape), which a caller that asks about many points works out once.</param>
    public static (double Above, double Slope) GammaTail(double shape, double x, double logGamma)
    {
        if (shape > LargeShape)
        {
            double root = Math.Cbrt(x / shape);
            double z = 3 * Math.Sqrt(shape) * (root - 1 + (1 / (9 * shape)));
            return (NormalTail(z), root * Math.Sqrt(shape / Math.Tau) * Math.Exp(-0.5 * z * z));
        }

        double slope = Math.Exp((shape * Math.Log(x)) - x - logGamma);
        if (!(slope > 0))
        {
            return (x < shape ? 1 : 0, 0);
        }

        return (x < shape + 3 ? 1 - (slope * LowerSeries(shape, x)) : slope / UpperFraction(shape, x), slope);
    }

    // 1/a + x/(a(a + 1)) + x²/(a(a + 1)(a + 2)) + …
    private static double LowerSeries(double shape, double x)
    {
        double term = 1 / shape;
        double sum = term;
        for (int n = 1; term > 1e-13 * sum && n < MostTerms; n++)
        {
            term *= x / (shape + n);
            sum += term;
        }

        return sum;
    }

    // Legendre's continued fraction x + 1 − a − 1(1 − a)/(x + 3 − a − 2(2 − a)/(x + 5 − a − …)), from its far end.
    private static double UpperFraction(double shape, double x)
    {
        double rest = 0;
        for (int n = 6 + (int)((40 / x) + (3 * Math.Sqrt(shape))); n > 0; n--)
        {
            rest = n * (n - shape) / (x + (2 * n) + 1 - shape - rest);
        }

        return x + 1 - shape - rest;
    }
}
