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
        var part = new Option<string>("--part")
        {
            Description = "calls: each family's calls. scale: memory and calls by size. pauses: calls during upkeep. time: the cost of a time.",
            DefaultValueFactory = _ => "calls",
        };
        part.AcceptOnlyFromAmong("calls", "scale", "pauses", "time");
        var command = new Command("live", "The cost of a live model's calls, or its accuracy beside a fresh fit.")
        {
            data, splits, crowd, part,
        };
        command.SetAction(parsed =>
        {
            if (parsed.GetValue(data) is { } folder)
            {
                LiveAccuracy.Run(folder, parsed.GetValue(splits));
            }
            else
            {
                Action<int> run = parsed.GetValue(part) switch
                {
                    "scale" => LiveScale.Run,
                    "pauses" => LiveScale.Pauses,
                    "time" => _ => TimeCost.Run(),
                    _ => LiveSpeed.Run,
                };
                run(parsed.GetValue(crowd));
            }
        });
        return command;
    }
}
