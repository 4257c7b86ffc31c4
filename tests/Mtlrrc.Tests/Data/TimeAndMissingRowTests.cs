namespace Mtlrrc.Tests;

public class TimeAndMissingRowTests
{
    [Fact]
    public void TimesStayWithTheirRows()
    {
        var builder = new TaskSetBuilder(0);
        builder.Add("a", [], [1, 2]);
        builder.SetTimes([9, -3]);
        builder.Add("b", [], [3]);
        Exception refusal = Assert.Throws<InvalidOperationException>(builder.Build);
        Assert.Contains("'b' has no times", refusal.Message, StringComparison.Ordinal);
        Assert.Throws<ArgumentException>(() => builder.SetTimes([1, 2]));
        Assert.Throws<ArgumentException>(() => builder.SetTimes([double.NaN]));
        builder.SetTimes([4]);
        Assert.Throws<InvalidOperationException>(() => builder.SetTimes([5]));
        TaskSet tasks = builder.Build();

        Assert.True(tasks.HasTimes);
        Assert.Equal([9, -3], tasks.GetTimes(0).ToArray());
        Assert.Equal([4], tasks.Subset([1]).GetTimes(0).ToArray());
        Assert.Equal([1, 0], RowOrder.Of(tasks.Rows(0)));
    }

    [Fact]
    public void OnlyAFeatureMayBeMissingAndOnlyOnRequest()
    {
        Assert.Throws<ArgumentException>(() => new TaskSetBuilder(1).Add("a", [double.NaN], [1]));
        var builder = new TaskSetBuilder(1) { AllowsMissing = true };
        Assert.Throws<ArgumentException>(() => builder.Add("a", [1], [double.NaN]));
        Assert.Throws<ArgumentException>(() => builder.Add("a", [double.NaN, double.PositiveInfinity], [1, 2]));
        builder.Add("a", [1], [1]);
        builder.Add("b", [double.NaN, 0, double.NaN], [3, 2, 1]);
        TaskSet tasks = builder.Build();

        Assert.Equal((true, false), (tasks.HasMissing, tasks.Subset([0]).HasMissing));
        Assert.Equal([2, 0, 1], RowOrder.Of(tasks.Rows(1)));
    }
}
