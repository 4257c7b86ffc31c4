using System.Security.Cryptography;
using System.Text;

namespace Mtlrrc.Cli.Tests;

/// <summary>NuGet caches a package by its version, so two public APIs must never share one.</summary>
public sealed class VersionTests
{
    private static readonly (Version Version, string Digest)[] Releases =
    [
        .. File.ReadLines(Path.Combine(AppContext.BaseDirectory, "Released", "versions.txt"))
            .Where(line => !line.StartsWith('#'))
            .Select(line => line.Split(' '))
            .Select(words => (Version.Parse(words[0]), words[1])),
    ];

    [Fact]
    public void TheShippedApiIsThatOfTheLastVersionListed()
    {
        string members = string.Join('\n', Members("PublicAPI.Shipped.txt").Order(StringComparer.Ordinal));
        string digest = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(members)))[..16];

        Assert.True(
            digest == Releases[^1].Digest,
            $"The shipped API has changed. Raise the version, and add it to versions.txt with the digest {digest}.");
        Assert.All(Releases.Zip(Releases.Skip(1)), pair => Assert.True(pair.First.Version < pair.Second.Version));
    }

    [Fact]
    public void AnUnshippedApiComesWithAHigherVersion()
    {
        Version current = Version.Parse(InfoCommand.Version), last = Releases[^1].Version;
        bool hasChanged = Members("PublicAPI.Unshipped.txt").Any();

        Assert.True(hasChanged ? current > last : current >= last, $"Raise the version above {last}.");
    }

    [Fact]
    public void NothingShippedIsRemoved() =>
        Assert.DoesNotContain(
            Members("PublicAPI.Unshipped.txt"), line => line.StartsWith("*REMOVED*", StringComparison.Ordinal));

    private static IEnumerable<string> Members(string file) => Sources.EndingWith(file)
        .SelectMany(
            source => source.Text.Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries))
        .Where(line => !line.StartsWith('#'));
}
