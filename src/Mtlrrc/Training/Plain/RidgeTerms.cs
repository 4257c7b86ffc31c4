using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Every task's ridge fit around one centre.</summary>
/// <param name="Coefficients">W.</param>
/// <param name="Intercepts">Zeros unless intercepts are free.</param>
/// <param name="Distances">Each ‖w − centre‖.</param>
/// <param name="Costs">The minimum of each ridge problem, with the loss counted from that of a perfect fit.</param>
internal sealed record RidgeFits(Matrix Coefficients, double[] Intercepts, double[] Distances, double[] Costs);

/// <summary>The terms of the rows that a holdout leaves, or of all the rows, with the ridge fits that give a plain search its scale.</summary>
internal sealed class RidgeTerms : IDisposable
{
    private readonly CancellationToken _token;
    private readonly double[] _leastLosses;

    public RidgeTerms(FitContext context, FeatureMap map, SolverOptions options, Holdout? holdout = null)
    {
        _token = context.Token;
        Options = options;
        Terms = new RegressionTerms(context.Tasks, map, options, context.Pool, holdout?.Folds, holdout?.Fold ?? 0);
        _leastLosses = new double[Terms.Count];
        Likelihood likelihood = options.Likelihood;
        for (int task = 0; task < Terms.Count && !likelihood.IsQuadratic; task++)
        {
            TaskRows rows = context.Tasks.Rows(task) with { Folds = holdout?.Folds?[task], HeldOutFold = holdout?.Fold ?? 0 };
            for (int row = 0; row < rows.Count; row++)
            {
                _leastLosses[task] += likelihood.LeastLoss(rows.Y[row], rows.Weight(row) / Terms[task].Size);
            }
        }
    }

    public RegressionTerms Terms { get; }

    public SolverOptions Options { get; }

    /// <summary>Fits each task at its own strength. It reuses the memory of <paramref name="spent"/>, if that is given.</summary>
    public RidgeFits FitAround(double[] center, Func<int, double> strengthOf, RidgeFits? spent = null)
    {
        _token.ThrowIfCancellationRequested();
        int count = Terms.Count;
        RidgeFits fits = spent ?? new(Dense.Zeros(count, Terms.Stride), new double[count], new double[count], new double[count]);
        Terms.Pool.Run(Terms.Blocks.Count, (block, _) =>
        {
            for (int task = Terms.Blocks.First(block); task < Terms.Blocks.End(block); task++)
            {
                Span<double> coefficients = fits.Coefficients[task];
                double strength = strengthOf(task);
                double distance = Terms[task].FitAround(center, strength, coefficients);
                fits.Distances[task] = distance;
                fits.Intercepts[task] = Terms[task].Intercept(coefficients);
                fits.Costs[task] = Math.Max(0, Terms[task].Loss(coefficients) - _leastLosses[task]) + (0.5 * strength * distance * distance);
            }
        });
        return fits;
    }

    /// <summary>Gives the memory back for the next fit.</summary>
    public void Dispose() => Terms.Rentals.Return();
}
