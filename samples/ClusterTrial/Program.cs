using Mtlrrc.Samples;

const string Usage = """
    Starts redis-server and three nodes of samples/Cluster on loopback, and tries them.
      faults [kill] [freeze] [redis] [all]   Counts every row through these faults, or through all four
      speed [NODE FLAGS]                     Times writes against samples/Service, and predictions
      memory                                 Measures each node's memory, and the traffic to storage
      stream CHECKPOINT ROWS.csv             Replays a stream through the cluster and through one process
    """;

Func<Rig, Task<bool>>? trial = args switch
{
    ["faults", .. string[] faults] when faults.All(FaultTrial.Faults.Contains) =>
        rig => new FaultTrial(rig).RunAsync(faults is [] ? FaultTrial.Faults : faults),
    ["speed", .. string[] flags] => rig => SpeedTrial.RunAsync(rig, flags),
    ["memory"] => MemoryTrial.RunAsync,
    ["stream", string checkpoint, string rows] => rig => StreamTrial.RunAsync(rig, checkpoint, rows),
    _ => null,
};
if (trial is null)
{
    Console.Error.WriteLine(Usage);
    return 2;
}

using var rig = new Rig(TimeSpan.FromMinutes(10));
bool passed = false;
try
{
    passed = await trial(rig);
}
catch (Exception error)
{
    Console.Error.WriteLine($"The trial did not finish: {error}");
    rig.PrintLogs();
}

Console.WriteLine(passed ? "Passed." : "Failed.");
return passed ? 0 : 1;
