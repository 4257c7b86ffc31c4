using System.Text.Json;

namespace Mtlrrc.Cli.Tests;

public sealed class NoticeTests
{
    [Fact]
    public void EveryPackageThatTheToolBundlesHasANotice()
    {
        string notices = Assert.Single(Sources.EndingWith("THIRD-PARTY-NOTICES.md")).Text;
        var manifest =
            JsonElement.Parse(File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "Mtlrrc.Cli.deps.json")));
        string[] packages =
        [
            .. manifest.GetProperty("libraries").EnumerateObject()
                .Where(library => library.Value.GetProperty("type").GetString() == "package")
                .Select(library => library.Name.Split('/')[0]),
        ];

        Assert.Contains("Sep", packages);
        Assert.All(packages, package => Assert.Contains($"| {package} |", notices, StringComparison.Ordinal));
    }

    [Fact]
    public void ThePackagesReadmeLinksToNoFileOfTheRepository() =>
        Assert.DoesNotMatch(@"\]\((?!https://)", Assert.Single(Sources.EndingWith("package.md")).Text);
}
