namespace Mtlrrc.Cli.Tests;

public sealed class DurationTests : ReaderTest
{
    [Theory]
    [InlineData("1 days 12:00:00", "0 days 03:00:00", "-1 days +18:00:00")]
    [InlineData("1 day, 12:00:00", "3:00:00", "-1 day, 18:00:00")]
    [InlineData("1 day 12:00:00", "03:00:00", "-06:00:00")]
    [InlineData("1.12:00:00", "03:00:00.0000000", "-06:00:00")]
    [InlineData("36:00:00", "3:00:00", "-6:00:00")]
    [InlineData("P1DT12H", "PT180M", "-PT6H0M0S")]
    [InlineData("1d 12h", "3h", "-6h0m0s")]
    [InlineData("1.5 days", "0.125 days", "-0.25 days")]
    public void ADurationIsItsDays(params string[] cells)
    {
        (TaskSet tasks, DataSchema schema) = Read(Column(cells));

        Assert.Equal("1.5 0.125 -0.25", Join(tasks.GetFeatures(0)));
        Assert.Equal("0.25", Join(ReadLater(Column("06:00:00"), schema).GetFeatures(0)));
    }

    [Theory]
    [InlineData("08:30:00", "24:00:00")]
    [InlineData("P1D", "P2D")]
    [InlineData("P", "PT")]
    public void WhatMayBeANameStaysALevel(params string[] cells) =>
        Assert.Equal(cells, Read(Column(cells)).Schema.Columns[0].Levels!);

    [Fact]
    public void AnOddCellAmongDurationsIsNamed() =>
        AssertRefused(Column("1 days 12:00:00", "soon", "2 days 00:00:00"), "line 3", "'soon' is not a number");
}
