namespace Mtlrrc;

/// <summary>The evidence for one term's τ², from effects that the rows measure independently.</summary>
/// <param name="Scores">Each effect's score at zero.</param>
/// <param name="Information">The information about each.</param>
internal readonly record struct TermVariance(double[] Scores, double[] Information)
{
    public const double Least = 1e-12;

    private const int Rounds = 12;

    /// <summary>The log evidence at this τ², over that without the term.</summary>
    public double Evidence(double variance)
    {
        double sum = 0;
        for (int index = 0; index < Scores.Length; index++)
        {
            double growth = 1 + (Information[index] * variance);
            sum += (Scores[index] * Scores[index] * variance / growth) - Math.Log(growth);
        }

        return 0.5 * sum;
    }

    /// <summary>
    /// MacKay's iteration: τ² is the effects' sum of squares over their effective degrees of freedom.
    /// </summary>
    public double Learn(double variance, double most)
    {
        for (int round = 0; round < Rounds; round++)
        {
            double squares = 0;
            double freedom = 0;
            for (int index = 0; index < Scores.Length; index++)
            {
                double uncertainty = variance / (1 + (Information[index] * variance));
                double effect = Scores[index] * uncertainty;
                squares += effect * effect;
                freedom += Information[index] * uncertainty;
            }

            variance = freedom > 0 ? Math.Clamp(squares / freedom, Least, most) : variance;
        }

        return variance;
    }
}
