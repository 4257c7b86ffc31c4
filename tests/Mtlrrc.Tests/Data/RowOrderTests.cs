namespace Mtlrrc.Tests;

public sealed class RowOrderTests
{
    [Theory]
    [InlineData(1, 2)]
    [InlineData(3, 2)]
    [InlineData(6, 3)]
    [InlineData(2, 1000)]
    public void RowsAreOrderedByTheirFeaturesAndThenByOffsetResponseAndWeight(int features, int levels)
    {
        const int Rows = 300;
        var random = new Random(features);
        double[] Column(int length) => [.. Enumerable.Range(0, length).Select(_ => (double)random.Next(levels))];
        double[] x = Column(Rows * features), y = Column(Rows), weights = Column(Rows), offsets = Column(Rows);
        string Key(int row) =>
            string.Join(' ', x.Skip(row * features).Take(features).Concat([offsets[row], y[row], weights[row]]).Select(value => $"{value:0000}"));

        int[] order = RowOrder.Of(new(features, x, y, weights, offsets));

        Assert.Equal(Enumerable.Range(0, Rows), order.Order());
        Assert.Equal(Enumerable.Range(0, Rows).Select(Key).Order(StringComparer.Ordinal), order.Select(Key));
    }
}
