namespace Mtlrrc.Cli;

/// <summary>
/// Most of a short run goes on compiling, so a spare core compiles the solver, by using it, while the arguments and
/// files are read.
/// </summary>
internal static class Rehearsal
{
    public static void StartFor(string[] arguments)
    {
        if (arguments is ["fit" or "demo", ..] && Environment.ProcessorCount > 1)
        {
            new Thread(Fit) { IsBackground = true }.Start();
        }
    }

    // It may still be running when the process ends, so it must not be inside a native library.
    private static void Fit()
    {
        var options = new FitOptions { Threads = 1, Lapack = "managed", FoldCount = 2 };
        try
        {
            TaskSet tasks = Simulation.Generate(
                new() { TaskCount = 12, FeatureCount = 3, ClusterCount = 2, TrainingRows = 8, ValidationRows = 1, TestRows = 1 }).Training;
            MultiTaskTrainer.Fit(tasks, options with { Lambda1 = 1, Lambda2 = 1, Lambda3 = 1 });
            MultiTaskTrainer.Fit(tasks, options);
        }
        catch (Exception)
        {
            // Nothing depends on the result, and the real fit reports its own faults.
        }
    }
}
