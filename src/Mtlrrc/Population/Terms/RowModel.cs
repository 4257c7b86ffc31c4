namespace Mtlrrc;

/// <summary>Fits what a task's summary takes as given, and so needs the rows themselves.</summary>
internal static class RowModel
{
    private const int MostRounds = 10;

    /// <summary>
    /// Alternates the shared terms with the rest of the population until neither gains. If the rounds run out first,
    /// the estimate's last gain says so.
    /// </summary>
    public static Estimate Fit(Learner learner, RowSource source, Estimate estimate, bool learnsSpread)
    {
        if (!source.Design.HasSharedTerms)
        {
            return estimate;
        }

        double gain = double.PositiveInfinity;
        for (int round = 0; round < MostRounds; round++)
        {
            (estimate, gain) = SharedStep.Take(learner, source, estimate, learnsSpread);
            estimate = learnsSpread ? learner.Settle(estimate, enough: 0.01 * gain) : estimate;
            if (gain < 10 * learner.Tolerance(estimate) || (!learnsSpread && source.Design.Likelihood.IsQuadratic))
            {
                return estimate;
            }
        }

        return estimate with { LastGain = gain };
    }
}
