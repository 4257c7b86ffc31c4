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
    [InlineData("train", 2_000, 40, 20)]
    public async Task LittleIsKeptAfterALargeFit(string call, int tasks, int rows, int features)
    {
        Outcome outcome = await _sandbox.Run(call, Family.Gaussian, tasks, rows, features);

        Assert.Null(outcome.Error);
        Assert.InRange(outcome.AllocatedBytes, 2 * Kept, long.MaxValue);
        Assert.InRange(outcome.KeptBytes, long.MinValue, Kept);
    }
}
