using System.Text.RegularExpressions;

namespace Mtlrrc.Cli.Tests;

public sealed class TickTests
{
    [Theory]
    [InlineData("Linear", 0, 2.4e7, "0 5M 10M 15M 20M 25M")]
    [InlineData("Linear", 0, 1.9e6, "0 0.5M 1.0M 1.5M 2.0M")]
    [InlineData("Linear", -0.25, 0.25, "-0.2 -0.1 0 0.1 0.2")]
    [InlineData("Linear", 1e-7, 4.2e-7, "1e-7 2e-7 3e-7 4e-7")]
    [InlineData("Root", 0, 4e6, "0 0.25M 1.00M 2.25M 4.00M")]
    [InlineData("Logarithmic", 1e-6, 1, "1e-6 1e-4 1e-2 1e0")]
    [InlineData("Logarithmic", 10, 1e7, "100 10k 1M")]
    [InlineData("Clock", 2008, 2018, "2008 2010 2012 2014 2016 2018")]
    [InlineData("Calendar", 19723, 20800, "2024 2025 2026 2027")]
    [InlineData("Calendar", 19723, 19830, "Jan 2024 Feb 2024 Mar 2024 Apr 2024")]
    public void LabelsAreShortAndAlike(string scale, double low, double high, string labels) => Assert.Equal(
        labels,
        string.Join(' ', Plot.Up([low, high], Enum.Parse<AxisScale>(scale)).Ticks(6).Select(tick => tick.Label)));

    [Fact]
    public void AtAnySizeLabelsDifferShareANotationAndDoNotOverlap()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 3000; trial++)
        {
            var scale = (AxisScale)(trial % 5);
            double low = Math.Pow(10, (40 * random.NextDouble()) - 20);
            double high = low * (1 + Math.Pow(10, (10 * random.NextDouble()) - 5));
            Axis axis = Plot.Across([low, high], scale);
            Tick[] ticks = axis.TicksAcross(6);

            Assert.Distinct(ticks.Select(tick => tick.Label));
            Assert.True(ticks.Where(tick => tick.Value != 0).DistinctBy(tick => Regex.IsMatch(tick.Label, @"\de")).Count() <= 1);
            Assert.All(ticks.Zip(ticks.Skip(1)), pair =>
                Assert.True(axis[pair.First.Value] + (pair.First.Width / 2) < axis[pair.Second.Value] - (pair.Second.Width / 2)));
        }
    }
}
