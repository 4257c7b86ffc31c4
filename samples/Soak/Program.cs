using Mtlrrc;
using Mtlrrc.Samples;

const int Refits = 1000;

// The service simulates the same tasks, so these validation rows are fresh draws of them.
var shape = new SimulationOptions { ValidationRows = 200 };
using var deadline = new CancellationTokenSource(TimeSpan.FromMinutes(5));
using var service = new ServiceProcess(shape.FeatureCount);
try
{
    using HttpClient client = await service.ConnectAsync(deadline.Token);
    bool passed = await new Soak(service, client, Simulation.Generate(shape).Validation, shape.TrainingRows).RunAsync(Refits, deadline.Token);
    Console.WriteLine(passed ? "Passed." : "Failed.");
    return passed ? 0 : 1;
}
catch (Exception error) when (error is OperationCanceledException or HttpRequestException or InvalidOperationException)
{
    Console.Error.WriteLine($"The soak did not finish: {error.Message}");
    return 1;
}
