namespace Mtlrrc;

/// <summary>Finds groups of tasks by splitting too much and merging back, for as long as the <see cref="Evidence"/> improves.</summary>
internal sealed class GroupSearch(bool findsOutliers)
{
    private const int MostGroups = 32, MostRounds = 8;

    /// <summary>Alternates centroids, λ1, the screen and the labels until none of them moves.</summary>
    public MixedFit Refine(RidgeFits fits, Grouping grouping, bool fitsCentroids = true)
    {
        for (int round = 0; ; round++)
        {
            (double strength, double dispersion) = (grouping.Strength, grouping.Dispersion);
            double[] leverages = fitsCentroids ? Evidence.Leverages(fits, grouping) : new double[grouping.Count];
            if (fitsCentroids)
            {
                CentroidFit.Solve(fits, grouping, nats: 1);
            }

            Evidence.TuneStrength(fits, grouping, leverages);
            var screening = new Screening(fits, grouping, leverages, isSettled: round > 0);
            bool[] flags = findsOutliers ? screening.Flags() : new bool[fits.Count];
            int changes = flags.Where((flag, task) => flag != grouping.Flagged[task]).Count();
            grouping.Flagged = flags;
            if (round == MostRounds)
            {
                return new(fits, grouping, screening);
            }

            changes += fitsCentroids && grouping.Count > 1 ? GroupAssignment.Update(fits, grouping, merges: round > 0) : 0;

            // With fewer rows than features λ1 and φ can wander together, and only their ratio matters.
            double drift = Math.Log(grouping.Strength / strength);
            if (round > 0 && changes <= fits.Count / 200 && Math.Min(Math.Abs(drift), Math.Abs(drift - Math.Log(grouping.Dispersion / dispersion))) < 1)
            {
                return new(fits, grouping, screening);
            }
        }
    }

    /// <summary>The best grouping found from <paramref name="best"/>, which is itself the answer if no split helps.</summary>
    /// <param name="best">The start.</param>
    /// <param name="isEnough">Ends the search early.</param>
    /// <param name="adjust">Improves a grouping that has been accepted.</param>
    public MixedFit Grow(MixedFit best, Func<Grouping, bool>? isEnough = null, Func<MixedFit, MixedFit>? adjust = null)
    {
        bool IsDone() => best.Grouping.Count >= MostGroups || isEnough?.Invoke(best.Grouping) == true;
        void Try(Grouping? proposal)
        {
            if (proposal?.Count > best.Grouping.Count && Refine(best.Fits, proposal) is { Grouping.Count: > 1 } found && found.Misfit < best.Misfit - 1)
            {
                best = adjust?.Invoke(found) is { Grouping.Count: > 1 } adjusted && adjusted.Misfit < found.Misfit ? adjusted : found;
            }
        }

        Try(IsDone() ? null : GroupLinkage.Propose(best, MostGroups));
        for (int before = 0; best.Grouping.Count > before && !IsDone();)
        {
            // One cut seldom helps among many groups, so the first step makes four.
            before = best.Grouping.Count;
            Try(GroupSplit.Propose(best, depth: before == 1 ? 2 : 1));
        }

        return best;
    }
}
