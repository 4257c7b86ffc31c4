using System.CommandLine;

namespace Mtlrrc.Perf;

/// <summary>Measures the live model: its speed on simulated rows, or its accuracy on the user's data sets.</summary>
internal sealed class LiveCommand : IPerfCommand
{
    public Command Create()
    {
        var data = new Option<string?>("--data")
        {
            Description = $"Measure accuracy and coverage. {GivenSet.Layout}",
        };
        var splits =
            new Option<int>("--splits") { Description = "The most splits of each data set.", DefaultValueFactory = _ => 5 };
        var crowd =
            new Option<int>("--tasks") { Description = "The tasks of the large model.", DefaultValueFactory = _ => 100_000 };
        var command = new Command("live", "The cost of a live model's calls, or its accuracy beside a fresh fit.")
        {
            data, splits, crowd,
        };
        command.SetAction(parsed =>
        {
            if (parsed.GetValue(data) is { } folder)
            {
                LiveAccuracy.Run(folder, parsed.GetValue(splits));
            }
            else
            {
                LiveSpeed.Run(parsed.GetValue(crowd));
            }
        });
        return command;
    }
}
