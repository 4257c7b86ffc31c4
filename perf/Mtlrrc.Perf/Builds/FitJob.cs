namespace Mtlrrc.Perf;

/// <summary>One run of a job.</summary>
/// <param name="Milliseconds">The time of the fit alone.</param>
/// <param name="Score">The objective or the test error.</param>
/// <param name="Detail">The status, with the iterations or the clusters found.</param>
/// <param name="Memory">What the job says of its memory; empty if nothing.</param>
internal sealed record JobResult(double Milliseconds, double Score, string Detail, string Memory = "");

/// <summary>A fit to time. Its data is made once, by <paramref name="Prepare"/>, which returns the run.</summary>
internal sealed record FitJob(string Name, Func<Func<JobResult>> Prepare);

/// <summary>
/// Jobs that share a process and take turns for about <paramref name="Seconds"/>. With 0, each runs once.
/// </summary>
internal sealed record JobGroup(string Name, double Seconds, params FitJob[] Jobs);
