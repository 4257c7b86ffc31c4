using System.CommandLine;

namespace Mtlrrc.Cli;

/// <summary>The options that shape simulated data.</summary>
internal sealed class SimulationFlags(Command command)
{
    private static readonly SimulationOptions Defaults = new();

    private readonly Option<int?> _tasks = command.AddCount(
        "--tasks", $"The number of tasks. [default: {Defaults.TaskCount}]");
    private readonly Option<int?> _features = command.AddCount(
        "--features", $"The number of features. [default: {Defaults.FeatureCount}]");
    private readonly Option<int?> _rows = command.AddCount(
        "--rows", $"Training rows in each task. [default: {Defaults.TrainingRows}]");
    private readonly Option<int?> _clusters = command.AddCount(
        "--clusters", $"The number of clusters. [default: {Defaults.ClusterCount}]");
    private readonly Option<double?> _outliers = command.AddNumber(
        "--outliers", $"The chance that a task is an outlier. [default: {Defaults.OutlierShare}]", most: 1);

    private readonly Choice<SimulationCase> _case = command.AddChoice(
        "--case",
        "How outliers are made: the paper's Case 2, Case 1 as run, or Case 1 as written.",
        ("unrelated", SimulationCase.Unrelated),
        ("shifted", SimulationCase.Shifted),
        ("shifted-in-cluster", SimulationCase.ShiftedInCluster));

    private readonly Option<double?> _noise = command.AddNumber(
        "--noise", $"The variance of the noise. [default: {Defaults.NoiseVariance}]");
    private readonly Option<int?> _seed = command.AddCount(
        "--seed", "The same seed gives the same data. [default: 0]", least: int.MinValue);

    public SimulationOptions Get(ParseResult parsed)
    {
        int tasks = parsed.GetValue(_tasks) ?? Defaults.TaskCount;
        int features = parsed.GetValue(_features) ?? Defaults.FeatureCount;
        return new SimulationOptions
        {
            TaskCount = tasks,
            FeatureCount = features,
            TrainingRows = parsed.GetValue(_rows) ?? Defaults.TrainingRows,
            ClusterCount = parsed.GetValue(_clusters) ?? Math.Min(Defaults.ClusterCount, Math.Min(tasks, features)),
            OutlierShare = parsed.GetValue(_outliers) ?? Defaults.OutlierShare,
            Case = _case(parsed),
            NoiseVariance = parsed.GetValue(_noise) ?? Defaults.NoiseVariance,
            Seed = parsed.GetValue(_seed) ?? Defaults.Seed,
        };
    }
}
