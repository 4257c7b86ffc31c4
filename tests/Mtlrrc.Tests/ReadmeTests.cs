using System.Text.RegularExpressions;

namespace Mtlrrc.Tests;

public sealed partial class ReadmeTests
{
    [Fact]
    public void TheExampleRuns()
    {
        // Example begins.
        var builder = new TaskSetBuilder(featureCount: 2);
        builder.Add("north", x: [1, 0, 2, 1, 3, 0, 4, 1], y: [2.1, 7.0, 5.9, 11.1]); // x holds the rows end to end
        builder.Add("south", x: [1, 1, 2, 0, 3, 1, 4, 0], y: [5.0, 4.1, 8.9, 8.0]);
        builder.Add("kiosk", x: [2, 1], y: [7.1]); // one row is enough
        TaskSet tasks = builder.Build();

        FitResult fit = MultiTaskTrainer.Fit(tasks, new FitOptions { Family = Family.Gaussian });
        double forecast = fit.Model.Predict(fit.Model.IndexOf("kiosk"), [3, 0]); // about 6
        bool strange = fit.Model.IsOutlier(fit.Model.IndexOf("kiosk"));

        // In a service, go on learning one row at a time.
        using LiveModel live = fit.CreateLiveModel(tasks);
        int airport = live.GetOrAddTask("airport");
        live.Observe(airport, [1, 1], 5.1);
        PredictionInterval next = live.PredictInterval(airport, [2, 1], 0.9); // about 7, with 90% bounds
        // Example ends.

        // The rows follow y = 2 x1 + 3 x2.
        Assert.Equal(6, forecast, 0.3);
        Assert.False(strange);
        Assert.Equal(7, next.Mean, 0.3);
        Assert.InRange(7, next.Lower, next.Upper);
    }

    [Fact]
    public void TheReadmeShowsThatExample()
    {
        string example = Indentation().Replace(Example().Match(Read("ReadmeTests.cs")).Groups[1].Value, "");
        Assert.Contains("MultiTaskTrainer.Fit", example);
        Assert.Contains($"```csharp\nusing Mtlrrc;\n\n{example}```", Read("README.md"));
    }

    private static string Read(string file) => File.ReadAllText(Path.Combine(AppContext.BaseDirectory, file)).ReplaceLineEndings("\n");

    [GeneratedRegex(@"// Example begins\.\n(.*?) *// Example ends\.", RegexOptions.Singleline)]
    private static partial Regex Example();

    [GeneratedRegex("^ +", RegexOptions.Multiline)]
    private static partial Regex Indentation();
}
