using System.Diagnostics.Metrics;

namespace Mtlrrc.Tests;

[Collection(nameof(WholeProcess))]
public sealed class MetricsTests
{
    [Fact]
    public void EachSolveReportsItsCountIterationsAndDurationByStatus()
    {
        using MultiTaskSolver solver = new ClusteredTasks(Family.Gaussian, 5).Solver(10, 20);
        List<(string Name, double Value, object? Status)> seen = [];
        void See(Instrument instrument, double value, ReadOnlySpan<KeyValuePair<string, object?>> tags) =>
            seen.Add((instrument.Name, value, tags.ToArray().Single(tag => tag.Key == "mtlrrc.status").Value));

        using var listener = new MeterListener();
        listener.InstrumentPublished = (instrument, _) =>
        {
            if (instrument.Meter.Name == "Mtlrrc")
            {
                listener.EnableMeasurementEvents(instrument);
            }
        };
        listener.SetMeasurementEventCallback<int>((instrument, value, tags, _) => See(instrument, value, tags));
        listener.SetMeasurementEventCallback<long>((instrument, value, tags, _) => See(instrument, value, tags));
        listener.SetMeasurementEventCallback<double>((instrument, value, tags, _) => See(instrument, value, tags));
        listener.Start();
        solver.Solve(ClusteredTasks.Strengths, TimeSpan.Zero);
        int iterations = solver.Solve(ClusteredTasks.Strengths).Iterations;

        (double, object?)[] Of(string name) => [.. seen.Where(entry => entry.Name == name).Select(entry => (entry.Value, entry.Status))];
        Assert.Equal([(1, "time_limit"), (1, "converged")], Of("mtlrrc.fit.count"));
        Assert.Equal([(1, "time_limit"), (iterations, "converged")], Of("mtlrrc.fit.iterations"));
        Assert.Equal([true, true], Of("mtlrrc.fit.duration").Select(entry => entry.Item1 > 0));
    }
}
