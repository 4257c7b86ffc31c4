using System.Diagnostics;

namespace Mtlrrc.Perf;

/// <summary>Times rival jobs in turn, so that a noisy machine treats them alike.</summary>
internal static class Timing
{
    /// <summary>Each job's median time in milliseconds, after a warm-up of a quarter of the time. Every job runs at least three times.</summary>
    public static double[] Medians(double seconds, params Action[] jobs)
    {
        Rounds(seconds / 4, 1, jobs);
        List<double[]> rounds = Rounds(seconds, 3, jobs);
        return [.. jobs.Select((_, job) => rounds.Select(round => round[job]).Order().ElementAt(rounds.Count / 2))];
    }

    public static double GeometricMean(IEnumerable<double> values) => Math.Exp(values.Average(Math.Log));

    private static List<double[]> Rounds(double seconds, int least, Action[] jobs)
    {
        List<double[]> rounds = [];
        for (var clock = Stopwatch.StartNew(); rounds.Count < least || clock.Elapsed.TotalSeconds < seconds;)
        {
            rounds.Add([.. jobs.Select(job =>
            {
                long started = Stopwatch.GetTimestamp();
                job();
                return Stopwatch.GetElapsedTime(started).TotalMilliseconds;
            })]);
        }

        return rounds;
    }
}
