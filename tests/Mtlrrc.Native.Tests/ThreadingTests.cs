namespace Mtlrrc.Native.Tests;

public class ThreadingTests
{
    [Theory]
    [InlineData(0)]
    [InlineData(5)]
    public void MklGetsOneThreadAndThenItsSettingBack(int hostSetting)
    {
        FakeLibrary fake = new FakeLibrary { Threads = hostSetting }.AsMkl();
        Lapack library = fake.Bind();

        Assert.True(library.TryFactor([4], 1, 1));
        Assert.True(library.TrySolve([2], 1, 1, [1]));

        Assert.Equal([1, 1], fake.Calls.Select(call => call.Threads));
        Assert.Equal(hostSetting, fake.Threads);
        Assert.Equal(int.MaxValue, library.LargestSerialOrder);
    }

    [Fact]
    public void OpenBlasLimitFollowsTheHostsThreadCount()
    {
        FakeLibrary fake = new FakeLibrary { ThreadedBuild = true, Threads = 8 }.AsOpenBlas();
        Lapack library = fake.Bind();
        Assert.Equal(63, library.LargestSerialOrder);

        fake.Threads = 1;
        Assert.Equal(int.MaxValue, library.LargestSerialOrder);
    }

    [Fact]
    public async Task SerialOpenBlasTakesOneCallAtATimeEvenUnderTwoNames()
    {
        FakeLibrary fake = new FakeLibrary { ThreadedBuild = false }.AsOpenBlas();
        Lapack[] libraries = [fake.Bind(), fake.Bind()];

        await Concurrently.Run(threads: 4, thread =>
        {
            for (int repeat = 0; repeat < 10; repeat++)
            {
                Assert.True(libraries[thread % 2].TryFactor([4], 1, 1));
                Assert.True(libraries[thread % 2].TrySolve([2], 1, 1, [1]));
            }
        });

        Assert.Equal(80, fake.Calls.Count(call => call.Alone));
    }
}
