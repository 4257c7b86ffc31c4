namespace Mtlrrc;

/// <summary>Fits what a task's summary takes as given, and so needs the rows themselves.</summary>
internal static class RowModel
{
    private const int MostRounds = 10;

    /// <summary>Alternates the shared terms with the rest of the population until neither gains.</summary>
    public static Estimate Fit(Learner learner, RowSource source, Estimate estimate, bool learnsSpread)
    {
        for (int round = 0; round < MostRounds && source.Design.HasSharedTerms; round++)
        {
            (estimate, double gain) = SharedStep.Take(learner, source, estimate, learnsSpread);
            estimate = learnsSpread ? learner.Settle(estimate, enough: 0.01 * gain) : estimate;
            if (gain < 10 * learner.Tolerance(estimate) || (!learnsSpread && source.Design.Likelihood.IsQuadratic))
            {
                break;
            }
        }

        return estimate;
    }
}
