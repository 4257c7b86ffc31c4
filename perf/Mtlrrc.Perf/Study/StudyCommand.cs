using System.CommandLine;

namespace Mtlrrc.Perf;

/// <summary>Reruns the paper's Tables 1 to 3.</summary>
internal sealed class StudyCommand : IPerfCommand
{
    private const string RealTable = "3";

    private static readonly string[] Simulated = [.. SimulatedTable.All.Select(table => table.Name)];

    private readonly Option<string[]> _tables = new("--tables") { Description = "The tables to run. Default: all, and 3 only with --data.", AllowMultipleArgumentsPerToken = true };
    private readonly Option<StudyMethod[]> _methods = new("--methods") { Description = "The rows to run. Default: all.", AllowMultipleArgumentsPerToken = true };
    private readonly Option<DirectoryInfo> _data = new("--data") { Description = "A folder with school.csv and landmine.csv, for Table 3." };
    private readonly Option<int?> _repetitions = new("--repetitions") { Description = "Default: 40 simulations and 100 splits, as in the paper." };
    private readonly Option<int> _threads = new("--threads") { Description = "Repetitions run at once.", DefaultValueFactory = _ => Environment.ProcessorCount };
    private readonly Option<DirectoryInfo> _output = new("--output") { Description = "The folder for the results.", DefaultValueFactory = _ => new("artifacts/study") };

    public Command Create()
    {
        _tables.AcceptOnlyFromAmong([.. Simulated, RealTable]);
        var command = new Command("study", "Rerun the paper's tables, with rows for automatic fitting and an oracle.") { _tables, _methods, _data, _repetitions, _threads, _output };
        command.SetAction(Run);
        return command;
    }

    private int Run(ParseResult parsed)
    {
        string? folder = parsed.GetValue(_data)?.FullName;
        string[] tables = parsed.GetValue(_tables) is [_, ..] chosen ? chosen : folder is null ? Simulated : [.. Simulated, RealTable];
        var plan = new StudyPlan(
            parsed.GetValue(_methods) is [_, ..] methods ? [.. methods.Distinct().Order()] : Enum.GetValues<StudyMethod>(),
            parsed.GetValue(_repetitions),
            parsed.GetValue(_threads),
            parsed.GetRequiredValue(_output));
        (RealData School, RealData Landmine)? real;
        try
        {
            ArgumentOutOfRangeException.ThrowIfLessThan(plan.Repetitions ?? 1, 1, _repetitions.Name);
            ArgumentOutOfRangeException.ThrowIfLessThan(plan.Threads, 1, _threads.Name);
            real = !tables.Contains(RealTable) ? null
                : folder is null ? throw new ArgumentException("Table 3 needs --data.")
                : (RealData.School(folder), RealData.Landmine(folder));
            plan.Output.Create();
        }
        catch (Exception exception) when (exception is ArgumentException or IOException or UnauthorizedAccessException or FormatException or KeyNotFoundException or InvalidDataException)
        {
            Console.Error.WriteLine(exception.Message);
            return 1;
        }

        if (Array.FindAll(SimulatedTable.All, table => tables.Contains(table.Name)) is [_, ..] simulated)
        {
            SimulationStudy.Run(plan, simulated);
        }

        if (real is (RealData school, RealData landmine))
        {
            RealDataStudy.Run(plan, school, landmine);
        }

        return 0;
    }
}
