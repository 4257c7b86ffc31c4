namespace Mtlrrc.Hosting.Tests;

public sealed class MemoryTests : IDisposable
{
    private const long Megabyte = 1 << 20;

    // The 32 MB that the docs state, and a little for what the runtime keeps of code that has run.
    private const long Kept = 34 * Megabyte;

    private readonly Sandbox _sandbox = new();

    public void Dispose() => _sandbox.Dispose();

    [Theory]
    [InlineData("solve", 20_000, 8, 20)]
    [InlineData("train", 6_000, 40, 20)]
    public async Task LittleIsKeptAfterALargeFit(string call, int tasks, int rows, int features)
    {
        Outcome outcome = await _sandbox.Run(call, Family.Gaussian, tasks, rows, features);

        Assert.Null(outcome.Error);

        // A fit that allocated less could keep all of it and still pass.
        Assert.InRange(outcome.AllocatedBytes, 2 * Kept, long.MaxValue);
        Assert.InRange(outcome.KeptBytes, long.MinValue, Kept);
    }

    [Theory]
    [InlineData(Family.Gaussian, 20_000, 8, 20)]
    [InlineData(Family.Gaussian, 600, 120, 100)]
    [InlineData(Family.Binomial, 10_000, 30, 12)]
    public async Task UnderAHeapLimitASolverIsRefusedAtOnceOrRuns(Family family, int tasks, int rows, int features)
    {
        long data = (long)tasks * rows * (features + 1) * sizeof(double);
        long needed = (await _sandbox.Run("solve", family, tasks, rows, features)).AllocatedBytes;
        foreach (double share in (double[])[0.6, 0.95, 1.1, 1.5])
        {
            // The runtime and the task set's own overhead take the rest.
            _sandbox.Variables["DOTNET_GCHeapHardLimit"] = $"{data + (long)(share * needed) + (12 * Megabyte):X}";
            Outcome outcome = await _sandbox.Run("solve", family, tasks, rows, features);
            if (share < 0.9 || outcome.Error is not null)
            {
                Assert.Contains("the limit for this process is", outcome.Error);
                Assert.InRange(outcome.AllocatedBytes, 0, needed / 20);
                Assert.True(share < 1.5, $"It was refused with room to spare: {outcome.Error}");
            }
        }
    }
}
