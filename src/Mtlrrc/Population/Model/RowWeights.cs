namespace Mtlrrc;

/// <summary>What a task set's weights mean, and what that says of its dispersion.</summary>
/// <param name="Scale">What weights are multiplied by: 1, unless they are relative and so get a mean of one.</param>
/// <param name="RepeatRows">Whether a row of weight k stands for k rows.</param>
/// <param name="Noise">The prior of φ before anything is learned.</param>
/// <param name="WereTakenForCounts">
/// Whether nobody said what the weights mean, and it matters that they were taken for counts.
/// </param>
internal sealed record RowWeights(double Scale, bool RepeatRows, NoisePrior Noise, bool WereTakenForCounts)
{
    /// <summary>The expected deviance over φ of a typical row, where φ is learned for counts; else 0.</summary>
    public double DeviancePerRow { get; private init; }

    public static RowWeights Of(TaskSet tasks, Likelihood likelihood, WeightKind? given)
    {
        Tally tally = Count(tasks, likelihood);
        bool hasShares = likelihood.HasClasses && tally.InteriorRows > 0;
        bool lookLikeCounts =
            likelihood.HasCounts && tally.WholeWeights && (likelihood.HasClasses || tally.WholeResponses);
        bool areCounts = tally.AllOnes || (given is null ? lookLikeCounts : given == WeightKind.Counts);
        double scale = areCounts ? 1 : tally.Rows / tally.Total;
        bool isFixed = likelihood.FixesDispersion || (likelihood.HasClasses && !hasShares);
        bool areRates = !areCounts && likelihood.HasExposures && tally.WholeEvents && !tally.WholeResponses;
        NoisePrior noise = isFixed
            ? FixedNoise(tally, scale, areCounts, areRates)
            : LearnedNoise(tally, likelihood, scale, areCounts);
        bool repeatRows = areCounts && !hasShares;
        return new(scale, repeatRows, noise, given is null && repeatRows && !tally.AllOnes && !tally.AllTrials)
        {
            DeviancePerRow = likelihood.HasCounts && !noise.IsFixed
                ? Likelihood.SparseDeviance(tally.InteriorRows / tally.Rows)
                : 0,
        };
    }

    /// <summary>
    /// The weight of a rate is its exposure, which is its precision as it stands. Other relative weights say nothing of
    /// a row's noise, but make the rows worth fewer, by Kish's design effect.
    /// </summary>
    private static NoisePrior FixedNoise(Tally tally, double scale, bool areCounts, bool areRates) => areRates
        ? NoisePrior.Fixed(scale) with { Least = 1 }
        : NoisePrior.Fixed(areCounts ? 1 : scale * tally.Squares / tally.Total);

    /// <summary>Whole counts are never less variable than Poisson's or the binomial law has it.</summary>
    private static NoisePrior LearnedNoise(Tally tally, Likelihood likelihood, double scale, bool areCounts)
    {
        bool areWhole =
            likelihood.HasCounts && (areCounts ? tally.WholeEvents : tally.AllEqual && tally.WholeResponses);
        double mean = tally.Events / tally.Total;
        double unit = likelihood.HasExposures && mean > 0 ? mean * mean / likelihood.Variance(mean) : 1;
        double least = areWhole ? 1 : Policy.LeastDispersion * unit * scale * tally.Total / tally.Rows;
        return new(1, Policy.MostNoiseFreedom, least);
    }

    private static Tally Count(TaskSet tasks, Likelihood likelihood)
    {
        var tally = new Tally();
        for (int task = 0; task < tasks.Count; task++)
        {
            TaskRows rows = tasks.Rows(task);
            tally.AllTrials &= tasks.HasTrials(task);
            if (rows.Weights.IsEmpty && likelihood.IsQuadratic)
            {
                tally.AddPlain(rows.Count);
                continue;
            }

            for (int row = 0; row < rows.Count; row++)
            {
                tally.Add(likelihood, rows.Weight(row), rows.Y[row]);
            }
        }

        return tally;
    }

    private sealed class Tally
    {
        private double? _firstWeight;

        public double Rows { get; private set; }

        public double Total { get; private set; }

        public double Squares { get; private set; }

        public double Events { get; private set; }

        public bool AllOnes { get; private set; } = true;

        public bool AllEqual { get; private set; } = true;

        public double InteriorRows { get; private set; }

        public bool AllTrials { get; set; } = true;

        public bool WholeWeights { get; private set; } = true;

        public bool WholeResponses { get; private set; } = true;

        public bool WholeEvents { get; private set; } = true;

        /// <summary>Adds Gaussian rows of weight one.</summary>
        public void AddPlain(int count)
        {
            Rows += count;
            Total += count;
            Squares += count;
            AllEqual &= (_firstWeight ??= 1) == 1;
        }

        public void Add(Likelihood likelihood, double weight, double response)
        {
            if (weight == 0)
            {
                return;
            }

            Rows++;
            Total += weight;
            Squares += weight * weight;
            AllOnes &= weight == 1;
            AllEqual &= weight == (_firstWeight ??= weight);
            if (!likelihood.IsQuadratic)
            {
                Events += weight * response;
                InteriorRows += likelihood.IsAtEndOfRange(response) ? 0 : 1;
                WholeWeights &= double.IsInteger(weight);
                WholeResponses &= double.IsInteger(response);
                WholeEvents &= Likelihood.IsWhole(weight * response);
            }
        }
    }
}
