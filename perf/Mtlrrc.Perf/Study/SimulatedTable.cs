namespace Mtlrrc.Perf;

/// <summary>A table of simulations: one case at several values of κ.</summary>
internal sealed record SimulatedTable(string Name, SimulationCase Case, double[] OutlierShares, int? PaperTable = null, bool IsUneven = false)
{
    // No test uses these seeds, and no choice in the library was made on them.
    private const int FirstSeed = 41001;

    public static SimulatedTable[] All { get; } =
    [
        new("1", SimulationCase.Shifted, [0, 0.1, 0.2, 0.3, 0.4], PaperTable: 1),
        new("2", SimulationCase.Unrelated, [0.1, 0.2, 0.3, 0.4], PaperTable: 2),
        new("1-as-written", SimulationCase.ShiftedInCluster, [0.1, 0.2, 0.3, 0.4]),
        new("uneven", SimulationCase.Unrelated, [0, 0.2], IsUneven: true),
    ];

    public Simulation Generate(double outlierShare, int repetition)
    {
        var options = new SimulationOptions { Case = Case, OutlierShare = outlierShare, Seed = FirstSeed + repetition };

        // Each cluster's 50 tasks have from 5 to 500 training rows, in equal ratios.
        return IsUneven ? Simulation.Generate(options, task => (int)Math.Round(5 * Math.Pow(100, task % 50 / 49.0))) : Simulation.Generate(options);
    }
}
