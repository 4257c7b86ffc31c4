namespace Mtlrrc.Tests;

/// <summary>The kinds of grouped data that people bring, alone and mixed.</summary>
internal static class Kinds
{
    private static readonly Scenario Ordinary = new();
    private static readonly Scenario Gaussian = Scenario.Of(Family.Gaussian);
    private static readonly Scenario Labels = Scenario.Of(Family.Binomial);
    private static readonly Scenario Counts = Scenario.Of(Family.Poisson);
    private static readonly Scenario RareEvents =
        new(Family.Binomial, 100, 50) { Intercept = -5, LevelSpread = 0.7, SlopeSpread = 0, Effect = 0.5 };
    private static readonly Scenario SparseCounts = RareEvents with { Family = Family.Poisson };
    private static readonly Scenario Items = new(Rows: 40) { SlopeSpread = 0.7 };
    private static readonly Scenario Growth =
        new(Tasks: 200, Rows: 3) { Features = 2, TestRows = 2, Effect = 1, IsGrowth = true };
    private static readonly Scenario Stores =
        new(Tasks: 100) { Intercept = 1, LevelSpread = 0, SlopeSpread = 0.02, Effect = 0.1, HasSizes = true };
    private static readonly Scenario Spread =
        new(Family.Poisson) { LevelSpread = 0.5, SlopeSpread = 0.15, Effect = 0.3, Separation = 1.2 };
    private static readonly Scenario Thousands =
        Spread with { Intercept = 3 - Math.Log(1000), Recording = Recording.Thousands };
    private static readonly Scenario Rates = Spread with { Intercept = -2, Recording = Recording.Rates };
    private static readonly Scenario Successes =
        Labels with { Rows = 6, Intercept = -1, SlopeSpread = 0.2, Recording = Recording.Trials };
    private static readonly Scenario Survey =
        Labels with { Rows = 30, SlopeSpread = 0.1, Effect = 0.7, Recording = Recording.Survey };
    private static readonly Scenario Many = Gaussian with { Rows = 12, TestRows = 2 };

    public static Scenario Wide { get; } =
        new(Tasks: 40, Rows: 20) { Features = 200, TestRows = 5, Effect = 0.15, SlopeSpread = 0.03 };

    public static Dictionary<string, Scenario> Single { get; } = new()
    {
        ["plain"] = Ordinary,
        ["rare events"] = RareEvents,
        ["sparse counts"] = SparseCounts,
        ["40 levels"] = Items with { Categories = [new(40)] },
        ["2,000 levels"] = Items with { Tasks = 200, Rows = 50, TestRows = 5, Categories = [new(2000)] },
        ["growth curves"] = Growth,
        ["store sizes"] = Stores,
        ["a code in a feature"] = Ordinary with { FeatureCodes = 1 },
        ["a code in a response"] = new(Tasks: 90,
            Rows: 30)
        { LevelSpread = 0.15, SlopeSpread = 0.15, Clusters = 3, Outliers = 9, ResponseCodes = 1 },
        ["counts in thousands"] = Thousands,
        ["rates"] = Rates,
        ["successes"] = Successes,
        ["survey weights"] = Survey,
    };

    public static Dictionary<string, Scenario> Mixed { get; } = new()
    {
        ["rare events, a code"] = RareEvents with { FeatureCodes = 1 },
        ["rare events, codes that the labels agree with"] = RareEvents with { Effect = -0.5, FeatureCodes = 3 },
        ["sparse counts, codes that the zeros agree with"] = SparseCounts with { Effect = -0.5, FeatureCodes = 3 },
        ["labels, codes in weak features"] = Labels with { Rows = 30, Effect = 0.1, SlopeSpread = 0.3, FeatureCodes = 6 },
        ["rare events, levels"] = RareEvents with { Categories = [new(40, 0.7)] },
        ["rare events, survey weights"] = RareEvents with { Recording = Recording.Survey },
        ["sparse counts, codes"] = SparseCounts with { ResponseCodes = 1, FeatureCodes = 1 },
        ["sparse counts, levels"] = SparseCounts with { Categories = [new(300, 0.7)] },
        ["labels, clusters, outliers"] = Labels with { Clusters = 3, Outliers = 4 },
        ["counts, clusters, outliers, codes"] = Counts with { Clusters = 3, Outliers = 4, ResponseCodes = 2, FeatureCodes = 2 },
        ["counts, clusters, levels"] = Counts with { Clusters = 3, Categories = [new(100, 0.4)] },
        ["successes, clusters, outliers"] = Successes with { Rows = 10, Clusters = 3, Outliers = 4 },
        ["successes, a code"] = Successes with { FeatureCodes = 1 },
        ["successes, levels"] = Successes with { Rows = 15, Categories = [new(100, 0.7)] },
        ["rates, clusters, outliers"] = Rates with { Clusters = 3, Outliers = 4 },
        ["rates, codes"] = Rates with { ResponseCodes = 1, FeatureCodes = 1 },
        ["rates, levels"] = Rates with { Rows = 30, Categories = [new(100, 0.5)] },
        ["thousands, clusters, outliers"] = Thousands with { Clusters = 3, Outliers = 4 },
        ["thousands, codes"] = Thousands with { ResponseCodes = 1, FeatureCodes = 1 },
        ["thousands, levels"] = Thousands with { Rows = 30, Categories = [new(100, 0.5)] },
        ["survey weights, clusters, outliers"] = Labels with { Recording = Recording.Survey, Clusters = 3, Outliers = 4 },
        ["survey weights, levels, a code"] = Survey with { Categories = [new(40)], FeatureCodes = 1 },
        ["store sizes, codes"] = Stores with { ResponseCodes = 1, FeatureCodes = 1 },
        ["growth curves, levels"] = Growth with { Categories = [new(40)] },
        ["growth curves, codes"] = Growth with { Rows = 4, ResponseCodes = 2, FeatureCodes = 2 },
        ["levels, clusters, outliers"] = Gaussian with { Clusters = 3, Outliers = 6, Categories = [new(300)] },
        ["levels, codes"] = Items with { Categories = [new(300)], ResponseCodes = 2, FeatureCodes = 2 },
        ["many codes"] = Ordinary with { ResponseCodes = 10, FeatureCodes = 10 },
        ["nested levels"] = Items with { Categories = [new(240) { IsNested = true }] },
        ["two categories"] = Items with { Categories = [new(40), new(500, 0.5)] },
        ["levels of no effect"] = Items with { Categories = [new(500, 1e-3)] },
        ["20 one-hot levels"] = Items with { Categories = [new(20) { IsOneHot = true }] },
        ["40 one-hot levels"] = Items with { Categories = [new(40) { IsOneHot = true }] },
        ["300 one-hot levels"] = Items with { TestRows = 5, Categories = [new(300) { IsOneHot = true }] },
        ["two one-hot categories"] = Items with { Categories = [new(8) { IsOneHot = true }, new(40) { IsOneHot = true }] },
        ["one-hot levels that vary by task"] = Items with { Categories = [new(4) { IsOneHot = true, TaskSpread = 1 }] },
        ["one-hot levels, labels"] = Labels with { Categories = [new(12) { IsOneHot = true }] },
        ["unequal noise"] = Ordinary with { NoiseSpread = 0.7 },
        ["unequal noise, clusters, outliers"] = Gaussian with { NoiseSpread = 0.7, Clusters = 3, Outliers = 6 },
        ["four clusters in a square"] = Thousands with { Rows = 45, Features = 5, Clusters = 4 },
        ["rare events, outliers, a code"] = RareEvents with { Outliers = 6, FeatureCodes = 1 },
        ["48 clusters"] = Gaussian with { Tasks = 480, TestRows = 5, Clusters = 48 },
        ["a small cluster among 5,000 tasks"] = Many with { Tasks = 5000, Clusters = 3, SmallCluster = 8, Separation = 4 },
        ["20 features that do not vary"] = Items with { Features = 20, TestRows = 5, SlopeSpread = 0 },
        ["20 uncorrelated features"] = Items with { Features = 20, TestRows = 5, SlopeSpread = 0.1 },
        ["200 features"] = Wide,
        ["200 features, clusters"] = Wide with { Rows = 40, Clusters = 2 },
        ["1,000 features"] = Wide with { Tasks = 30, Features = 1000, Effect = 0.07, SlopeSpread = 0.015 },
    };

    public static Scenario Named(string kind) => kind == "wide" ? Wide : Single.GetValueOrDefault(kind) ?? Mixed[kind];
}
