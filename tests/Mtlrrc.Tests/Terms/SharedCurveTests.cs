using static Mtlrrc.Tests.TermWorld;

namespace Mtlrrc.Tests;

[Trait("Category", "Numerical")]
public sealed class SharedCurveTests
{
    private static readonly FitOptions Auto = new() { AutoCurves = true };

    [Theory]
    [InlineData(Family.Gaussian, false)]
    [InlineData(Family.Gaussian, true)]
    [InlineData(Family.Binomial, false)]
    [InlineData(Family.Poisson, true)]
    public void StraightTruthKeepsNoCurveAndIsToldOfNone(Family family, bool hasSkewedFeature)
    {
        int curved = 0;
        for (int seed = 1; seed <= 20; seed++)
        {
            var world = new TermWorld(seed, family, tasks: 25);
            world.Features = x => hasSkewedFeature ? [x[0], x[1], Math.Exp(0.6 * x[2])] : x;
            Row[] rows = world.Rows(30);
            MultiTaskModel plain = world.Fit(rows).Model;
            MultiTaskModel auto = world.Fit(rows, Auto).Model;
            Assert.Empty(plain.SuggestedCurves);
            curved += Math.Min(1, auto.Curves.Count);
            Assert.True(auto.Curves.Count > 0 || auto.Predict(0, rows[0].X) == plain.Predict(0, rows[0].X));
        }

        Assert.InRange(curved, 0, 1);
    }

    [Theory]
    [InlineData(Family.Gaussian)]
    [InlineData(Family.Binomial)]
    [InlineData(Family.Poisson)]
    [InlineData(Family.Gamma)]
    public void ABendIsSuggestedAndThenLearned(Family family)
    {
        var world = new TermWorld(1, family) { Shared = x => Math.Cos(2 * x[1]) };
        Row[] rows = world.Rows(80);
        Row[] later = world.Rows(30);
        FitResult plain = world.Fit(rows);
        MultiTaskModel curved = world.Fit(rows, Auto).Model;

        Assert.Equal([1], plain.Model.SuggestedCurves);
        Assert.Contains(
            plain.Warnings, warning => warning.Contains("'x2' is clearly not a straight", StringComparison.Ordinal));
        Assert.Empty(plain.Model.Curves);
        Assert.Equal(1, Assert.Single(curved.Curves).Feature);
        Assert.InRange(Rmse(curved, later) / Rmse(plain.Model, later), 0, 0.65);
        Assert.InRange(Coverage(curved, later), 0.86, family is Family.Gaussian or Family.Gamma ? 0.94 : 1);
    }

    [Fact]
    public void TheBandHoldsTheTrueCurve()
    {
        double[] points = [.. Enumerable.Range(-8, 17).Select(step => step / 4.0)];
        List<double> errors = [];
        for (int seed = 1; seed <= 20; seed++)
        {
            var world = new TermWorld(seed) { Shared = x => Math.Sin(2 * x[0]) };
            SharedCurve curve = world.Fit(world.Rows(30), new() { Curves = ["x1"] }).Model.Curves[0];

            // The level of a curve is the intercept's to set.
            double[] gaps = Array.ConvertAll(points, x => curve.Effect(x) - x - Math.Sin(2 * x));
            errors.AddRange(points.Zip(gaps, (x, gap) => Math.Abs(gap - gaps.Average()) / curve.StandardError(x)));
        }

        Assert.InRange(errors.Average(error => error < 2 ? 1 : 0), 0.9, 0.995);
    }

    [Fact]
    public void ASkewedFeatureGetsALogarithmAndAPowerLawBeyondItsRange()
    {
        var world = new TermWorld(2, Family.Poisson)
        {
            Features = x => [x[0], x[1], Math.Floor(Math.Exp(2 + (1.5 * x[2])))],
            Shared = x => 0.4 * Math.Log(1 + x[2]),
        };
        world.RemoveSlope(2);
        SharedCurve curve = Assert.Single(world.Fit(world.Rows(40), Auto).Model.Curves);

        Assert.True(curve.IsLogarithmic);
        Assert.Equal(0.4 * Math.Log(1e5 / 10), curve.Effect(1e5) - curve.Effect(9), 0.4);
    }

    [Fact]
    public void AnArcGoesOnAlongItsTangentAndRipplesDoNot()
    {
        var world = new TermWorld(3) { Shared = x => (x[0] * x[0]) + Math.Sin(12 * x[1]), Noise = 0.2 };
        world.Features = x => [x[0], (2 * world.Random.NextDouble()) - 1, x[2]];
        IReadOnlyList<SharedCurve> curves = world.Fit(world.Rows(100), Auto).Model.Curves;
        (SharedCurve arc, SharedCurve ripples) = (curves[0], curves[1]);

        double tangent = (arc.Effect(arc.Most) - arc.Effect(arc.Most - 1e-6)) / 1e-6;
        Assert.Equal(arc.Effect(arc.Most) + (5 * tangent), arc.Effect(arc.Most + 5), 1e-3);
        Assert.InRange(Math.Abs(arc.Effect(6) - 41), 0, 2 * arc.StandardError(6));
        Assert.Equal(-1, ripples.Effect(3) - ripples.Effect(2), 0.5);
    }

    [Fact]
    public void ADateGetsTheSeasonsThatItShows()
    {
        static double Season(double day) => Math.Sin(Math.Tau * day / 365.2425) + (day % 7 is 2 or 3 ? 1 : 0);
        var world = new TermWorld(4) { Shared = x => Season(x[3]) };
        world.Features = x => [.. x, 19_000 + world.Random.Next(900)];
        TaskSet tasks = Build(world.Rows(60), new(4) { Marks = new([], Dates: [3]) });
        MultiTaskModel model = MultiTaskTrainer.Fit(tasks, Auto).Model;
        world.Features = x => [.. x, 19_900 + world.Random.Next(365)];
        Row[] later = world.Rows(20);

        Assert.Equal([3], MultiTaskTrainer.Fit(tasks).Model.SuggestedCurves);
        Assert.Equal([365.2425, 7], model.Curves.Select(curve => curve.Period));
        Assert.InRange(Rmse(model, later), 0, 0.4);
        Assert.Equal(Rmse(model, later), Rmse(Reloaded(model), later));
        Assert.Equal(model.Predict(0, later[0].X), new DocumentedFile(model.ToBytes()).Predict(0, later[0].X), 1e-8);
    }

    [Fact]
    public void AClockGetsSeasonsAndNoSlope()
    {
        var world = new TermWorld(8) { Shared = x => (x[3] % 7 == 2 ? 2 : 0) + (0.01 * x[3]) };
        world.Features = x => [.. x, world.Random.Next(100)];
        TaskSet tasks = Build(world.Rows(40), new(4) { Marks = new([], Dates: [3]) { Clock = 3 } });
        MultiTaskModel model = Reloaded(MultiTaskTrainer.Fit(tasks, new() { Curves = ["x4"] }).Model);

        SharedCurve week = Assert.Single(model.Curves);
        Assert.Equal(2, week.Effect(2) - week.Effect(5), 0.3);
        Assert.Equal(model.Predict(0, [0, 0, 0, 2]), model.Predict(0, [0, 0, 0, 7002]), 1e-9);
        Assert.Equal(3, model.State.Learned!.Population.Design.Clock);
    }

    [Fact]
    public void NoiselessRowsGiveTheCurveItself()
    {
        var world = new TermWorld(5) { Shared = x => Math.Tanh(x[0]), Noise = 0 };
        Assert.InRange(Rmse(world.Fit(world.Rows(50), Auto).Model, world.Rows(20)), 0, 0.01);
    }

    [Fact]
    public void AUShapeIsExplainedAsImportantThoughItHasNoSlope()
    {
        var world = new TermWorld(6) { Shared = x => 2 * x[2] * x[2] };
        world.RemoveSlope(2);
        Row[] rows = world.Rows(50);
        ModelExplanation explanation = world.Fit(rows, Auto).Model.Explain(Build(rows));

        Assert.Equal(2, explanation.Effects[1].Term.Feature);
        Assert.Equal(2 * Math.Sqrt(2), explanation.Effects[1].Importance, 0.3);
        Assert.Equal(rows.Average(row => row.Y), explanation.Effects[0].Value, 0.05);
    }

    [Theory]
    [InlineData("x9", "no such feature")]
    [InlineData("x2", "constant")]
    [InlineData("x3", "fewer than three values")]
    public void AFeatureThatCannotBendIsRefusedByName(string name, string cause)
    {
        var world = new TermWorld(7) { Features = x => [x[0], 4, x[2] > 0 ? 2 : 5] };
        string message =
            Assert.Throws<ArgumentException>(() => world.Fit(world.Rows(10), new() { Curves = [name] })).Message;
        Assert.Matches($"'{name}'.*{cause}", message);
    }
}
