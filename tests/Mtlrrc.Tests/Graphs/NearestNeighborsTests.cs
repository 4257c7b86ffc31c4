using FsCheck;
using FsCheck.Xunit;
using Mtlrrc.Kernels;

namespace Mtlrrc.Tests;

public class NearestNeighborsTests
{
    // Whole numbers from a short range give exact distances and many ties.
    [Property(Replay = "11,13", MaxTest = 60)]
    public void MatchesSortingEveryPair(int seed, bool masked, NonNegativeInt k)
    {
        var random = new SeededRandom(seed);
        int levels = 1 + random.Next(6);
        Matrix points = Points(1 + random.Next(200), 1 + random.Next(16), () => random.Next(levels));
        bool[] eligible = masked ? [.. Enumerable.Range(0, points.Rows).Select(_ => random.Next(3) == 0)] : [];
        NearestNeighbors found = NearestNeighbors.Find(points, k.Get, eligible);
        for (int point = 0; point < points.Rows; point++)
        {
            int[] expected = Sorted(points, point, k.Get, eligible);
            Assert.Equal(expected, found.Indices(point));
            Assert.Equal(expected.Select(other => Distance(points, point, other)).ToArray(), found.SquaredDistances(point));
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void RepeatedPointsChooseTheirFirstCopies(int distinct)
    {
        int cell = 0;
        Matrix points = Points(30_000, 2, () => cell++ / 2 % distinct);
        NearestNeighbors found = NearestNeighbors.Find(points, 2);
        for (int point = 2 * distinct; point < points.Rows; point++)
        {
            Assert.True(found.Indices(point).SequenceEqual([point % distinct, (point % distinct) + distinct]));
        }
    }

    [Fact]
    public void TheApproximateSearchFindsMostNeighborsOnAnyNumberOfThreads()
    {
        Matrix points = Points(6000, 20, new SeededRandom(1).NextNormal);
        bool[] eligible = [.. Enumerable.Range(0, points.Rows).Select(point => point % 7 != 0)];
        NearestNeighbors found = NearestNeighbors.Find(points, 5, eligible), parallel = NearestNeighbors.Find(points, 5, eligible, threads: 2);
        for (int point = 0; point < points.Rows; point++)
        {
            Assert.True(found.Indices(point).SequenceEqual(parallel.Indices(point)));
            Assert.Equal(5, found.Indices(point).ToArray().Distinct().Count(other => other != point && eligible[other]));
        }

        double recall = Enumerable.Range(0, 100).Average(point => Sorted(points, point, 5, eligible).Intersect(found.Indices(point).ToArray()).Count() / 5.0);
        Assert.InRange(recall, 0.8, 1);
    }

    [Fact]
    public void AMutualChoiceWeighsOneAndAOneSidedChoiceHalf() =>
        Assert.Equal([new(0, 1, 1), new TaskEdge(1, 2, 0.5)], TaskGraph.FromNearestNeighbors([0, 1, 5], 1, 1).Edges.ToArray());

    [Fact]
    public void TheNumberOfNeighborsIsCapped()
    {
        Assert.Equal(0, TaskGraph.FromNearestNeighbors([1, 2], 2).Edges.Length);
        Assert.Equal(3, TaskGraph.FromNearestNeighbors([0, 1, 5], 1, int.MaxValue).Edges.Length);
    }

    [Theory]
    [InlineData(new[] { 1.0, 2, 3 }, "3 coefficients")]
    [InlineData(new double[0], "0 coefficients")]
    [InlineData(new[] { 1, 2, double.NaN, 4 }, "Task 1, coefficient 0")]
    public void BadCoefficientsAreNamed(double[] coefficients, string expected) =>
        Assert.Contains(expected, Assert.Throws<ArgumentException>(() => TaskGraph.FromNearestNeighbors(coefficients, 2)).Message);

    private static Matrix Points(int count, int dimensions, Func<double> draw) =>
        new([.. Enumerable.Range(0, count * dimensions).Select(_ => draw())], 0, count, dimensions);

    private static double Distance(Matrix points, int first, int second)
    {
        double sum = 0;
        for (int j = 0; j < points.Stride; j++)
        {
            sum += (points[first][j] - points[second][j]) * (points[first][j] - points[second][j]);
        }

        return sum;
    }

    private static int[] Sorted(Matrix points, int point, int k, bool[] eligible) =>
        [.. Enumerable.Range(0, points.Rows).Where(other => other != point && (eligible.Length == 0 || eligible[other])).OrderBy(other => Distance(points, point, other)).Take(k)];
}
