using System.CommandLine;

namespace Mtlrrc.Cli;

/// <summary>The options that shape the model and its tuning.</summary>
internal sealed class TuningFlags(Command command)
{
    public const string ToBeAutomatic = "Leave out --grid, --solver, --lambda1, --lambda2 and --lambda3.";

    private static readonly FitOptions Defaults = new();

    private readonly Choice<PenaltyKind> _penalty = command.AddChoice(
        "--penalty", "The outlier penalty.", SolverFlags.Penalties);
    private readonly Option<double?> _lambda1 = command.AddNumber(
        "--lambda1", "The pull of each task to its centroid. [default: tuned]");
    private readonly Option<double?> _lambda2 = command.AddNumber(
        "--lambda2", "The pull between neighbouring centroids. [default: tuned]");
    private readonly Option<double?> _lambda3 = command.AddNumber(
        "--lambda3", "A task further than lambda3/lambda1 from its centroid is an outlier. [default: tuned]");
    private readonly Option<double?> _gamma = command.AddNumber(
        "--gamma", "The shape of scad, mcp or hard-ridge. [default: 3.7, 3, 0.1]");
    private readonly Option<bool> _tuneGamma = command.AddSwitch("--tune-gamma", "Tune gamma too.");
    private readonly Option<double?> _ridge = command.AddNumber(
        "--ridge", "A ridge on the coefficients. [default: tuned; 0 if all strengths are given]");

    private readonly Choice<InterceptMode> _intercept = command.AddChoice(
        "--intercept",
        "Shrunk like a coefficient, unpenalised, or absent.",
        ("shared", InterceptMode.Shared),
        ("free", InterceptMode.Free),
        ("none", InterceptMode.None));

    private readonly Option<bool> _raw = command.AddSwitch(
        "--no-standardize", "Fit the features as they are, without scaling.");
    private readonly Option<int?> _neighbors = command.AddCount(
        "--neighbors", $"The neighbours of each task in a graph built from the data. [default: {Defaults.Neighbors}]");
    private readonly Option<int?> _folds = command.AddCount(
        "--folds", $"Cross-validation folds. [default: {Defaults.FoldCount}]", least: 2);
    private readonly Option<bool> _grid = command.AddSwitch("--grid", "Tune by the paper's plain grid search.");
    private readonly Option<int?> _seed = command.AddCount(
        "--seed", "Decides the folds. [default: 0]", least: int.MinValue);

    private readonly Choice<SolverAlgorithm> _algorithm = command.AddChoice(
        "--solver",
        "The algorithm; the last two are the paper's.",
        ("fast", SolverAlgorithm.Fast),
        ("paper-admm", SolverAlgorithm.PaperAdmm),
        ("bcd", SolverAlgorithm.BlockCoordinateDescent));

    private readonly SolverFlags _solver = new(command);

    /// <summary>Whether a fit is left to automatic fitting, the only kind that takes a category as codes.</summary>
    public static bool IsAutomatic(FitOptions options)
    {
        bool isGiven = options is { Lambda1: not null, Lambda2: not null }
            and ({ Lambda3: not null } or { Penalty: PenaltyKind.None });
        return !isGiven && options is { Grid: null, Algorithm: SolverAlgorithm.Fast };
    }

    public FitOptions Get(ParseResult parsed)
    {
        // Checks gamma before a long read.
        _ = OutlierPenalty.Of(_penalty(parsed), 0, parsed.GetValue(_gamma));
        return new FitOptions
        {
            Penalty = _penalty(parsed),
            Lambda1 = parsed.GetValue(_lambda1),
            Lambda2 = parsed.GetValue(_lambda2),
            Lambda3 = parsed.GetValue(_lambda3),
            Gamma = parsed.GetValue(_gamma),
            TuneGamma = parsed.GetValue(_tuneGamma),
            Ridge = parsed.GetValue(_ridge),
            Intercept = _intercept(parsed),
            Standardize = !parsed.GetValue(_raw),
            Neighbors = parsed.GetValue(_neighbors) ?? Defaults.Neighbors,
            FoldCount = parsed.GetValue(_folds) ?? Defaults.FoldCount,
            Grid = parsed.GetValue(_grid) ? new TuningGrid() : null,
            Seed = parsed.GetValue(_seed) ?? Defaults.Seed,
            Algorithm = _algorithm(parsed),
            Tolerance = _solver.Tolerance(parsed),
            MaxIterations = _solver.MaxIterations(parsed),
            Threads = _solver.Threads(parsed),
        };
    }
}
