namespace Mtlrrc.Cli.Tests;

public sealed class SmallExposureTests : CommandTest
{
    [Theory]
    [InlineData("years", true)]
    [InlineData("log", false)]
    public void AnExposureGivenAsTheOffsetIsPointedOut(string offset, bool isWarned)
    {
        var random = new Random(1);
        Write("task,y,x,years,log\n" + string.Concat(Enumerable.Range(0, 120).Select(row =>
        {
            double x = 3 * random.NextDouble();
            double years = 1.1 + (3 * random.NextDouble());
            double mean = years * Math.Exp(3 - (0.5 * x) + (0.1 * (row % 8)));

            // Events in many short spells, each of which rarely has one, are Poisson.
            int count = Enumerable.Range(0, 2000).Count(_ => random.NextDouble() < mean / 2000);
            return FormattableString.Invariant($"t{row % 8},{count},{x},{years},{Math.Log(years)}\n");
        })));

        (int code, _, string errors) = Run($"fit data.csv --family poisson --features x --offset {offset}");
        Assert.Equal((0, isWarned), (code, errors.Contains($"--exposure {offset}", StringComparison.Ordinal)));
    }
}
