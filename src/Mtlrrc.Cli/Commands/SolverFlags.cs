using System.CommandLine;

namespace Mtlrrc.Cli;

/// <summary>The options of every command that solves, and what it says when the solver falls short.</summary>
internal sealed class SolverFlags(Command command)
{
    public static readonly (string, PenaltyKind)[] Penalties =
    [
        ("scad", PenaltyKind.Scad),
        ("mcp", PenaltyKind.Mcp),
        ("lasso", PenaltyKind.Lasso),
        ("tukey", PenaltyKind.Tukey),
        ("hard-ridge", PenaltyKind.HardRidge),
        ("none", PenaltyKind.None),
    ];

    private static readonly SolverOptions Defaults = new();

    private readonly Option<double?> _tolerance = command.AddNumber(
        "--tolerance", $"The relative residual that counts as converged. [default: {Defaults.Tolerance}]");
    private readonly Option<int?> _maxIterations = command.AddCount(
        "--max-iterations", $"The most iterations in one solve. [default: {Defaults.MaxIterations}]");
    private readonly Option<int?> _threads = command.AddCount(
        "--threads", "The most threads to use. The result does not depend on it. [default: one a core]", least: 0);

    /// <summary>
    /// Passes on warnings, says what to do about a failure to converge, and refuses a result that is unusable.
    /// </summary>
    public static void Report(SolveStatus status, IReadOnlyList<string> warnings, Terminal terminal)
    {
        terminal.Cancellation.ThrowIfCancellationRequested();
        if (status == SolveStatus.NumericalFailure)
        {
            throw new InputException(
                "the arithmetic overflowed, so there is no result. Rescale very large columns, or use other strengths.");
        }

        foreach (string warning in warnings)
        {
            terminal.Warn(warning);
        }

        if (status != SolveStatus.Converged)
        {
            terminal.Note("to reach convergence, raise --max-iterations or --tolerance.");
        }
    }

    public double Tolerance(ParseResult parsed) => parsed.GetValue(_tolerance) ?? Defaults.Tolerance;

    public int MaxIterations(ParseResult parsed) => parsed.GetValue(_maxIterations) ?? Defaults.MaxIterations;

    public int Threads(ParseResult parsed) => parsed.GetValue(_threads) ?? Defaults.Threads;
}
