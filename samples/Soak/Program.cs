using Mtlrrc.Samples;

using var deadline = new CancellationTokenSource(TimeSpan.FromMinutes(10));
DirectoryInfo folder = Directory.CreateTempSubdirectory("mtlrrc-soak-");
try
{
    using var streaming = new StreamSoak(Path.Combine(folder.FullName, "stream.checkpoint"));
    bool passed = await streaming.RunAsync(deadline.Token);
    passed &= await KillTrial.RunAsync(Path.Combine(folder.FullName, "service"), deadline.Token);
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
