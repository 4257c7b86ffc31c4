using System.Reflection;

namespace Mtlrrc.Tests;

public class ReleasedProgramTests
{
    [Fact]
    public void AProgramWrittenAgainstTheFirstReleaseStillPasses()
    {
        MethodInfo main = Assembly.Load("Mtlrrc.Released").EntryPoint!;
        TextWriter original = Console.Error;
        using var failures = new StringWriter();
        Console.SetError(failures);
        try
        {
            object? exitCode = main.Invoke(null, [Array.Empty<string>()]);
            Assert.True(exitCode is 0, failures.ToString());
        }
        finally
        {
            Console.SetError(original);
        }
    }
}
