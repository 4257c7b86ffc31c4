using Mtlrrc.Kernels;

namespace Mtlrrc.Tests;

/// <summary>Tasks that are taken several at once, one to a lane, get what they get one at a time.</summary>
[Trait("Category", "Numerical")]
public sealed class LaneTests
{
    [Fact]
    public void TheKernelGivesEachTaskItsPosterior()
    {
        for (int seed = 0; seed < 120; seed++)
        {
            using var memory = new FencedMemory(seed);
            var random = new SeededRandom(seed);
            int width = 1 + random.Next(TaskLanes.WidestTask);
            int stride = Design.StrideFor(width);
            double[] Padded(double low) => [.. memory.Values(width, low), .. new double[stride - width]];
            Matrix full = seed % 3 == 0 ? Dense.Gram(memory.Matrix(2, width, stride), width) : default;
            var lanes = new TaskLanes(width) { Full = full, HasDirections = seed % 2 == 0 };
            lanes.Clear();
            var expected = new Posterior[1 + random.Next(TaskLanes.Count)];
            for (int lane = 0; lane < expected.Length; lane++)
            {
                bool isTriangular = seed % 4 == 0 || random.Next(2) == 0;
                int rows = isTriangular ? width : random.Next(width + 1);
                Matrix root =
                    memory.Matrix(rows, width + 1, (i, j) => isTriangular && j < i ? 0 : memory.Next(), stride);
                var covariance = new Covariance(Padded(0), full, lanes.HasDirections ? Padded(-1) : null);
                (double scale, double dispersion, double[] center) =
                    (0.1 + random.NextDouble(), 0.1 + random.NextDouble(), Padded(-1));
                expected[lane] = new(width, width);
                expected[lane].Factor(
                    new(stride) { Root = root, IsTriangular = isTriangular }, covariance, scale, dispersion);
                expected[lane].CenterAt(center);
                lanes.Load(lane, root, isTriangular);
                lanes.Write(TaskLanes.Vector.Center, lane, center);
                lanes.Write(TaskLanes.Vector.Variances, lane, covariance.Variances);
                lanes.Write(TaskLanes.Vector.Direction, lane, covariance.Direction ?? center);
                lanes[TaskLanes.Number.Scale][lane] = scale;
                lanes[TaskLanes.Number.Dispersion][lane] = dispersion;
            }

            lanes.Multiply();
            lanes.Factor();
            lanes.Center();
            foreach ((int lane, Posterior posterior) in expected.Index())
            {
                double[] mode = new double[width];
                Matrix whitened = Dense.Zeros(posterior.RootRows, stride);
                lanes.Read(TaskLanes.Vector.Mode, lane, mode);
                lanes.ReadWhitened(lane, whitened);
                Plain.Close(j => posterior.Mode[j], mode, 1e-10);
                Plain.Close((i, j) => posterior.Whitened[i][j], whitened, 1e-10);
                Plain.Close(posterior.LogVolume, -4 * Math.Log(lanes[TaskLanes.Number.Shrinkage][lane]), 1e-10);
                Plain.Close(posterior.EffectiveFreedom, lanes[TaskLanes.Number.EffectiveCount][lane], 1e-10);
                Plain.Close(posterior.Mahalanobis, lanes[TaskLanes.Number.Mahalanobis][lane], 1e-10);
                Plain.Close(posterior.SquaredDistance, lanes[TaskLanes.Number.SquaredDistance][lane], 1e-10);
            }
        }
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void ManyTasksAreClassifiedAndSummedAsTheyAreOneAtATime(Family family)
    {
        TaskSet tasks = Awkward(family);
        Population population = MultiTaskTrainer.Fit(
            tasks.Subset([.. Enumerable.Range(0, 300)]), new() { Family = family }).Model.State.Learned!.Population;
        Assert.True(population.Clusters.Length > 1);
        using var pool = new WorkerPool(1);
        var source = new RowSource(tasks, population.Design, new int[]?[tasks.Count], pool.Count, keeps: false);
        var estimate = Estimate.Of(population, tasks.Count);
        int[] left = LaneClassifier.ClassifyAll(LaneSource.Of(source)!, estimate, pool, CancellationToken.None);
        Assert.InRange(left.Length, 1, tasks.Count / 4);

        var classifier = new TaskClassifier(population.Design.Width, source.MostRootRows);
        for (int task = 0; task < tasks.Count; task++)
        {
            (Assignment expected, _, TaskClassifier alone) = source.Classify(population, task, -1, 0, classifier);
            if (Array.BinarySearch(left, task) < 0)
            {
                Assignment found = estimate.Assignments[task];
                Assert.Equal(
                    (expected.Cluster, false, null), (found.Cluster, expected.IsOutlier, source.SetAside[task]));
                double[] numbers = [expected.Dispersion, expected.Scale, expected.Evidence,
                    expected.Evidence + expected.Score, .. alone.Posterior.Mode];
                Plain.Close(
                    j => numbers[j],
                    [found.Dispersion, found.Scale, found.Evidence, found.Evidence + found.Score,
                        .. estimate.Modes[task]],
                    1e-8);
            }

            estimate.Assignments[task] = expected;
            alone.Posterior.Mode.CopyTo(estimate.Modes[task]);
        }

        Estimate other = estimate.Copy();
        ClusterSums[] sums =
            new TaskPass(source, population.Design, pool, CancellationToken.None).Sum(estimate, learnsVariances: false);
        foreach ((int cluster, int[] members) in other.Inliers().Index())
        {
            var expected = new DenseSums(population.Design, learnsVariances: false);
            foreach (int task in members)
            {
                TaskSummary summary = source.Load(task, 0);
                classifier.Step(population, summary, other.Assignments[task], other.Modes[task]);
                expected.Add(classifier.Posterior, population.GroupMeans, summary.GroupMeans);
            }

            expected.Flush();
            var found = (DenseSums)sums[cluster];
            double[] numbers = [.. expected.Score, .. expected.GroupMeanScore, .. expected.CrossInformation[0],
                expected.InformationAlong(expected.Score)];
            Plain.Close(
                j => numbers[j],
                [.. found.Score, .. found.GroupMeanScore, .. found.CrossInformation[0],
                    found.InformationAlong(expected.Score)],
                1e-6);
        }

        Plain.Close((i, j) => other.Modes[i][j], estimate.Modes, 1e-6);
    }

    public static TheoryData<Family> Families() => [.. Enum.GetValues<Family>()];

    /// <summary>
    /// Tasks of 1 to 150 rows in two clusters, with weights, offsets and some junk. One column is constant within a
    /// task, one is a timestamp, and one repeats another in half of the tasks.
    /// </summary>
    private static TaskSet Awkward(Family family)
    {
        var random = new SeededRandom(7, (int)family);
        var builder = new TaskSetBuilder(4);
        for (int task = 0; task < Policy.SampleSize + 43; task++)
        {
            int rows = task % 97 == 0 ? 150 : 1 + random.Next(task < 300 ? 100 : 20);
            (double level, double slope) =
                (0.3 * random.NextNormal(), (task % 2 == 0 ? 0.8 : -0.8) + (0.1 * random.NextNormal()));
            double[] weights = [.. Enumerable.Range(0, rows).Select(row => row % 9 == 8 ? 0.0 : 1)];
            double[] offsets = [.. weights.Select(_ => 0.2 * random.NextNormal())];
            double[][] x = [.. weights.Select(_ => random.NextNormal() is var first
                ? (double[])[first, task % 4 < 2 ? first : random.NextNormal(), task % 5, 1e9 + random.NextDouble()]
                : [])];
            double[] y = [.. x.Zip(offsets, (row, offset) =>
                Responses.Draw(family, Likelihood.Of(family).Mean(level + (slope * row[0]) + offset), random))];
            y[0] = task % 211 == 1 && family != Family.Binomial ? 9999 : y[0];
            builder.Add($"{task}", [.. x.SelectMany(row => row)], y, weights, offsets);
        }

        return builder.Build();
    }
}
