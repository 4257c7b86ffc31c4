namespace Mtlrrc.Cli.Tests;

public sealed class TrialsAndCodesTests : ReaderTest
{
    private static readonly TrainingOptions Weighted = new() { Family = Family.Binomial, Roles = new() { Weight = "n" } };
    private static readonly TrainingOptions Counted = new() { Family = Family.Binomial, Roles = new() { Trials = "n" } };

    [Theory]
    [InlineData("0", "0.333", "0.67", "1")]
    [InlineData("0%", "33%", "66.7%", "100%")]
    [InlineData("0,00", "0,33", "0,66", "1,00")]
    public void ARoundedProportionIsReadAsItsTrials(string none, string third, string twoThirds, string all)
    {
        Training = Counted;
        TaskSet counted = Read("task,y,x,n\ns,0,1,5\ns,2,2,6\ns,2,3,3\ns,4,4,4\n").Tasks;
        Training = Weighted;
        string text = $"task;y;x;n\ns;{none};1;5\ns;{third};2;6\ns;{twoThirds};3;3\ns;{all};4;4\n";
        (TaskSet shares, DataSchema schema) = Read(text);

        Assert.All([counted, shares, ReadLater(text, schema)], tasks =>
        {
            Assert.Equal([0, 2.0 / 6, 2.0 / 3, 1], tasks.GetResponses(0).ToArray());
            Assert.Equal([5, 6, 3, 4], tasks.GetWeights(0).ToArray());
        });
    }

    [Fact]
    public void TrialsMayBeWeightedAndAreRemembered()
    {
        Training = Counted with { Roles = new() { Trials = "n", Weight = "w" } };
        const string Text = "task,y,x,n,w\ns,1,1,4,0.5\ns,0,2,0,1\ns,3,3,5,2\n";
        (TaskSet tasks, DataSchema schema) = Read(Text);

        Assert.Equal("x | s: 0.25 0.6 <- 1 3", Dump(tasks));
        Assert.Equal([2, 10], ReadLater(Text, schema).GetWeights(0).ToArray());
        AssertNoticed("1 row with no trials");
    }

    [Theory]
    [InlineData(true, "5,1,4", "from 0 to the row's 4 trials")]
    [InlineData(true, "0.25,1,4", "--weight n")]
    [InlineData(true, "1,1,2.5", "whole number of trials")]
    [InlineData(false, "0.41,1,4", "no whole number of successes")]
    [InlineData(false, "0.5,1,2.5", "whole number of trials")]
    [InlineData(false, "3,1,4", "--trials")]
    public void ARowThatIsNoTrialsIsNamed(bool counted, string row, string cause)
    {
        Training = counted ? Counted : Weighted;
        AssertRefused($"task,y,x,n\ns,1,2,3\ns,{row}\n", "line 3", cause);
    }

    [Fact]
    public void AProportionNeedsItsTrials()
    {
        Training = new() { Family = Family.Binomial };
        AssertRefused("task,y,x\ns,0.25,1\n", "line 2", "--weight");
    }

    [Theory]
    [InlineData(FeatureColumn.MostOneHotLevels, true, FeatureColumn.MostOneHotLevels + 1)]
    [InlineData(FeatureColumn.MostOneHotLevels + 1, true, 2)]
    [InlineData(FeatureColumn.MostOneHotLevels + 1, false, FeatureColumn.MostOneHotLevels + 2)]
    public void OnlyALargeCategoryInAnAutomaticFitIsCoded(int levels, bool allowsCodes, int features)
    {
        Training = new() { AllowsCodes = allowsCodes };
        Assert.Equal(features, Read(Products(levels, 2 * levels)).Tasks.FeatureCount);
    }

    [Fact]
    public void CodesNameSortedLevelsInEveryFile()
    {
        Training = new() { AllowsCodes = true };
        (TaskSet tasks, DataSchema schema) = Read(Products(30, 60));
        Options = Options with { IgnoresUnknownLevels = true };

        Assert.Equal(Enumerable.Range(0, 30).Select(level => $"p{level:0000}"), tasks.GetLevels(0));
        Assert.Equal([29, 0], tasks.GetFeatures(0)[..2].ToArray());
        Assert.Equal(
            "product x | s: 1 2 <- 7 5 -1 6", Dump(ReadLater("task,y,product,x\ns,1,p0007,5\ns,2,new,6\n", schema)));
    }

    [Fact]
    public void CodesCostNoMemoryForEachLevelOfEachRow()
    {
        const int Rows = 20_000;
        Training = new() { AllowsCodes = true };
        string file = Write(Products(5000, Rows));

        long before = GC.GetAllocatedBytesForCurrentThread();
        Assert.Equal(5000, DataFile.ReadTraining(file, Training, Options).Tasks.GetLevels(0).Count);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, Rows * 500);
    }

    private static string Products(int levels, int rows) =>
        "task,y,product,x\n" + string.Concat(
            Enumerable.Range(0, rows)
                .Select(row => $"t{row % 200},{row % 7},p{levels - 1 - (row % levels):0000},{row % 5}\n"));
}
