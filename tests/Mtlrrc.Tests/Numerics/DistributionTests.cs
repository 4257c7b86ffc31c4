namespace Mtlrrc.Tests;

public sealed class DistributionTests
{
    // The expected values are SciPy's.
    [Theory]
    [InlineData(0.9, 1, 6.31375151)]
    [InlineData(0.99, 1.5, 17.8203105)]
    [InlineData(0.5, 2, 0.816496581)]
    [InlineData(0.9, 3.7, 2.18249380)]
    [InlineData(0.1, 5, 0.132175175)]
    [InlineData(0.95, 12, 2.17881283)]
    [InlineData(0.9, 17, 1.73960673)]
    [InlineData(0.999, 30, 3.64595863)]
    [InlineData(0.999999, 60, 5.44894783)]
    [InlineData(0.95, 200, 1.97189622)]
    [InlineData(0.01, double.PositiveInfinity, 0.0125334695)]
    [InlineData(0.9, double.PositiveInfinity, 1.64485363)]
    [InlineData(0.999999, double.PositiveInfinity, 4.89163848)]
    public void CriticalValuesAreRightToSixDigits(double level, double freedom, double expected) =>
        Assert.Equal(expected, Distributions.StudentCritical(level, freedom), 1e-6 * expected);
}
