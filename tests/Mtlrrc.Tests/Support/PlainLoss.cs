namespace Mtlrrc.Tests;

/// <summary>Each family's loss from its definition, with the solver's default shape of 1 and power of 1.5.</summary>
internal static class PlainLoss
{
    /// <summary>The loss of one row, and its slope in η.</summary>
    public static (double Loss, double Slope) Of(Family family, double eta, double y)
    {
        double mean = Math.Exp(eta);
        return family switch
        {
            Family.Gaussian => (0.5 * (y - eta) * (y - eta), eta - y),
            Family.Binomial => (Math.Log(1 + mean) - (y * eta), (1 / (1 + Math.Exp(-eta))) - y),
            Family.Poisson => (mean - (y * eta), mean - y),
            Family.NegativeBinomial => (((y + 1) * Math.Log(1 + mean)) - (y * eta), (mean - y) / (1 + mean)),
            Family.Gamma => ((y / mean) + eta, 1 - (y / mean)),
            _ => (2 * (y + mean) / Math.Sqrt(mean), (mean - y) / Math.Sqrt(mean)),
        };
    }

    /// <summary>A count as a response of the family. A Gamma amount must be above zero.</summary>
    public static double FromCount(Family family, double count) => family == Family.Gamma ? count + 0.25 : count;
}
