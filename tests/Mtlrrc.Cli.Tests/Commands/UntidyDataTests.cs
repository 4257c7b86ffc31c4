using System.Globalization;

namespace Mtlrrc.Cli.Tests;

/// <summary>Automatic fits of data that the reader and the library have to handle together.</summary>
public sealed class UntidyDataTests : CommandTest
{
    private const int Levels = 40;

    private readonly Random _random = new(11);

    [Fact]
    public void AnExposureGivenAsTheOffsetIsPointedOut()
    {
        Write("task,y,x,days\na,9,1,90\na,15,2,140\na,11,3,120\nb,33,1,310\nb,40,2,365\n");
        AssertFails(Application.Failure, "fit data.csv --family poisson --offset days", "--exposure days");
    }

    [Fact]
    public void ATotalBesideItsPartsIsNamedAndGetsSaneCoefficients()
    {
        WriteRows("task,y,food,drink,bill", 200, row =>
        {
            double food = 500 * _random.NextDouble(), drink = 500 * _random.NextDouble();
            return $"{row % 4},{food + (2 * drink) + (50 * Noise()):0},{food:0.00},{drink:0.00},{food + drink:0.00}";
        });
        (int code, string output, string errors) = Run("fit data.csv --coefficients -");

        Assert.Equal(Application.Success, code);
        AssertContains(errors, "collinear", "'food'", "'drink'", "'bill'");
        Assert.All(Cells(output)[1..].SelectMany(row => row[^3..]), cell => Assert.InRange(Number(cell), -3, 3));
    }

    [Fact]
    public void WholeWeightsAreCountsUnlessTheyAreSaidToBeRelative()
    {
        const string Fit = "fit data.csv --family poisson --weight";
        WriteRows(
            "task,y,x,w,tenfold",
            120,
            row => $"{row % 6},{_random.Next(3 + (row % 5))},{row % 5},{1 + (row % 4)},{10 + (10 * (row % 4))}");

        AssertContains(Run($"{Fit} w --features x").Errors, "--weight-kind relative");
        Assert.DoesNotContain(
            "--weight-kind", Run($"{Fit} w --features x --weight-kind counts").Errors, StringComparison.Ordinal);
        Succeed($"{Fit} w --features x --weight-kind relative --model once.json");
        Succeed($"{Fit} tenfold --features x --weight-kind relative --model tenfold.json");
        Assert.Equal(
            Means("once.json data.csv"),
            Means("tenfold.json data.csv"),
            (once, tenfold) => Math.Abs(once - tenfold) < 1e-6);
    }

    [Fact]
    public void ALargeCategoryIsFittedAsCodesAndPredictedByName()
    {
        WriteRows("task,y,x,product", 800, row =>
        {
            int level = _random.Next(Levels);
            double x = Noise();
            return $"{row % 8},{x + level + (0.1 * Noise())},{x},p{level}";
        });
        Write("task,x,product\n0,0,p3\n0,0,p31\n0,0,new\n", "new.csv");
        Succeed("fit data.csv --model model.json");
        MultiTaskModel model = MultiTaskModel.Load(PathOf("model.json"));
        double[] means = Means("model.json new.csv --unknown-level ignore");

        Assert.Equal(Levels, model.GetLevels(1).Count);
        Assert.Equal(3, means[0], 0.1);
        Assert.Equal(31, means[1], 0.1);
        Assert.Equal(model.Predict(0, [0, -1]), means[2]);
        Assert.Equal(2, Json("fit data.csv --lambda3 3").GetProperty("features").GetArrayLength());
        Assert.Equal(1 + Levels, Json($"fit data.csv {Strengths}").GetProperty("features").GetArrayLength());
    }

    [Fact]
    public void CodesInAModelSavedByTheLibraryAreReadByName()
    {
        var builder = new TaskSetBuilder(["size"]);
        builder.SetLevels(0, ["small", "large"]);
        builder.Add("a", [0, 1, 0, 1, 0, 1], [1, 5.2, 1.1, 5, 0.8, 4.9]);
        MultiTaskModel model = MultiTaskTrainer.Fit(builder.Build()).Model;
        model.Save(PathOf("model.json"));
        Write("task,size\na,large\na,small\n");

        Assert.Equal([model.Predict(0, [1]), model.Predict(0, [0])], Means("model.json data.csv"));
    }

    private double Noise() => (2 * _random.NextDouble()) - 1;

    private double[] Means(string files) => [.. Cells(Succeed($"predict {files}"))[1..].Select(row => Number(row[1]))];

    private void WriteRows(string header, int count, Func<int, FormattableString> row) =>
        Write(
            string.Join(
                '\n',
                Enumerable.Range(0, count).Select(i => row(i).ToString(CultureInfo.InvariantCulture)).Prepend(header)));
}
