namespace Mtlrrc.Tests;

/// <summary>Ways of writing down the same data, which must give the same fit.</summary>
[Trait("Category", "Numerical")]
public sealed class InvarianceTests
{
    public static TheoryData<string> Samples =>
    [
        "levels, clusters, outliers", "labels, clusters, outliers", "counts, clusters, outliers, codes", "rates, levels",
        "successes, a code", "growth curves, codes", "rare events, a code", "wide",
    ];

    [Theory]
    [MemberData(nameof(Samples))]
    public void TheOrderOfRowsChangesNothing(string kind)
    {
        Draw shuffled = Kinds.Named(kind).Draw(1);
        var random = new SeededRandom(5);
        Array.ForEach(shuffled.Training, rows => random.Shuffle<DrawnRow>(rows));
        (FitResult expected, FitResult actual) = AssertSame(Kinds.Named(kind).Draw(1), shuffled);
        Plain.Close(1, actual.HeldOut!.Value.Chosen / expected.HeldOut!.Value.Chosen, 1e-6);
    }

    [Theory]
    [MemberData(nameof(Samples))]
    public void TheUnitsOfFeaturesChangeNothing(string kind)
    {
        Draw other = Kinds.Named(kind).Draw(1);
        Edit(other, row =>
            row with { Numbers = [1e-6 * row.Numbers[0], 1e9 - (1e5 * row.Numbers[1]), .. row.Numbers[2..]] });
        AssertSame(Kinds.Named(kind).Draw(1), other);
    }

    [Theory]
    [InlineData("levels, clusters, outliers", 1e-9, 0)]
    [InlineData("growth curves, codes", -1e7, 1e10)]
    [InlineData("store sizes, codes", 1e3, -5)]
    [InlineData("thousands, clusters, outliers", 1e-4, 0)]
    [InlineData("thousands, levels", 7.3, 0)]
    public void TheUnitOfTheResponseChangesNothing(string kind, double factor, double shift)
    {
        Draw other = Kinds.Named(kind).Draw(1);
        Edit(other, row => row with { Response = (factor * row.Response) + shift });
        AssertSame(Kinds.Named(kind).Draw(1), other, prediction => (prediction - shift) / factor);
    }

    [Theory]
    [InlineData(Family.Gaussian, 1e-7)]
    [InlineData(Family.Binomial, 1e-7)]
    [InlineData(Family.Binomial, 1e6)]
    [InlineData(Family.Poisson, 1e-7)]
    [InlineData(Family.Poisson, 1e6)]
    public void TheUnitOfRelativeWeightsChangesNothing(Family family, double factor)
    {
        Scenario scenario = Scenario.Of(
            family) with
        { Clusters = 2, Outliers = 3, Recording = Recording.Survey, Categories = [new(30, 0.3)] };
        Draw other = scenario.Draw(1);
        Edit(other, row => row with { Weight = factor * row.Weight });
        AssertSame(scenario.Draw(1), other);
    }

    [Theory]
    [InlineData(Family.Gaussian)]
    [InlineData(Family.Binomial)]
    [InlineData(Family.Poisson)]
    public void EqualRelativeWeightsAreNoWeights(Family family)
    {
        Scenario scenario = Scenario.Of(family) with { Recording = Recording.Survey };
        Draw ones = scenario.Draw(1);
        Draw sevens = scenario.Draw(1);
        Edit(ones, row => row with { Weight = 1 });
        Edit(sevens, row => row with { Weight = 7 });
        AssertSame(ones, sevens);
    }

    [Theory]
    [InlineData(Family.Gaussian)]
    [InlineData(Family.Binomial)]
    [InlineData(Family.Poisson)]
    public void ARowThatCountsForSeveralIsThoseRows(Family family)
    {
        Scenario scenario = Scenario.Of(family) with { Tasks = 30, Recording = Recording.Survey };
        Draw counted = scenario.Draw(1);
        Edit(counted, row => row with { Weight = 1 + (row.Weight % 3) });
        Draw repeated = scenario.Draw(1);
        foreach (int task in counted.SoundTasks)
        {
            repeated.Training[task] = [.. counted.Training[task].SelectMany(row =>
                Enumerable.Repeat(row with { Weight = 1 }, (int)row.Weight))];
        }

        AssertSame(repeated, counted, options: new() { Family = family, WeightKind = WeightKind.Counts });
    }

    [Theory]
    [InlineData(Family.Gaussian, 40)]
    [InlineData(Family.Gaussian, 300)]
    [InlineData(Family.Binomial, 40)]
    [InlineData(Family.Poisson, 40)]
    public void ManyOneHotColumnsAreTheirCodes(Family family, int levels)
    {
        Scenario coded = Scenario.Of(family) with { Tasks = 30, Clusters = 2, Categories = [new(levels, 0.5)] };
        AssertSame(coded.Draw(1), (coded with { Categories = [new(levels, 0.5) { IsOneHot = true }] }).Draw(1));
    }

    [Theory]
    [MemberData(nameof(Samples))]
    [InlineData("a small cluster among 5,000 tasks")]
    public void ThreadsChangeNoBit(string kind)
    {
        // Enough work that the threads are used.
        Scenario scenario = Kinds.Named(kind);
        TaskSet tasks = (scenario with { Tasks = Math.Max(scenario.Tasks, scenario.IsWide ? 0 : 30_000 / scenario.Rows), TestRows = 0 }).Draw(1).Build();
        FitResult alone = MultiTaskTrainer.Fit(tasks, scenario.Options);
        FitResult together = MultiTaskTrainer.Fit(tasks, scenario.Options with { Threads = 3 });
        Assert.True(alone.Model.ToBytes().AsSpan().SequenceEqual(together.Model.ToBytes()));
        Assert.Equal(alone.HeldOut, together.HeldOut);
        Assert.Equal(alone.Warnings, together.Warnings);
    }

    private static void Edit(Draw draw, Func<DrawnRow, DrawnRow> edit)
    {
        foreach (DrawnRow[] rows in draw.Training.Concat(draw.Test))
        {
            Array.ConvertAll(rows, row => edit(row)).CopyTo(rows, 0);
        }
    }

    private static (FitResult Expected, FitResult Actual) AssertSame(
        Draw draw, Draw other, Func<double, double>? restore = null, FitOptions? options = null)
    {
        FitResult expected = MultiTaskTrainer.Fit(draw.Build(), options ?? draw.Scenario.Options);
        FitResult actual = MultiTaskTrainer.Fit(other.Build(), options ?? draw.Scenario.Options);
        Assert.Equal(expected.Model.State.Clusters, actual.Model.State.Clusters);
        Assert.Equal(expected.Model.State.Outliers, actual.Model.State.Outliers);
        double[] predictions = draw.Predictions(expected.Model);
        double[] restored = [.. other.Predictions(actual.Model).Select(restore ?? (prediction => prediction))];
        Plain.Close(0, Plain.Distance(predictions, restored) / Plain.Norm(predictions), 1e-6);
        return (expected, actual);
    }
}
