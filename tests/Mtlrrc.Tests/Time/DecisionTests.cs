using static Mtlrrc.Tests.DriftWorld;

namespace Mtlrrc.Tests;

/// <summary>Quantiles, totals and draws.</summary>
public sealed class DecisionTests
{
    public static IEnumerable<object[]> Cases =>
        from family in Enum.GetValues<Family>() from hasTime in (bool[])[false, true] select (object[])[family, hasTime];

    [Theory]
    [MemberData(nameof(Cases))]
    public void TotalsAreCoveredAndDrawsHaveTheirVariance(Family family, bool hasTime)
    {
        const int Tasks = 500, Horizon = 14, Draws = 2000;
        var world = new DriftWorld(family, Tasks) { Walk = hasTime ? 0.06 : 0 };
        MultiTaskModel model = world.Fit(world.Next(30), hasTime).Model;
        ILookup<int, TimedRow> later = world.Next(Horizon).ToLookup(row => row.Task);
        double[] times = hasTime ? [.. later[0].Select(row => row.Time)] : [];
        double[] RowsOf(int task) => [.. later[task].SelectMany(row => row.X)];

        int covered = later.Count(rows =>
            model.PredictTotal(rows.Key, RowsOf(rows.Key), 0.9, times: times) is var said && rows.Sum(row => row.Y) is var total
            && said.Lower <= total && total <= said.Upper);
        Assert.InRange((double)covered / Tasks, 0.85, family == Family.Binomial ? 0.98 : 0.95);

        var random = new Random(1);
        double[] means = new double[Horizon];
        double[] totals = [.. Enumerable.Range(0, Draws).Select(_ =>
        {
            model.Draw(0, RowsOf(0), random, means, times: times);
            return means.Sum();
        })];
        PredictionInterval expected = model.PredictTotal(0, RowsOf(0), 0.9, times: times);
        double widening = model.State.Frozen?.Timeline?.Widening is double factor && (factor > 1 || !model.Likelihood.HasCounts) ? factor : 1;
        Assert.Equal(expected.Mean, totals.Average(), 0.25 * expected.StandardError);
        Assert.Equal(1, widening * Math.Sqrt(totals.Average(total => Math.Pow(total - totals.Average(), 2))) / expected.StandardError, 0.12);
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void TheLiveModelAgreesAndNothingAllocates(Family family, bool hasTime)
    {
        var world = new DriftWorld(family, tasks: 20) { Walk = 0.05 };
        TimedRow[] rows = world.Next(20);
        using LiveModel live = world.Fit(rows, hasTime).CreateLiveModel(Build(rows, hasTime));
        MultiTaskModel model = live.ToModel();
        double[] two = [.. Probe, 1, 1];
        double[] times = hasTime ? [22, 25] : [];
        double[] means = new double[4];
        double[] probe = Probe;
        (Random first, Random second) = (new(1), new(1));
        bool Agree()
        {
            model.Draw(1, two, first, means.AsSpan(0, 2), times: times);
            live.Draw(1, two, second, means.AsSpan(2), times: times);
            return means[1] == means[3]
                && model.PredictTotal(1, two, 0.8, times: times) == live.PredictTotal(1, two, 0.8, times: times)
                && model.PredictQuantile(1, probe, 0.95) == live.PredictQuantile(1, probe, 0.95)
                && Math.Abs(model.Pooled.PredictQuantile(probe, 0.95) - model.Pooled.PredictInterval(probe, 0.9).Upper) < 1e-9;
        }

        Assert.True(Agree());
        long before = GC.GetAllocatedBytesForCurrentThread();
        bool agrees = Agree();
        Assert.Equal((before, true), (GC.GetAllocatedBytesForCurrentThread(), agrees));
    }
}
