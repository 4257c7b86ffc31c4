namespace Mtlrrc.Tests;

/// <summary>Draws responses of every family from their definitions, with none of the library's formulas.</summary>
internal static class Responses
{
    public const double Shape = 2, Power = 1.4, TweedieDispersion = 1.5;

    /// <summary>
    /// A response with unit Gaussian noise, or with the <see cref="Shape"/> or <see cref="Power"/> above.
    /// </summary>
    public static double Draw(Family family, double mean, SeededRandom random) => family switch
    {
        Family.Gaussian => mean + random.NextNormal(),
        Family.Binomial => random.NextDouble() < mean ? 1 : 0,
        Family.Poisson => Poisson(mean, random),
        Family.NegativeBinomial => Poisson(Gamma(mean, Shape, random), random),
        Family.Gamma => Gamma(mean, Shape, random),
        _ => Tweedie(mean, Power, TweedieDispersion, random),
    };

    /// <summary>The arrivals of a process of unit rate before the time <paramref name="mean"/>.</summary>
    public static double Poisson(double mean, SeededRandom random)
    {
        if (mean > 2000)
        {
            return Math.Round(mean + (Math.Sqrt(mean) * random.NextNormal()));
        }

        int count = 0;
        for (double time = Exponential(random); time < mean; time += Exponential(random))
        {
            count++;
        }

        return count;
    }

    /// <summary>By rejection from the cube of a normal variable, after raising a small shape by one.</summary>
    public static double Gamma(double mean, double shape, SeededRandom random)
    {
        if (shape < 1)
        {
            return Gamma(mean * (shape + 1) / shape, shape + 1, random) * Math.Exp(-Exponential(random) / shape);
        }

        double middle = shape - (1.0 / 3);
        while (true)
        {
            double normal = random.NextNormal();
            double cube = Math.Pow(1 + (normal / Math.Sqrt(9 * middle)), 3);
            if (cube > 0 && -Exponential(random) < (0.5 * normal * normal) + (middle * (1 - cube + Math.Log(cube))))
            {
                return mean * middle * cube / shape;
            }
        }
    }

    public static double Tweedie(double mean, double power, double dispersion, SeededRandom random)
    {
        double rate = Math.Pow(mean, 2 - power) / (dispersion * (2 - power));
        double count = Poisson(rate, random);
        return count == 0 ? 0 : Gamma(count * mean / rate, count * (2 - power) / (power - 1), random);
    }

    public static double Student(double freedom, SeededRandom random) =>
        random.NextNormal() / Math.Sqrt(Gamma(1, freedom / 2, random));

    private static double Exponential(SeededRandom random) => -Math.Log(1 - random.NextDouble());
}
