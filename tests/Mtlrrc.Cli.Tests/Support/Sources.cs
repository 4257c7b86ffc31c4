using System.Reflection;

namespace Mtlrrc.Cli.Tests;

/// <summary>The files of the repository that the project file embeds, for tests that read code or docs.</summary>
internal static class Sources
{
    public static (string Name, string Text)[] EndingWith(string ending)
    {
        Assembly tests = typeof(Sources).Assembly;
        string[] names =
            Array.FindAll(tests.GetManifestResourceNames(), name => name.EndsWith(ending, StringComparison.Ordinal));
        Assert.NotEmpty(names);
        return Array.ConvertAll(names, name =>
        {
            using var reader = new StreamReader(tests.GetManifestResourceStream(name)!);
            return (name.Replace('\\', '/'), reader.ReadToEnd());
        });
    }
}
