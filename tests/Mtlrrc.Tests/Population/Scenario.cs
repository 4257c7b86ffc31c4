namespace Mtlrrc.Tests;

/// <summary>How a response is recorded.</summary>
internal enum Recording
{
    Plain,

    /// <summary>Counts divided by a thousand.</summary>
    Thousands,

    /// <summary>Counts over an exposure, weighted by it.</summary>
    Rates,

    /// <summary>Successes out of 5 to 49 trials.</summary>
    Trials,

    /// <summary>Rows with whole relative weights from 500 to 4,999.</summary>
    Survey,
}

/// <summary>A category whose levels have normal effects.</summary>
internal sealed record CategoryPlan(int Levels, double Spread = 1)
{
    public bool IsOneHot { get; init; }

    /// <summary>Whether each level occurs in one task only, as a class does in one school.</summary>
    public bool IsNested { get; init; }

    /// <summary>The standard deviation of a level's effect from task to task.</summary>
    public double TaskSpread { get; init; }
}

/// <summary>One standard normal factor's part in one of a task's coefficients. The intercept is the last.</summary>
internal readonly record struct Loading(int Factor, int Column, double Value);

/// <summary>A kind of grouped data, with every true value. Spreads are standard deviations.</summary>
internal sealed record Scenario(Family Family = Family.Gaussian, int Tasks = 60, int Rows = 15)
{
    public const double Code = 9999;

    public int Features { get; init; } = 3;

    public int TestRows { get; init; } = 20;

    public double Intercept { get; init; }

    /// <summary>The size of the slopes, whose signs alternate; in a wide scenario, their spread about zero.</summary>
    public double Effect { get; init; } = 0.7;

    public double LevelSpread { get; init; } = 1;

    public double SlopeSpread { get; init; } = 0.3;

    /// <summary>The spread of the logarithm of a Gaussian task's noise.</summary>
    public double NoiseSpread { get; init; }

    public int Clusters { get; init; } = 1;

    /// <summary>The spacing of the lattice on which the clusters' slopes lie.</summary>
    public double Separation { get; init; } = 3;

    /// <summary>If positive, the last cluster has only this many tasks.</summary>
    public int SmallCluster { get; init; }

    /// <summary>The first so many tasks lie at least <see cref="Separation"/> from every cluster.</summary>
    public int Outliers { get; init; }

    /// <summary>The next so many have <see cref="Code"/> as the response of their row 3.</summary>
    public int ResponseCodes { get; init; }

    /// <summary>The next so many have it as the first feature of that row.</summary>
    public int FeatureCodes { get; init; }

    public CategoryPlan[] Categories { get; init; } = [];

    public Recording Recording { get; init; }

    /// <summary>Whether the first feature counts visits, and its slope goes with the intercept.</summary>
    public bool IsGrowth { get; init; }

    /// <summary>Whether each task's mean and noise are multiplied by a log-normal size.</summary>
    public bool HasSizes { get; init; }

    public bool IsWide => Features > Rows;

    /// <summary>The first task that is neither an outlier nor has a code.</summary>
    public int FirstSound => Outliers + ResponseCodes + FeatureCodes;

    public FitOptions Options => new()
    {
        Family = Family,
        WeightKind = Recording == Recording.Survey ? WeightKind.Relative : null,
        Threads = 1,
    };

    public Loading[] Loadings => IsGrowth
        ? [new(0, Features, 2), new(0, 0, 0.54), new(1, 0, 0.264)]
        :
        [
            .. Enumerable.Range(0, Features + 1)
                .Select(column => new Loading(column, column, column < Features ? SlopeSpread : LevelSpread)),
        ];

    /// <summary>Ordinary tasks of a family, with enough in their rows to show clusters and outliers.</summary>
    public static Scenario Of(Family family) => family switch
    {
        Family.Gaussian => new(family, Rows: 30) { SlopeSpread = 0.2 },
        Family.Binomial => new(family, Rows: 100) { LevelSpread = 0.5, SlopeSpread = 0.15, Effect = 0.4, Separation = 2 },
        _ => new(
            family, Rows: 30)
        { Intercept = 1.5, LevelSpread = 0.4, SlopeSpread = 0.06, Effect = 0.2, Separation = 0.8 },
    };

    public int ClusterOf(int task) =>
        SmallCluster == 0 ? task % Clusters
        : task % (Tasks / SmallCluster) == (Tasks / SmallCluster) - 1 ? Clusters - 1
        : task % (Clusters - 1);

    public Draw Draw(int seed) => new(this, seed);
}
