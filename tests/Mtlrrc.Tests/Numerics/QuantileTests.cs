namespace Mtlrrc.Tests;

public class QuantileTests
{
    [Theory]
    [InlineData(0, 1, 1)]
    [InlineData(0.25, 1.75, 2)]
    [InlineData(0.5, 3, 4)]
    [InlineData(1, 8, 8)]
    public void QuantilesFollowTheRanks(double share, double interpolated, double nearest)
    {
        Assert.Equal(interpolated, Quantiles.Interpolated([8, 1, 4, 2], share));
        Assert.Equal(nearest, Quantiles.Nearest([8, 1, 4, 2], share));
    }

    [Fact]
    public void AnInfiniteNeighbourLeavesTheMedianAlone() => Assert.Equal(2, Quantiles.Median([double.PositiveInfinity, 2, 1]));

    [Fact]
    public void NoValuesHaveNoMedian() => Assert.Null(Array.Empty<double>().MedianOrNull());

    [Fact]
    public void AHeavyValueIsTheWeightedMedian() => Assert.Equal(9, Quantiles.WeightedMedian([(9, 5), (1, 1), (2, 3)]));
}
