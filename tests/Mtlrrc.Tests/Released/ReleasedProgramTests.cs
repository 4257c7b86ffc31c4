using System.Reflection;

namespace Mtlrrc.Tests;

public class ReleasedProgramTests
{
    [Theory]
    [InlineData("Mtlrrc.Released")]
    [InlineData("Mtlrrc.Released.Second")]
    public void AProgramWrittenAgainstAReleaseStillPasses(string program)
    {
        MethodInfo main = Assembly.Load(program).EntryPoint!;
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
