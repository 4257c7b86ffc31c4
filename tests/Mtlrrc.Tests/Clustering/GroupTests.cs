using Mtlrrc.Kernels;

namespace Mtlrrc.Tests;

public sealed class GroupTests
{
    private const int Draws = 10;

    [Theory]
    [InlineData("moons", 0.97)]
    [InlineData("rings", 0.99)]
    [InlineData("touching", 0.93)]
    [InlineData("touching in 30 dimensions", 0.93)]
    [InlineData("tied", 0.97)]
    [InlineData("uneven", 0.95)]
    [InlineData("overlapping", 0.86)]
    public void HardShapesAreFoundWithNoSettings(string name, double leastAgreement)
    {
        // Any test of significance errs now and then.
        int found = Enumerable.Range(0, Draws).Count(seed =>
        {
            Shapes shapes = name switch
            {
                "moons" => Shapes.Moons(seed, 400),
                "rings" => Shapes.Rings(seed, 600),
                "touching" => Shapes.Touching(seed, 360, 3, 3, 4.6),
                "uneven" => Shapes.Uneven(seed, 300),

                // The best possible rule places 89.4% of these points.
                "overlapping" => Shapes.Touching(seed, 1500, 2, 2, 2.5),
                "tied" => Shapes.Tied(seed, 280),
                _ => Shapes.Touching(seed, 240, 30, 3, 5.5),
            };
            ClusteringResult result = shapes.Fit();
            Assert.Equal(SolveStatus.Converged, result.Status);
            return result.ClusterCount == shapes.Groups.Max() + 1 && shapes.Agreement(result) >= leastAgreement;
        });
        Assert.InRange(found, Draws - 1, Draws);
    }

    [Theory]
    [InlineData(1, false)]
    [InlineData(2, false)]
    [InlineData(2, true)]
    [InlineData(5, false)]
    [InlineData(40, false)]
    public void ANormalBlobIsOneCluster(int dimension, bool rounded)
    {
        int split = Enumerable.Range(0, Draws).Count(seed =>
        {
            double[] values = Shapes.Touching(seed, 250, dimension, 1, 0).Values;
            return PointClustering.Fit(rounded ? [.. values.Select(value => Math.Round(2 * value))] : values, dimension).ClusterCount > 1;
        });
        Assert.InRange(split, 0, 1);
    }

    [Fact]
    public void AThinBlobBesideDenseOnesIsACluster()
    {
        // The blob of twenty-five is as wide as the others, so its points are strays until the search shows them to be a group.
        var random = new SeededRandom(1);
        int[] groups = [.. Enumerable.Range(0, 625).Select(point => point < 500 ? 0 : point < 600 ? 1 : 2)];
        double[] values = [.. groups.SelectMany(group => (double[])[random.NextNormal() + (group == 1 ? 7 : 0), random.NextNormal() + (group == 2 ? 7 : 0)])];
        var shapes = new Shapes(values, 2, groups);
        Assert.InRange(shapes.Agreement(shapes.Fit()), 0.99, 1);
        Assert.InRange(shapes.Agreement(shapes.Fit(new() { ClusterCount = 3 })), 0.99, 1);
    }

    [Theory]
    [InlineData("skewed")]
    [InlineData("flat")]
    [InlineData("heavy-tailed")]
    [InlineData("long")]
    public void OneGroupOfAnotherShapeIsOneCluster(string name)
    {
        int split = Enumerable.Range(0, Draws).Count(seed => Shapes.Draw(seed, 400, 1, (random, _) => name switch
        {
            "skewed" => [-Math.Log(random.NextDouble() * random.NextDouble()), -Math.Log(random.NextDouble() * random.NextDouble())],
            "flat" => [random.NextDouble(), random.NextDouble()],
            "heavy-tailed" => [Math.Sinh(random.NextNormal()), Math.Sinh(random.NextNormal())],
            _ => [8 * random.NextNormal(), random.NextNormal()],
        }).Fit().ClusterCount > 1);
        Assert.InRange(split, 0, 1);
    }

    [Fact]
    public void TheSeparationOfNormalGroupsIsTheirDistance() =>
        Assert.Equal(3, Shapes.Touching(5, 2000, 2, 2, 3).Fit().Separation!.Value, 0.25);

    [Fact]
    public void AMixtureRecoversTheComponentsThatWereDrawn()
    {
        const int Count = 3000;
        var shapes = Shapes.Uneven(6, Count);
        Matrix points = new(shapes.Values, 0, Count, 2);
        PrincipalAxes.Center(points);

        // The start knows nothing of the groups but the side of the mean on which a point lies.
        int[] quadrants = [.. shapes.Values.Chunk(2).Select(point => (point[0] > 0 ? 1 : 0) + (point[1] > 0 ? 2 : 0))];
        var fitter = new MixtureFitter(Dense.Transpose(points, 2), Count, leastSize: 10);
        Mixture best = fitter.Descend(quadrants, sharesShape: true).MaxBy(mixture => mixture.Evidence)!;
        double[] deviations = [.. best.Components.Select(component => component.DeviationAlong([1, 0, 0, 0])).Order()];
        Assert.Equal(Shapes.UnevenSpreads, deviations, (drawn, found) => Math.Abs(drawn - found) < 0.12);
        Assert.All(best.Components, component => Assert.Equal(1.0 / 3, component.Weight, 0.02));
    }

    [Fact]
    public void TheResultSolvesTheProblemThatItReports()
    {
        foreach (Shapes shapes in (Shapes[])[Shapes.Touching(1, 360, 3, 3, 4.6), Shapes.Touching(1, 150, 3, 3, 12)])
        {
            ClusteringResult chosen = shapes.Fit();
            ClusteringResult again = shapes.Fit(new() { Graph = chosen.CutEdgeCount > 0 ? chosen.Graph : null, FusionStrength = chosen.FusionStrength });
            Assert.Equal(chosen.Labels(), again.Labels());
            Assert.Equal(chosen.Objective, again.Objective, 1e-4 * chosen.Objective);
        }
    }

    [Fact]
    public void ARunnerUpCanBeAskedFor()
    {
        var shapes = Shapes.Touching(2, 360, 3, 3, 4.6);
        ClusteringResult chosen = shapes.Fit();
        ClusterCountEvidence coarser = Assert.Single(chosen.RunnersUp, other => other.ClusterCount < 3);
        ClusteringResult asked = shapes.Fit(new() { ClusterCount = coarser.ClusterCount });
        Assert.Equal((2, coarser.Separation), (asked.ClusterCount, asked.Separation));
        Assert.All(chosen.RunnersUp.Where(other => other.ClusterCount > 3), other => Assert.True(other.Separation < chosen.Separation));
    }

    [Fact]
    public void TheOrderOfTheRowsChangesNoCluster()
    {
        var shapes = Shapes.Tied(3, 280);
        var reversed = new Shapes([.. shapes.Values.Chunk(2).Reverse().SelectMany(point => point)], 2, [.. shapes.Fit().Labels().Reverse()]);
        Assert.Equal(1, reversed.Agreement(reversed.Fit()));
    }

    [Fact]
    public void ScalingUndoesUnitsAndKeepsThemInTheCentroids()
    {
        var shapes = Shapes.Touching(4, 240, 3, 2, 8);
        var options = new ClusteringOptions { Standardize = true };
        ClusteringResult plain = shapes.Fit(options);
        ClusteringResult stretched = shapes.Stretch(1, 1e4).Fit(options);
        Assert.Equal(shapes.Groups, stretched.Labels());
        Assert.Equal(plain.Objective, stretched.Objective, 1e-4 * plain.Objective);
        Assert.Equal(plain.GetCentroid(1)[1], stretched.GetCentroid(1)[1] / 1e4, 1e-2);
        Assert.Empty(stretched.Warnings);
    }

    [Fact]
    public void ClustersThatAWideColumnHidesAreFoundWithAWarning()
    {
        Shapes shapes = Shapes.Touching(4, 240, 3, 2, 8).Stretch(2, 1e3);
        ClusteringResult result = shapes.Fit();
        Assert.Equal(shapes.Groups, result.Labels());
        Assert.Contains("found on scaled columns", Assert.Single(result.Warnings), StringComparison.Ordinal);
    }

    [Fact]
    public void TheMeanIsNotShrunk()
    {
        TaskGraph chain = TaskGraph.FromEdges(4, [new(0, 1, 10), new(1, 2, 1), new(2, 3, 10)]);
        ClusteringResult result = PointClustering.Fit([0, 1, 10, 13], 1, new() { Penalty = PenaltyKind.None, Graph = chain, FusionStrength = 2 });
        Assert.Equal(1.5, result.GetCentroid(0)[0], 1e-3);
        Assert.Equal(0.5, result.GetClusterMean(0)[0], 1e-12);
        Assert.Equal(11.5, result.GetClusterMean(3)[0], 1e-12);
    }
}
