namespace Mtlrrc.Perf;

/// <summary>How the paper's methods are run on one kind of data. The paper gives no grids.</summary>
internal sealed record Protocol(Family Family, InterceptMode Intercept, TuningGrid Grid, int[] ClusterCounts, bool ScalesByTask = false)
{
    // The strengths are those of the authors' demonstration. A fourth cluster gives k-means somewhere to put the outliers.
    public static Protocol Simulated { get; } =
        new(Family.Gaussian, InterceptMode.None, new() { Lambda1 = [0.2, 0.4], Lambda2 = [0.5, 1], Lambda3 = [2, 3] }, [3, 4]);

    // The last feature is all ones, and stands in for an intercept.
    public static Protocol School { get; } =
        new(Family.Gaussian, InterceptMode.None, new() { Lambda1 = [0.4, 2, 10], Lambda2 = [0.5, 2], Lambda3 = [2, 8] }, [1, 2, 3]);

    public static Protocol Landmine { get; } =
        new(Family.Binomial, InterceptMode.Free, new() { Lambda1 = [0.1, 0.4, 1.6], Lambda2 = [0.05, 0.1, 0.4], Lambda3 = [0.2, 0.8] }, [1, 2, 3], ScalesByTask: true);

    public static double[] ScadGammas { get; } = [2.1, 3.7, 8];

    public static double[] McpGammas { get; } = [1.5, 3, 8];
}
