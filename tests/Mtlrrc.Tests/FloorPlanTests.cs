using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace Mtlrrc.Tests;

/// <summary>Reads the library's source as the compiler does, and checks which folder uses which.</summary>
public class FloorPlanTests
{
    private const string ResourcePrefix = "Library/";

    // A folder may use only itself and those before it.
    private static readonly string[] Folders =
    [
        "Runtime", "Numerics", "Likelihoods", "Data", "Fusion", "Population", "Serving", "Training", "Points", "Simulation",
    ];

    private static readonly CSharpCompilation Library = Compile();
    private static readonly Use[] Uses = [.. Library.SyntaxTrees.SelectMany(file => UsesIn(Library, file))];

    [Fact]
    public void EveryFileLiesInAFolderOfThePlan() =>
        Assert.All(Library.SyntaxTrees.Skip(1), file => Assert.Contains(FolderOf(file.FilePath), Folders));

    [Fact]
    public void EachFolderUsesOnlyThoseBeforeIt() => AssertNone(Uses.Where(IsBackEdge));

    [Theory]
    [InlineData("Engine? Field;")]
    [InlineData("double Field = Method.DualAllowance;")]
    public void ABackEdgeIsFound(string member)
    {
        SyntaxTree file = CSharpSyntaxTree.ParseText($"namespace Mtlrrc; class Stray {{ {member} }}", path: "Data/Stray.cs");
        Assert.Contains(UsesIn(Library.AddSyntaxTrees(file), file), IsBackEdge);
    }

    [Fact]
    public void OnlyTheLikelihoodsFolderNamesAFamily()
    {
        Use[] named = [.. Uses.Where(use => use.Symbol is IFieldSymbol { ContainingType.Name: nameof(Family) })];
        Assert.NotEmpty(named);
        AssertNone(named.Where(use =>
            FolderOf(use.File) != "Likelihoods" && !use.File.StartsWith("Serving/Storage/", StringComparison.Ordinal)));
    }

    private static void AssertNone(IEnumerable<Use> uses)
    {
        string[] faults = [.. uses.Select(use => $"{use.File} uses {use.Symbol} from {use.DeclaringFile}").Distinct()];
        Assert.True(faults.Length == 0, string.Join('\n', faults));
    }

    private static string FolderOf(string file) => file.Split('/')[0];

    private static bool IsBackEdge(Use use) =>
        Array.IndexOf(Folders, FolderOf(use.DeclaringFile)) > Array.IndexOf(Folders, FolderOf(use.File));

    private static IEnumerable<Use> UsesIn(CSharpCompilation compilation, SyntaxTree file)
    {
        SemanticModel model = compilation.GetSemanticModel(file, ignoreAccessibility: true);
        return
            from name in file.GetRoot().DescendantNodes().OfType<SimpleNameSyntax>()
            let symbol = model.GetSymbolInfo(name).Symbol
            where symbol is not (null or INamespaceSymbol)
            from declaration in symbol.DeclaringSyntaxReferences
            select new Use(file.FilePath, symbol, declaration.SyntaxTree.FilePath);
    }

    private static CSharpCompilation Compile()
    {
        const string ImplicitUsings = """
            global using System;
            global using System.Collections.Generic;
            global using System.IO;
            global using System.Linq;
            global using System.Threading;
            """;
        List<SyntaxTree> files = [CSharpSyntaxTree.ParseText(ImplicitUsings)];
        System.Reflection.Assembly tests = typeof(FloorPlanTests).Assembly;
        foreach (string resource in tests.GetManifestResourceNames()
            .Where(name => name.StartsWith(ResourcePrefix, StringComparison.Ordinal)))
        {
            using var reader = new StreamReader(tests.GetManifestResourceStream(resource)!);
            files.Add(CSharpSyntaxTree.ParseText(
                reader.ReadToEnd(), path: resource[ResourcePrefix.Length..].Replace('\\', '/')));
        }

        string[] assemblies = ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!).Split(Path.PathSeparator);
        IEnumerable<MetadataReference> references = assemblies
            .Where(path => Path.GetFileName(path).Split('.') is ["System", ..] or ["Mtlrrc", "Kernels" or "Native", _])
            .Select(path => MetadataReference.CreateFromFile(path));
        return CSharpCompilation.Create("Mtlrrc", files, references);
    }

    private sealed record Use(string File, ISymbol Symbol, string DeclaringFile);
}
