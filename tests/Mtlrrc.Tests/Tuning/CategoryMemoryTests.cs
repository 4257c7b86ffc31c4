namespace Mtlrrc.Tests;

public sealed class CategoryMemoryTests
{
    [Theory]
    [InlineData(Family.Gaussian)]
    [InlineData(Family.Binomial)]
    [InlineData(Family.Poisson)]
    public void FiveThousandLevelsTakeAtMostFiveTimesTheMemory(Family family)
    {
        Scenario plain = Scenario.Of(family) with { Tasks = 200, Rows = 100, TestRows = 0 };
        long without = Allocated(plain.Draw(1));
        long with = Allocated((plain with { Categories = [new(5000, 0.5)] }).Draw(1));
        Assert.True(with <= 5 * without, $"{with:N0} bytes with the category, and {without:N0} without.");
    }

    /// <summary>The bytes of the rows themselves, and all that a fit on this thread allocates.</summary>
    private static long Allocated(Draw draw)
    {
        TaskSet tasks = draw.Build();
        long before = GC.GetAllocatedBytesForCurrentThread();
        MultiTaskTrainer.Fit(tasks, draw.Scenario.Options);
        return GC.GetAllocatedBytesForCurrentThread() - before
            + (sizeof(double) * tasks.RowCount * (tasks.FeatureCount + 1));
    }
}
