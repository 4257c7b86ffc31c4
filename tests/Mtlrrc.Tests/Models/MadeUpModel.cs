namespace Mtlrrc.Tests;

/// <summary>Models with seeded numbers in every field, for tests that need no fit.</summary>
internal static class MadeUpModel
{
    public const int Features = 4;

    public static MultiTaskModel Create(int seed, Family family = Family.Gaussian, InterceptMode intercept = InterceptMode.Shared) =>
        new(State(seed, family, intercept));

    public static ModelState State(int seed, Family family = Family.Gaussian, InterceptMode intercept = InterceptMode.Shared)
    {
        var random = new Random(seed);
        double[] Values(int count) => [.. Enumerable.Range(0, count).Select(_ => random.NextDouble() - 0.5)];
        var map = new FeatureMap(Features, intercept);
        if (seed % 2 == 1)
        {
            map = map with { Kept = [0, 1, 3], Centers = Values(3), InverseScales = [0.5, 2, 1.25], InterceptScale = 3, Baseline = 0.1 };
        }

        return new()
        {
            Likelihood = Likelihood.Of(family),
            FeatureNames = ["price", "größe", "constant", "a \"quoted\"\tname"],
            TaskIds = ["007", "7", "東京 🏯"],
            Map = map,
            Regularization = new(0.4, 1.5, OutlierPenalty.Of(Enum.GetValues<PenaltyKind>()[seed % 6], 2.5, 3.25)),
            Ridge = 1e-6,
            UnitTaskSize = 20,
            Retention = 0.125,

            // Only a population can say what the mean over new tasks is.
            AveragesNewTasks = false,
            Screen = seed % 2 == 1 ? new(8, 1.5, 0.01, 3.5) : null,
            Result = new(SolveStatus.IterationLimit, 42, 1.75, 1e-5, 2e-4),
            Coefficients = Values(3 * map.Width),
            Centroids = Values(3 * map.Width),
            FreeIntercepts = intercept == InterceptMode.Free ? Values(3) : new double[3],
            OutlierShares = [0, 0.75, 0],
            TaskSizes = [10, 20, 30],
            Clusters = [0, 0, 1],
            Outliers = [false, true, false],
            Metadata = new Dictionary<string, string> { ["trained"] = "March", ["columns"] = "{\"y\": \"sales\"}" },
        };
    }

    public static byte[] ToBytes(this MultiTaskModel model)
    {
        using var stream = new MemoryStream();
        model.Save(stream);
        return stream.ToArray();
    }

    public static MultiTaskModel Load(byte[] file) => MultiTaskModel.Load(new MemoryStream(file));
}
