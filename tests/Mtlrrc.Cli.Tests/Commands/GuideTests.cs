using System.Text.RegularExpressions;

namespace Mtlrrc.Cli.Tests;

/// <summary>Runs the commands of docs/guide-forecast.md, on a year of simulated sales.</summary>
public sealed class GuideTests : CommandTest
{
    [Fact]
    public void EveryCommandOfTheGuideGivesWhatItShows()
    {
        WriteSales();
        string guide = Assert.Single(Sources.EndingWith("guide-forecast.md")).Text;
        MatchCollection steps =
            Regex.Matches(guide, @"^mtlrrc (?<line>.*)\n(?=```\n\n```text\n(?<shown>[^`]*))?", RegexOptions.Multiline);

        Assert.Equal(
            ["replay", "fit", "predict", "update"], steps.Select(step => step.Groups["line"].Value.Split(' ')[0]));
        foreach (Match step in steps)
        {
            // The words must be the tool's own. The figures may move as the model improves.
            string output = WithoutFigures(Succeed(step.Groups["line"].Value));
            AssertContains(output, WithoutFigures(step.Groups["shown"].Value).Split('\n'));
        }
    }

    [Fact]
    public void TheManualShowsTheServiceThatThePackagesRun()
    {
        string code = Assert.Single(Sources.EndingWith("Deliveries.cs")).Text;
        string marked = Regex.Match(code, @"(?s)// Example begins\.\n(.+?) *// Example ends\.").Groups[1].Value;
        string example = Regex.Replace(marked, "^ {8}", "", RegexOptions.Multiline);

        AssertContains(example, "AddLiveModel");
        Assert.Contains(Sources.EndingWith(".md"), page => page.Text.Contains(example, StringComparison.Ordinal));
    }

    private static string WithoutFigures(string text) => Regex.Replace(text, @"( *[-+]?\d[\d,.]*(e-?\d+)?)+| +", "#");

    private void WriteSales()
    {
        Sale[] sales =
            new Shops(1, "negative-binomial", walk: 0.08, level: 3.5, shape: 20).Sell(..53, shops: 24, items: 2);
        string Row(Sale sale) => FormattableString.Invariant(
            $"store {sale.Shop + 1},{sale.Date(7)},${5 + sale.Price:0.00},{(sale.Item == 0 ? "none" : "tv")}");
        string Table(IEnumerable<Sale> some) =>
            $"store,week,price,promo,units\n{string.Concat(some.Select(sale => $"{Row(sale)},{sale.Y}\n"))}";

        Write(Table(sales.Where(sale => sale.Week < 52)), "sales.csv");
        Write(Table(sales.Where(sale => sale.Week == 52)), "last-week.csv");
        Write($"store,week,price,promo\n{Row(sales[^24])}\n{Row(sales[^24] with { Week = 77 })}\n", "plan.csv");
    }
}
