using Mtlrrc.Samples;

if (args.Except(["stream", "evict", "kill"]).Any())
{
    Console.Error.WriteLine("The parts of the soak are stream, evict and kill.");
    return 2;
}

using var deadline = new CancellationTokenSource(TimeSpan.FromMinutes(10));
DirectoryInfo folder = Directory.CreateTempSubdirectory("mtlrrc-soak-");
try
{
    // Name the parts to run only those.
    bool Runs(string part) => args is [] || args.Contains(part);

    bool passed = true;
    if (Runs("stream"))
    {
        using var streaming = new StreamSoak(Path.Combine(folder.FullName, "stream.checkpoint"));
        passed &= await streaming.RunAsync(deadline.Token);
    }

    passed &= !Runs("evict") || await EvictionSoak.RunAsync(Path.Combine(folder.FullName, "host"), deadline.Token);
    passed &= !Runs("kill") || await KillTrial.RunAsync(Path.Combine(folder.FullName, "service"), deadline.Token);
    Console.WriteLine(passed ? "Passed." : "Failed.");
    return passed ? 0 : 1;
}
catch (Exception error) when (error is OperationCanceledException or HttpRequestException or InvalidOperationException)
{
    Console.Error.WriteLine($"The soak did not finish: {error.Message}");
    return 1;
}
finally
{
    folder.Delete(recursive: true);
}
