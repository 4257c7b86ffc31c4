using System.CommandLine;

namespace Mtlrrc.Cli;

internal sealed class SimulateCommand : ToolCommand
{
    private static readonly SimulationOptions Defaults = new();

    private readonly SimulationFlags _simulation;
    private readonly Option<string?> _output, _validation, _test, _truth;
    private readonly Option<int?> _validationRows, _testRows;

    public SimulateCommand()
        : base(
            "simulate",
            "Print the paper's simulated tasks as CSV.",
            "mtlrrc simulate --test test.csv --truth truth.csv > train.csv",
            "mtlrrc simulate --tasks 2000 --features 20 --rows 30 --outliers 0.05 --output big.csv")
    {
        _simulation = new SimulationFlags(this);
        _output = this.AddText("--output", "OUT.csv", "Write the training rows to a file, in place of standard output.");
        _validation = this.AddText("--validation", "OUT.csv", "Also write validation rows.");
        _validationRows = this.AddCount(
            "--validation-rows", $"Validation rows in each task. [default: {Defaults.ValidationRows}]");
        _test = this.AddText("--test", "OUT.csv", "Also write test rows.");
        _testRows = this.AddCount("--test-rows", $"Test rows in each task. [default: {Defaults.TestRows}]");
        _truth = this.AddText("--truth", "OUT.csv", "Also write each task's true cluster, outlier flag and coefficients.");
    }

    public override void Run(ParseResult parsed, Terminal terminal)
    {
        string? training = parsed.GetValue(_output), validation = parsed.GetValue(_validation);
        string? test = parsed.GetValue(_test), truth = parsed.GetValue(_truth);
        OutputFile.Check([], [training ?? "-", validation, test, truth]);

        // Each part has its own random stream, so the size of one that is not wanted changes nothing.
        var simulation = Simulation.Generate(_simulation.Get(parsed) with
        {
            ValidationRows = validation is null ? 1 : parsed.GetValue(_validationRows) ?? Defaults.ValidationRows,
            TestRows = test is null ? 1 : parsed.GetValue(_testRows) ?? Defaults.TestRows,
        });
        (string?, TaskSet)[] parts =
            [(validation, simulation.Validation), (test, simulation.Test), (training ?? "-", simulation.Training)];
        foreach ((string? file, TaskSet rows) in parts)
        {
            if (file is not null)
            {
                terminal.Write(file, output => CsvTables.WriteRows(output, rows, terminal.Cancellation));
            }
        }

        if (truth is not null)
        {
            terminal.Write(truth, output => CsvTables.WriteTruth(output, simulation));
        }
    }
}
