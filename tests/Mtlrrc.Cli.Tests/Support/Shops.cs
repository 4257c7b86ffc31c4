namespace Mtlrrc.Cli.Tests;

/// <summary>One row of a file with the columns <see cref="Shops.Header"/>.</summary>
internal sealed record Sale(int Shop, int Week, double Y, double Price, int Item)
{
    /// <summary>The date, if each step of time lasts this many days from Monday 1 January 2024.</summary>
    public string Date(int days) =>
        FormattableString.Invariant($"{new DateOnly(2024, 1, 1).AddDays(days * Week):yyyy-MM-dd}");

    public override string ToString() => FormattableString.Invariant($"shop{Shop},{Week},{Y},{Price},item {Item}");
}

/// <summary>Shops whose sales depend on a price and an item, and whose levels may wander from week to week.</summary>
internal sealed class Shops(int seed, string family = "gaussian", double walk = 0, double level = 0.5, int shape = 2)
{
    public const string Header = "task,week,y,price,item";

    private readonly Random _random = new(seed);
    private readonly Dictionary<int, double> _levels = [], _slopes = [], _items = [];

    public static string Table(IEnumerable<Sale> sales) => $"{Header}\n{string.Join('\n', sales)}\n";

    /// <summary>The weeks in order, each with this many rows of each shop.</summary>
    public Sale[] Sell(Range weeks, int shops, int items, int rows = 1)
    {
        List<Sale> sales = [];
        for (int week = weeks.Start.Value; week < weeks.End.Value; week++)
        {
            for (int shop = 0; shop < shops; shop++)
            {
                _levels[shop] = Drawn(_levels, shop, 0.5) + (walk * Normal());
                sales.AddRange(Enumerable.Range(0, rows).Select(_ => Sell(shop, week, _random.Next(items))));
            }
        }

        return [.. sales];
    }

    private Sale Sell(int shop, int week, int item)
    {
        double price = Math.Round(Normal(), 3);
        double predictor =
            level + _levels[shop] + ((Drawn(_slopes, shop, 0.2) - 0.5) * price) + Drawn(_items, item, 0.4);
        double response = family switch
        {
            "gaussian" => Math.Round(predictor + (0.3 * Normal()), 4),
            "binomial" => _random.NextDouble() < 1 / (1 + Math.Exp(-predictor)) ? 1 : 0,
            "poisson" => Count(Math.Exp(predictor)),
            "negative-binomial" => Count(Math.Exp(predictor) * Sum(shape) / shape),
            "gamma" => Math.Exp(predictor) * Sum(4) / 4,
            _ => Sum(2 * Count(Math.Exp(predictor / 2))) * Math.Exp(predictor / 2) / 2,
        };
        return new(shop, week, response, price, item);
    }

    private double Drawn(Dictionary<int, double> known, int key, double deviation) =>
        known.TryGetValue(key, out double value) ? value : known[key] = deviation * Normal();

    private int Count(double mean)
    {
        int count = 0;
        for (double waited = Sum(1); waited < mean; waited += Sum(1))
        {
            count++;
        }

        return count;
    }

    /// <summary>The sum of this many standard exponential draws.</summary>
    private double Sum(int draws) => Enumerable.Range(0, draws).Sum(_ => -Math.Log(1 - _random.NextDouble()));

    private double Normal() => Math.Sqrt(2 * Sum(1)) * Math.Cos(2 * Math.PI * _random.NextDouble());
}
