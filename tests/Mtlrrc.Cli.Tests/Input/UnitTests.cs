namespace Mtlrrc.Cli.Tests;

public sealed class UnitTests : ReaderTest
{
    [Theory]
    [InlineData("$3.05", "-$1,200.50", "3.05 -1200.5")]
    [InlineData("$ (3.05)", "($4)", "-3.05 -4")]
    [InlineData("$-3.05", "$ -", "-3.05 0")]
    [InlineData("3,05 €", "-1.200,50\u00A0€", "3.05 -1200.5")]
    [InlineData("R$ 3,05", "R$ 12", "3.05 12")]
    [InlineData("CHF 1'200.50", "CHF 3", "1200.5 3")]
    [InlineData("Rs. 40", "Rs.5", "40 5")]
    [InlineData("₹12", "0", "12 0")]
    [InlineData("300円", "450円", "300 450")]
    [InlineData("12.3%", "-5 %", "0.123 -0.05")]
    [InlineData("%5", "%12,5", "0.05 0.125")]
    [InlineData("12kg", "3.5 kg", "12 3.5")]
    [InlineData("1.5e3 kg", "2E-1 kg", "1500 0.2")]
    [InlineData("-4 °C", "21 °C", "-4 21")]
    [InlineData("80 m2", "95 m2", "80 95")]
    [InlineData("1 day", "3 days", "1 3")]
    [InlineData("4 Stück", "17 Stück", "4 17")]
    public void OneUnitDownAColumnIsRead(string first, string second, string expected)
    {
        Assert.Equal(expected, Join(Read(Column(first, second)).Tasks.GetFeatures(0)));
        AssertNoticed("is read as numbers with the unit");
    }

    [Fact]
    public void TheResponseMayHaveAUnitToo() =>
        Assert.Equal("a | s: 1200 35 <- 1 2", Dump(Read("task,y,a\ns,\"$1,200\",1\ns,$35,2\n").Tasks));

    [Theory]
    [InlineData("$3", "$4", "€5")]
    [InlineData("5%", "7%", "0.1")]
    [InlineData("3", "4", "5%")]
    [InlineData("12kg", "3kg", "500g")]
    [InlineData("2 Tage", "3 Tage", "2 Wochen")]
    public void MixedUnitsAreAnError(string first, string second, string odd) =>
        AssertRefused(Column(first, second, odd), "line 4", $"'{odd}'", "Mixed units");

    [Fact]
    public void ALaterFileMustHaveTheModelsUnit()
    {
        DataSchema weights = Read(Column("2 kg", "3 kg")).Schema, shares = Read(Column("2%", "3%")).Schema;

        Assert.Equal(4, ReadLater(Column("4"), weights).GetFeatures(0)[0]);
        Assert.Equal(0.04, ReadLater(Column("0.04"), shares).GetFeatures(0)[0]);
        AssertRefused(() => ReadLater(Column("4 lb"), weights), "'lb'", "'kg'");
        AssertRefused(() => ReadLater(Column("4"), shares), "no % sign");
        AssertRefused(() => ReadLater(Column("1O"), Read(Column("2", "3")).Schema), "'1O' is not a number");
    }

    [Theory]
    [InlineData("18-24", "25-34", "65+")]
    [InlineData("65+", "65+", "<18")]
    [InlineData("0", "1", "2", "3+")]
    [InlineData("0", "1–2", "≥3")]
    [InlineData("$10-$20", "$20+", "under $10")]
    [InlineData("18 bis 24", "65 und älter", "unter 18")]
    [InlineData("1A", "2A", "1B")]
    [InlineData("S", "2XL", "3XL", "2XL")]
    [InlineData("401k", "403b", "401k")]
    [InlineData("1st", "4th", "5th")]
    [InlineData("1 low", "2 medium", "3 high")]
    [InlineData("Store 1", "Store 2")]
    public void BandsAndLabelsAreLevels(params string[] cells) =>
        Assert.Equal(cells.Distinct().Order(StringComparer.Ordinal), Read(Column(cells)).Schema.Columns[0].Levels);

    [Fact]
    public void ARangeAmongMeasurementsIsATypo() =>
        AssertRefused(Column("1", "2", "3", "1-2"), "line 5", "'1-2' is not a number");
}
